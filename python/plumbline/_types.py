"""The value types and the error type."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Image = NDArray[np.uint8]


class Error(Exception):
    """Bad input. The message names the file, the cause and the remedy."""


class Pose(NamedTuple):
    """point_in_cam2 = rotation @ point_in_cam1 + translation."""

    rotation: Floats
    translation: Floats


class PairKey(NamedTuple):
    sequence: str
    frame1: int
    frame2: int
