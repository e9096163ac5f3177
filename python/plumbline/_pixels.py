"""A decoded picture to eight-bit RGB or grey, as common/media/pixels.cc and tone_map.cc do it."""

import functools

import numpy as np
from av import VideoFrame
from av.video.reformatter import ColorRange, Colorspace, ColorTrc, VideoReformatter
from numpy.typing import NDArray

from plumbline._types import Floats, Image

_STEPS = 4096
_PEAK_NITS = 1000
_WHITE_NITS = 203
_BT709_FROM_BT2020 = np.array(
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]], np.float32
)
# By the code points of ITU-T H.273. Any other is taken as BT.601.
_MATRICES = {
    1: Colorspace.ITU709,
    4: Colorspace.FCC,
    7: Colorspace.SMPTE240M,
    9: Colorspace.BT2020,
    10: Colorspace.BT2020,
}


def _hlg_nits(signal: Floats) -> Floats:
    bright = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return _PEAK_NITS * np.where(signal <= 0.5, signal * signal / 3, bright) ** 1.2


def _pq_nits(signal: Floats) -> Floats:
    root = signal ** (1 / 78.84375)
    ratio: Floats = np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)
    return 10000 * ratio ** (1 / 0.1593017578125)


def _compress(nits: Floats) -> Floats:
    """Straight up to half of white, then Reinhard's curve, which reaches 1 at the peak."""
    light, top = nits / _WHITE_NITS, 2 * _PEAK_NITS / _WHITE_NITS - 1
    excess = np.maximum(2 * light - 1, 0)
    rolled: Floats = np.minimum(light, 0.5) + 0.5 * excess * (1 + excess / top**2) / (1 + excess)
    return rolled


@functools.cache
def _tone_tables(hlg: bool) -> tuple[NDArray[np.float32], Image]:
    """The light of each signal, where 1 is the peak, and the byte of each square root of light."""
    share = np.linspace(0.0, 1.0, _STEPS)
    light = (_hlg_nits if hlg else _pq_nits)(share) / _PEAK_NITS
    byte = np.rint(255 * _compress(share * share * _PEAK_NITS) ** (1 / 2.4))
    return light.astype(np.float32), byte.astype(np.uint8)


def _tone_map(signal: NDArray[np.uint16], hlg: bool) -> Image:
    light_of_signal, byte_of_root_light = _tone_tables(hlg)
    light = light_of_signal.take(signal // (65536 // _STEPS))
    if light.ndim == 3:
        light = light @ _BT709_FROM_BT2020.T
    steps = (np.sqrt(light.clip(0, 1)) * (_STEPS - 1)).astype(np.intp)
    image: Image = byte_of_root_light.take(steps)
    return image


def _is_full_range(picture: VideoFrame) -> bool:
    if picture.color_range != ColorRange.UNSPECIFIED:
        return picture.color_range == ColorRange.JPEG
    return len(picture.format.components) < 3 or picture.format.name.startswith("yuvj")


class PixelConverter:
    def __init__(self, grey: bool) -> None:
        self._formats = ("gray", "gray16le") if grey else ("rgb24", "rgb48le")
        self._reformatter = VideoReformatter()

    def convert(self, picture: VideoFrame) -> Image:
        """The result may share the picture's memory."""
        hlg = picture.color_trc == ColorTrc.ARIB_STD_B67
        hdr = hlg or picture.color_trc == ColorTrc.SMPTE2084
        matrix = _MATRICES.get(picture.colorspace, Colorspace.ITU601)
        pixels = self._reformatter.reformat(
            picture,
            format=self._formats[hdr],
            src_colorspace=matrix,
            dst_colorspace=matrix,
            src_color_range=ColorRange.JPEG if _is_full_range(picture) else ColorRange.MPEG,
            dst_color_range=ColorRange.JPEG,
            threads=1,
        ).to_ndarray()
        return (
            _tone_map(np.asarray(pixels, np.uint16), hlg) if hdr else np.asarray(pixels, np.uint8)
        )
