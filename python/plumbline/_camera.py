"""COLMAP's camera models, as schema/camera.cc computes them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plumbline._types import Floats

_FOCAL_LENGTHS = {
    "SIMPLE_PINHOLE": 1,
    "PINHOLE": 2,
    "SIMPLE_RADIAL": 1,
    "RADIAL": 1,
    "OPENCV": 2,
    "OPENCV_FISHEYE": 2,
}


@dataclass(frozen=True)
class Camera:
    """Pixel (0.5, 0.5) is the centre of the top-left pixel. OpenCV calls that (0, 0)."""

    model: str
    width: int
    height: int
    params: tuple[float, ...]

    @property
    def fisheye(self) -> bool:
        return self.model == "OPENCV_FISHEYE"

    @property
    def matrix(self) -> Floats:
        """The calibration matrix K."""
        count = _FOCAL_LENGTHS[self.model]
        fx, fy, cx, cy = self.params[0], *self.params[count - 1 : count + 2]
        return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]], np.float64)

    @property
    def focal_px(self) -> float:
        return (self.params[0] + self.params[_FOCAL_LENGTHS[self.model] - 1]) / 2

    @property
    def distortion(self) -> Floats:
        """OpenCV's k1, k2, p1 and p2; for a fisheye, k1 to k4."""
        terms = self.params[_FOCAL_LENGTHS[self.model] + 2 :]
        return np.array([*terms, 0, 0, 0, 0][:4], np.float64)

    def as_dict(self) -> dict[str, Any]:
        """As PoseLib and pycolmap take a camera."""
        return {**vars(self), "params": list(self.params)}

    def project(self, points_in_cam: ArrayLike) -> Floats:
        """(..., 3) points or rays to (..., 2) pixels."""
        x, y, z = np.moveaxis(np.asarray(points_in_cam, np.float64), -1, 0)
        if self.fisheye:
            angle = np.arctan2(np.hypot(x, y), z)
            z = np.sqrt(x * x + y * y + z * z) * np.sinc(angle / np.pi)
        distorted = np.stack(self._distort(x / z, y / z)[:2], -1)
        pixels: Floats = distorted * self.matrix.diagonal()[:2] + self.matrix[:2, 2]
        return pixels

    def unproject(self, pixels: ArrayLike) -> Floats:
        """(..., 2) pixels to (..., 3) unit rays. NaN where the distortion has no inverse."""
        matrix = self.matrix
        distorted = (np.asarray(pixels, np.float64) - matrix[:2, 2]) / matrix.diagonal()[:2]
        with np.errstate(all="ignore"):
            x, y = self._undistort(distorted[..., 0], distorted[..., 1])
        radius = np.hypot(x, y)
        if self.fisheye:
            scale, z = np.sinc(radius / np.pi), np.cos(radius)
        else:
            scale = z = 1 / np.hypot(radius, 1)
        return np.stack([scale * x, scale * y, z], -1)

    def _distort(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """The distorted x and y, and the entries xx, xy and yy of their symmetric Jacobian."""
        k1, k2, third, fourth = self.distortion.tolist()
        r2 = x * x + y * y
        if self.fisheye:
            gain = 1 + r2 * (k1 + r2 * (k2 + r2 * (third + r2 * fourth)))
            slope = 2 * k1 + r2 * (4 * k2 + r2 * (6 * third + r2 * 8 * fourth))
            p1 = p2 = 0.0
        else:
            p1, p2 = third, fourth
            gain = 1 + r2 * (k1 + r2 * k2) + 2 * (p2 * x + p1 * y)
            slope = 2 * k1 + r2 * 4 * k2
        return (
            x * gain + p2 * r2,
            y * gain + p1 * r2,
            gain + x * (slope * x + 4 * p2),
            slope * x * y + 2 * (p1 * x + p2 * y),
            gain + y * (slope * y + 4 * p1),
        )

    def _undistort(self, target_x: Floats, target_y: Floats) -> tuple[Floats, Floats]:
        """Newton's method, which gives up past the polynomial's fold."""
        x, y = target_x, target_y
        for _ in range(30):
            reached_x, reached_y, xx, xy, yy = self._distort(x, y)
            dx, dy = target_x - reached_x, target_y - reached_y
            unsettled = dx * dx + dy * dy > 1e-24
            if not unsettled.any():
                return x, y
            determinant = xx * yy - xy * xy
            determinant = np.where((determinant > 0) & (xx + yy > 0), determinant, np.nan)
            x, y = x + (yy * dx - xy * dy) / determinant, y + (xx * dy - xy * dx) / determinant
        return np.where(unsettled, np.nan, x), np.where(unsettled, np.nan, y)
