"""A method's poses, as a user gives them and as ESTIMATES.csv holds them."""

import csv
import operator
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plumbline._rotations import quaternion_of
from plumbline._types import Floats, PairKey

# A pair's key gives cam2_from_cam1: a 3x3 rotation or a quaternion (w, x, y, z), and a
# translation. None is a failure. A mapping's key type is invariant, so it has to be Any.
Estimates = Mapping[Any, tuple[ArrayLike, ArrayLike] | None]

_COLUMNS = "sequence frame1 frame2 qw qx qy qz tx ty tz".split()
_ROTATION_TOLERANCE = 0.05  # Room for half-precision floats, and for printing to two decimals.


def _quaternion(key: PairKey, rotation: Floats) -> Floats:
    if rotation.shape == (4,):
        return rotation
    if rotation.shape != (3, 3):
        raise ValueError(f"{key}: a rotation has the shape (3, 3) or (4,), not {rotation.shape}")
    if not np.isfinite(rotation).all() or not rotation.any():
        return np.full(4, np.nan)
    skewed = np.abs(rotation @ rotation.T - np.eye(3)).max() > _ROTATION_TOLERANCE
    if skewed or np.linalg.det(rotation) < 0:
        raise ValueError(f"{key}: the matrix is not a rotation; give None for a failure")
    return quaternion_of(rotation)


def _numbers(key: PairKey, pose: tuple[ArrayLike, ArrayLike] | None) -> Floats:
    if pose is None:
        return np.full(7, np.nan)
    if not isinstance(pose, tuple | list) or len(pose) != 2:
        raise ValueError(f"{key}: give (rotation, translation) or None, not {type(pose).__name__}")
    rotation, translation = (np.asarray(part, np.float64) for part in pose)
    if translation.size != 3:
        raise ValueError(f"{key}: a translation has 3 values, not {translation.size}")
    return np.concatenate([_quaternion(key, rotation), translation.ravel()])


def as_rows(estimates: Estimates) -> dict[PairKey, Floats]:
    """Each pair's qw, qx, qy, qz, tx, ty and tz, with NaN for a failure."""
    rows = {}
    for (sequence, frame1, frame2), pose in estimates.items():
        key = PairKey(str(sequence), operator.index(frame1), operator.index(frame2))
        rows[key] = _numbers(key, pose)
    return rows


def write_estimates(path: str | os.PathLike[str], estimates: Estimates) -> None:
    """Writes one method's ESTIMATES.csv, for `plumbline evaluate`."""
    rows = as_rows(estimates)
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.write(",".join(_COLUMNS) + "\n")
        writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([*key, *numbers.tolist()] for key, numbers in rows.items())
