"""Rotations as matrices and as Hamilton quaternions (w, x, y, z)."""

import numpy as np

from plumbline._types import Floats


def matrix_of(quaternion: Floats) -> Floats:
    w, x, y, z = (quaternion / np.linalg.norm(quaternion)).tolist()
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
            [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
            [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
        ]
    )


def quaternion_of(rotation: Floats) -> Floats:
    """That of the nearest rotation, by Bar-Itzhack's method, which is exact at half turns too."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation.tolist()
    lower = [
        [xx + yy + zz, 0, 0, 0],
        [zy - yz, xx - yy - zz, 0, 0],
        [xz - zx, xy + yx, yy - xx - zz, 0],
        [yx - xy, xz + zx, yz + zy, zz - xx - yy],
    ]
    quaternion: Floats = np.linalg.eigh(np.array(lower))[1][:, -1]
    return quaternion if quaternion[0] >= 0 else -quaternion


def angle_deg(a: Floats, b: Floats) -> float:
    """Between two vectors of any dimension. Unlike an arc cosine, it keeps tiny angles."""
    a, b = a / np.linalg.norm(a), b / np.linalg.norm(b)
    return float(np.degrees(2 * np.arctan2(np.linalg.norm(a - b), np.linalg.norm(a + b))))


def rotation_between_deg(quaternion1: Floats, quaternion2: Floats) -> float:
    half_deg = angle_deg(quaternion1, quaternion2)
    return 2 * min(half_deg, 180 - half_deg)
