"""The costly parts of pairs: their images and their matches."""

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from plumbline._store import Store
from plumbline._types import Floats, Image, PairKey

if TYPE_CHECKING:
    from plumbline._frames import Frames

ImageKind = Literal["rgb", "grey"]
MatchKind = Literal["auto", "tracks", "sift"]

_FEW_TRACK_MATCHES = 50  # As in common/scores/difficulty.h.
_OBSERVED = "x1, y1, x2, y2"
_DESKEWED = "deskewed_x1, deskewed_y1, deskewed_x2, deskewed_y2"


@dataclass(frozen=True)
class Options:
    images: ImageKind | None
    matches: MatchKind | None
    deskew: bool
    gravity: Literal["down", "fused"]
    cache_mb: float


class Matches(NamedTuple):
    pixels1: Floats
    pixels2: Floats
    kind: str
    deskewed: bool


class Reader:
    def __init__(self, path: Path, keys: list[PairKey], options: Options) -> None:
        self._store, self._options = Store(path), options
        self._uses: dict[str, dict[int, list[int]]] = {}
        for position, (sequence, *frames) in enumerate(keys):
            for frame in frames:
                self._uses.setdefault(sequence, {}).setdefault(frame, []).append(position)
        self._open: tuple[str, Frames] | None = None

    def image(self, sequence: str, frame: int, position: int) -> Image:
        if self._open is None or self._open[0] != sequence:
            # PyAV is slow to import, and a user of matches alone needs none of it.
            from plumbline._decoder import Decoder
            from plumbline._frames import Frames

            decoder, grey = Decoder(self._store, sequence), self._options.images == "grey"
            frames = Frames(decoder, self._uses[sequence], grey, self._options.cache_mb * 1e6)
            self._open = sequence, frames
        return self._open[1].read(frame, position)

    def matches(self, key: PairKey) -> Matches:
        if self._options.matches == "sift":
            return self._matches(key, "sift")
        tracks = self._matches(key, "tracks")
        if self._options.matches == "tracks" or len(tracks.pixels1) >= _FEW_TRACK_MATCHES:
            return tracks
        return max(tracks, self._matches(key, "sift"), key=lambda found: len(found.pixels1))

    def _matches(self, key: PairKey, kind: str) -> Matches:
        deskewed = self._options.deskew
        pixels = self._pixels(key, kind, _DESKEWED if deskewed else _OBSERVED)
        known = ~np.isnan(pixels).any(axis=1)
        if not known.all():
            # NULL throughout where the readout is unknown; singly where the lens has no inverse.
            observed = self._pixels(key, kind, _OBSERVED)
            pixels, deskewed = np.where(np.isnan(pixels), observed, pixels), bool(known.any())
        return Matches(pixels[:, :2].copy(), pixels[:, 2:].copy(), kind, deskewed)

    def _pixels(self, key: PairKey, kind: str, columns: str) -> Floats:
        rows = self._store.tuples(
            f"SELECT {columns} FROM pair_match "
            "WHERE sequence = ? AND frame1 = ? AND frame2 = ? AND matches = ?",
            *key,
            kind,
        )
        values = itertools.chain.from_iterable(rows)
        return np.fromiter(values, np.float64, 4 * len(rows)).reshape(-1, 4)
