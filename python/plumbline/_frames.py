"""The images of one sequence's pairs, each decoded once if the pairs are read in order."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from av import VideoFrame

from plumbline._decoder import Decoder
from plumbline._pixels import PixelConverter
from plumbline._types import Error, Image


class Frames:
    """Keeps the frames that later pairs need. When full, it drops those needed last."""

    def __init__(
        self, decoder: Decoder, uses: Mapping[int, list[int]], grey: bool, cache_bytes: float
    ) -> None:
        """`uses` has, for each frame, the rising positions of the pairs that show it."""
        self._decoder, self._uses, self._cache_bytes = decoder, uses, cache_bytes
        self._wanted = sorted(uses)
        self._converter = PixelConverter(grey)
        self._held: dict[int, VideoFrame | Image] = {}  # Converted only when first asked for.
        self._capacity = 2
        self._position = min(positions[0] for positions in uses.values())

    def read(self, frame: int, position: int) -> Image:
        """A new array, for the pair at `position`."""
        in_order = 0 <= position - self._position <= 1
        self._position = position
        if frame not in self._held:
            if in_order:
                self._decode_those_before(frame)
            self._decode(frame)
        image = self._held[frame]
        if not isinstance(image, np.ndarray):
            image = self._held[frame] = self._converter.convert(image)
        self._trim(frame)
        return image.copy()

    def _decode_those_before(self, frame: int) -> None:
        """To seek past them now would be to decode their predecessors twice."""
        first = bisect_right(self._wanted, self._decoder.last_frame)
        for earlier in self._wanted[first : bisect_left(self._wanted, frame)]:
            if len(self._held) >= self._capacity:
                return
            if earlier not in self._held and self._next_use(earlier) is not None:
                with suppress(Error):  # It is raised again for the pair that needs this frame.
                    self._decode(earlier)

    def _decode(self, frame: int) -> None:
        for reached, picture in self._decoder.decode_up_to(frame):
            self._capacity = max(int(self._cache_bytes / (3 * picture.width * picture.height)), 2)
            if self._next_use(reached) is not None:
                self._held.setdefault(reached, picture)
            if len(self._held) > self._capacity:
                self._trim(frame)

    def _next_use(self, frame: int) -> int | None:
        positions = self._uses.get(frame, [])
        k = bisect_left(positions, self._position)
        return positions[k] if k < len(positions) else None

    def _trim(self, keep: int) -> None:
        needed = [k for k in self._held if self._uses[k][-1] >= self._position]
        if len(needed) > self._capacity:
            needed.sort(key=lambda k: (k != keep, self._next_use(k)))
        self._held = {k: self._held[k] for k in needed[: self._capacity]}
