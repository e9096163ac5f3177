"""The figures of `plumbline evaluate --json`, which docs/evaluate.md defines."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from plumbline._bootstrap import Bootstrap
from plumbline._dataset import Dataset
from plumbline._estimates import Estimates, as_rows
from plumbline._rotations import angle_deg, matrix_of, rotation_between_deg
from plumbline._store import Store
from plumbline._truth import DIFFICULTIES, PairTruth, named_sequences, read_pairs
from plumbline._types import Error, Floats, PairKey

Json = dict[str, Any]
_Rows = dict[PairKey, Floats]

_LIMITS_DEG = (5, 10, 20)
_FAILURE_DEG = 180.0
_RESOLVED_SIGMAS = 2


class _Outcome(NamedTuple):
    pair: PairTruth
    rotation_deg: float = _FAILURE_DEG
    translation_deg: float = _FAILURE_DEG
    missing: bool = True
    invalid: bool = False
    reversed: bool = False


def _reverse(key: PairKey) -> PairKey:
    return PairKey(key.sequence, key.frame2, key.frame1)


def _usable(values: Floats) -> bool:
    return bool(np.isfinite(values).all() and values.any())


def _outcome(pair: PairTruth, rows: _Rows) -> _Outcome:
    backwards = pair.key not in rows
    row = rows.get(_reverse(pair.key) if backwards else pair.key)
    if row is None:
        return _Outcome(pair)
    if not _usable(row[:4]) or not (pair.short_baseline or _usable(row[4:])):
        return _Outcome(pair, invalid=True, reversed=backwards)
    quaternion = row[:4] / np.abs(row[:4]).max() * ([-1, 1, 1, 1] if backwards else 1)
    rotation_deg, translation_deg = rotation_between_deg(quaternion, pair.quaternion), _FAILURE_DEG
    if not pair.short_baseline:
        translation = row[4:] / np.abs(row[4:]).max()
        if backwards:
            translation = -matrix_of(quaternion) @ translation
        translation_deg = angle_deg(translation, pair.translation)
    return _Outcome(pair, rotation_deg, translation_deg, missing=False, reversed=backwards)


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.median(known)) if known else None


def _credits(outcomes: list[_Outcome], limit_deg: float) -> Floats:
    """Their mean is the AUC in percent."""
    errors_deg = np.array([max(one.rotation_deg, one.translation_deg) for one in outcomes])
    credits: Floats = 100 * np.maximum(0, 1 - errors_deg / limit_deg)
    return credits


def _rotation_score(outcomes: list[_Outcome]) -> Json:
    return {
        "pairs": len(outcomes),
        "missing": sum(one.missing for one in outcomes),
        "rotation_deg": _median(one.rotation_deg for one in outcomes),
    }


def _score(outcomes: list[_Outcome]) -> Json:
    score = _rotation_score(outcomes)
    score["translation_deg"] = _median(one.translation_deg for one in outcomes)
    for limit in _LIMITS_DEG:
        score[f"auc{limit}"] = float(_credits(outcomes, limit).mean()) if outcomes else None
    return score


def _breakdown(outcomes: list[_Outcome]) -> Json:
    by_difficulty: dict[str, list[_Outcome]] = {level: [] for level in DIFFICULTIES}
    by_sequence: dict[str, list[_Outcome]] = {}
    for one in outcomes:
        by_difficulty[one.pair.difficulty].append(one)
        by_sequence.setdefault(one.pair.key.sequence, []).append(one)
    return {
        "by_difficulty": {level: _score(group) for level, group in by_difficulty.items()},
        "by_sequence": {name: _score(group) for name, group in by_sequence.items()},
    }


def _unresolved(score: Json, truth: Json) -> Json:
    return {
        part: truth[f"{part}_sigma_deg"] is not None
        and score[f"{part}_deg"] < _RESOLVED_SIGMAS * truth[f"{part}_sigma_deg"]
        for part in ("rotation", "translation")
    }


def _method(outcomes: list[_Outcome], short_baseline: list[_Outcome], truth: Json) -> Json:
    score = _score(outcomes)
    return {
        **score,
        **_breakdown(outcomes),
        "unresolved": _unresolved(score, truth),
        "short_baseline": _rotation_score(short_baseline),
        "invalid": sum(one.invalid for one in outcomes),
        "reversed": sum(one.reversed for one in outcomes),
    }


def _stray_rows(rows: _Rows, stored: set[PairKey]) -> Json:
    reversals = [_reverse(key) for key in rows if key not in stored]
    return {
        "duplicates": sum(key in stored and key in rows for key in reversals),
        "unknown": sum(key not in stored for key in reversals),
    }


def _compare(methods: list[Json], outcomes: list[list[_Outcome]], bootstrap: Bootstrap) -> None:
    """Adds each method's intervals, and its distance from the best."""
    best = max(range(len(methods)), key=lambda k: methods[k]["auc10"] or 0)
    for method, own in zip(methods, outcomes):
        method["auc10_behind_best"] = methods[best]["auc10"] - method["auc10"] if own else None
        method["interval"] = None
        if bootstrap.possible:
            aucs = {f"auc{limit}": bootstrap.means(_credits(own, limit)) for limit in _LIMITS_DEG}
            aucs["auc10_behind_best"] = (
                bootstrap.means(_credits(outcomes[best], 10)) - aucs["auc10"]
            )
            method["interval"] = {name: bootstrap.interval(values) for name, values in aucs.items()}


def _by_reason(pairs: list[PairTruth]) -> dict[str, list[PairTruth]]:
    groups: dict[str, list[PairTruth]] = {
        name: [] for name in ("bad_sequence", "no_overlap", "short_baseline", "scored")
    }
    for pair in pairs:
        holds = (pair.untrusted, pair.overlap == 0, pair.short_baseline, True)
        list(groups.values())[holds.index(True)].append(pair)
    return groups


def _by_method(estimates: Estimates | Mapping[str, Estimates]) -> dict[str, _Rows]:
    if not isinstance(estimates, Mapping):
        raise TypeError(
            "estimates must be a dict of poses by pair.key; score a file with `plumbline evaluate`"
        )
    if estimates and all(isinstance(name, str) for name in estimates):
        return {name: as_rows(cast(Estimates, poses)) for name, poses in estimates.items()}
    return {"estimates": as_rows(cast(Estimates, estimates))}


def evaluate(
    dataset: Dataset | str | os.PathLike[str],
    estimates: Estimates | Mapping[str, Estimates],
    *,
    sequence: str | Iterable[str] | None = None,
    include_bad: bool = False,
) -> Json:
    """Scores {pair.key: (rotation, translation)}, or several such dicts under their names.

    The result has the keys of `plumbline evaluate --json`. A pair without a pose is a failure.
    """
    store = Store((dataset if isinstance(dataset, Dataset) else Dataset(dataset)).path)
    named = named_sequences(store, sequence)
    pairs = read_pairs(store, named, include_bad)
    stored = {pair.key for pair in pairs}
    groups = _by_reason([pair for pair in pairs if named is None or pair.key.sequence in named])
    scored, short = groups.pop("scored"), groups["short_baseline"]
    left_out = {reason: len(group) for reason, group in groups.items()}
    if not scored and not short:
        raise Error(
            f"{store.path}: no pair can be scored, with {left_out} left out; run `plumbline "
            "validate`, or pass include_bad=True"
        )
    truth = {
        "rotation_sigma_deg": _median(pair.rotation_sigma_deg for pair in scored),
        "translation_sigma_deg": _median(pair.translation_sigma_deg for pair in scored),
    }
    methods, outcomes, warnings = [], [], []
    for name, rows in _by_method(estimates).items():
        stray = _stray_rows(rows, stored)
        if stray["unknown"] == len(rows):
            raise Error(f"{store.path}: {name} names none of its pairs; use each pair's `key`")
        if stray["unknown"]:
            warnings.append(f"{name}: ignored {stray['unknown']} poses of pairs not in the dataset")
        outcomes.append([_outcome(pair, rows) for pair in scored])
        apart = [_outcome(pair, rows) for pair in short]
        methods.append({"method": name, **_method(outcomes[-1], apart, truth), **stray})
    bootstrap = Bootstrap([pair.key.sequence for pair in scored])
    _compare(methods, outcomes, bootstrap)
    summary = {"left_out": left_out, "truth": truth, "blocks": bootstrap.blocks}
    return {**methods[0], "methods": methods, **summary, "warnings": warnings}
