"""A dataset, and the list of its pairs."""

import functools
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, overload

from plumbline._pair import Pair
from plumbline._per_process import PerProcess
from plumbline._reader import ImageKind, MatchKind, Options, Reader
from plumbline._store import Store
from plumbline._truth import (
    DIFFICULTIES,
    Difficulty,
    FrameTruth,
    PairTruth,
    as_list,
    named_sequences,
    read_frames,
    read_pairs,
)

_Entry = tuple[PairTruth, FrameTruth, FrameTruth]


class Pairs(Sequence[Pair]):
    """Pairs in order of sequence and frames. It may be pickled, forked and shared by threads."""

    def __init__(self, path: Path, entries: list[_Entry], options: Options) -> None:
        self._path, self._entries, self._options = path, entries, options
        keys = [truth.key for truth, _, _ in entries]
        self._reader = PerProcess(functools.partial(Reader, path, keys, options))

    def __len__(self) -> int:
        return len(self._entries)

    @overload
    def __getitem__(self, index: int) -> Pair: ...
    @overload
    def __getitem__(self, index: slice) -> "Pairs": ...
    def __getitem__(self, index: int | slice) -> "Pair | Pairs":
        if isinstance(index, slice):
            return Pairs(self._path, self._entries[index], self._options)
        entry = self._entries[index]
        return Pair(*entry, self._options, self._reader, range(len(self))[index])

    def __iter__(self) -> Iterator[Pair]:
        return (self[position] for position in range(len(self)))

    def __repr__(self) -> str:
        return f"<{len(self)} pairs of {self._path}>"


def _check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    if value not in choices:
        raise ValueError(f"{name} is {value!r}, but must be one of {list(choices)}")


class Dataset:
    """A dataset file. It is never written, and need not be closed."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        sql = "SELECT * FROM sequence_info ORDER BY sequence"
        self.sequences: dict[str, dict[str, Any]] = {
            row["sequence"]: row for row in Store(self.path).rows(sql)
        }

    def __repr__(self) -> str:
        return f"plumbline.open({str(self.path)!r})"

    def pairs(
        self,
        *,
        sequence: str | Iterable[str] | None = None,
        difficulty: Difficulty | Iterable[Difficulty] = DIFFICULTIES,
        images: ImageKind | None = "rgb",
        matches: MatchKind | None = "auto",
        deskew: bool = True,
        gravity: Literal["down", "fused"] = "down",
        include_bad: bool = False,
        include_no_overlap: bool = False,
        cache_mb: float = 1000,
    ) -> Pairs:
        """The pairs that `plumbline validate` stored.

        Those without overlap are left out, and so are bad sequences unless `sequence` names them.
        "auto" matches are the tracks', or SIFT's where tracks are few. `deskew` corrects them for
        the rolling shutter. "down" is the IMU's gravity; "fused" depends on the true poses.
        `cache_mb` bounds the decoded frames that each process keeps for later pairs.
        """
        levels = as_list(difficulty)
        for level in levels:
            _check_choice("difficulty", level, DIFFICULTIES)
        _check_choice("images", images, ("rgb", "grey", None))
        _check_choice("matches", matches, ("auto", "tracks", "sift", None))
        _check_choice("gravity", gravity, ("down", "fused"))
        store = Store(self.path)
        named = named_sequences(store, sequence)
        stored = read_pairs(store, named, include_bad)
        asked = [pair for pair in stored if named is None or pair.key.sequence in named]
        self._warn_of_absent(asked)
        chosen = [
            pair
            for pair in asked
            if not pair.untrusted
            and pair.difficulty in levels
            and (include_no_overlap or pair.overlap != 0)
        ]
        options = Options(images, matches, deskew, gravity, cache_mb)
        return Pairs(self.path, _with_frames(store, chosen, gravity == "fused"), options)

    def _warn_of_absent(self, asked: list[PairTruth]) -> None:
        if not asked:
            warnings.warn(f"{self.path}: no pairs; run `plumbline validate`", stacklevel=3)
        if bad := sorted({pair.key.sequence for pair in asked if pair.untrusted}):
            message = f"{self.path}: left out the bad sequences {bad}; include_bad=True keeps them"
            warnings.warn(message, stacklevel=3)


def _with_frames(store: Store, pairs: list[PairTruth], fused: bool) -> list[_Entry]:
    frames = {name: read_frames(store, name, fused) for name in {p.key.sequence for p in pairs}}
    return [
        (
            pair,
            frames[pair.key.sequence][pair.key.frame1],
            frames[pair.key.sequence][pair.key.frame2],
        )
        for pair in pairs
    ]


def open(path: str | os.PathLike[str]) -> Dataset:
    """Opens a dataset of any format version for reading."""
    return Dataset(path)
