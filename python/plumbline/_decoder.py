"""A sequence's stored video to pictures, by the rules of common/media/decoder.cc."""

import multiprocessing
import os
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple, cast

import av
from av.packet import PacketSideData, packet_sidedata_type_from_literal
from av.video.codeccontext import VideoCodecContext

from plumbline._store import Row, Store
from plumbline._types import Error

_MOST_THREADS = 8
_DEEPEST_REORDERING = 16
_PALETTE_MARK = b"Palette!"
_PALETTE_BYTES = 1024

# libav's names, and their code points in ITU-T H.273. Only those that change a conversion.
_RANGES = {"tv": 1, "pc": 2}
_TRANSFERS = {"smpte2084": 16, "arib-std-b67": 18}
_SPACES = {"gbr": 0, "bt709": 1, "fcc": 4, "smpte240m": 7, "bt2020nc": 9, "bt2020c": 10}
_UNSPECIFIED = 2


class _Packet(NamedTuple):
    pts: int
    keyframe: bool
    shown: bool


def _reorder_depth(packets: list[_Packet]) -> int:
    """How many pictures to hold back. Left to guess, H.264's decoder drops one while it learns."""
    times = [packet.pts for packet in packets]
    return max(
        sum(earlier > pts for earlier in times[max(k - _DEEPEST_REORDERING, 0) : k])
        for k, pts in enumerate(times)
    )


def _split_palette(extradata: bytes) -> tuple[bytes, bytes]:
    start = len(extradata) - _PALETTE_BYTES - len(_PALETTE_MARK)
    if start < 0 or not extradata.endswith(_PALETTE_MARK):
        return extradata, b""
    return extradata[:start], extradata[start : start + _PALETTE_BYTES]


def _open_codec(video: Row, extradata: bytes, reorder_depth: int) -> VideoCodecContext:
    # The decoder that is named av1 works only on a GPU.
    name = "libdav1d" if video["codec"] == "av1" else video["codec"]
    codec = cast(VideoCodecContext, av.CodecContext.create(name, "r"))
    codec.width, codec.height = video["width"], video["height"]
    if video["pixel_format"]:
        codec.pix_fmt = video["pixel_format"]
    codec.extradata = extradata or None
    codec.codec_tag = video.get("codec_tag", 0).to_bytes(4, "little").decode("latin-1")
    codec.bits_per_coded_sample = video.get("bits_per_coded_sample", 0)
    codec.color_range = _RANGES.get(video["colour_range"], 0)
    codec.color_trc = _TRANSFERS.get(video["colour_transfer"], _UNSPECIFIED)
    codec.colorspace = _SPACES.get(video["colour_space"], _UNSPECIFIED)
    codec.reorder_depth = reorder_depth
    # A DataLoader's workers already fill the cores.
    in_worker = multiprocessing.parent_process() is not None
    codec.thread_count = 1 if in_worker else min(os.cpu_count() or 1, _MOST_THREADS)
    codec.thread_type = "AUTO"
    codec.open()
    return codec


class Decoder:
    """Frame k is the k-th shown packet in order of pts."""

    def __init__(self, store: Store, sequence: str) -> None:
        self._store, self._sequence = store, sequence
        self._where = f"{store.path}, sequence {sequence}"
        videos = store.rows("SELECT * FROM video_info WHERE sequence = ?", sequence)
        if not videos:
            raise Error(f"{self._where}: it has no video; read its pairs with images=None")
        sql = "SELECT pts, keyframe, shown FROM video_packet WHERE sequence = ? ORDER BY packet"
        self._packets = [_Packet(*row) for row in store.tuples(sql, sequence)]
        shown = (k for k, packet in enumerate(self._packets) if packet.shown)
        self._packet_of_frame = sorted(shown, key=lambda k: self._packets[k].pts)
        self._frame_of_packet = {k: frame for frame, k in enumerate(self._packet_of_frame)}
        extradata, self._palette = _split_palette(videos[0]["extradata"])
        try:
            self._codec = _open_codec(videos[0], extradata, _reorder_depth(self._packets))
        except (ValueError, av.FFmpegError) as error:
            raise Error(
                f"{self._where}: PyAV cannot decode this {videos[0]['codec']} video ({error}); "
                "get its frames with `plumbline export`"
            ) from error
        self._ready: deque[av.VideoFrame] = deque()
        self._first_packet = self._next_packet = 0
        self.last_frame = -1

    def decode_up_to(self, frame: int) -> Iterator[tuple[int, av.VideoFrame]]:
        """Yields the frames that lie on the way, and then this one."""
        start = self._start_of(self._packet_of_frame[frame])
        if frame <= self.last_frame or not self._first_packet <= start <= self._next_packet:
            self._codec.flush_buffers()
            self._ready.clear()
            self._first_packet = self._next_packet = start
        for reached, picture in self._pictures():
            self.last_frame = reached
            if reached > frame:
                break
            if not picture.is_corrupt:
                yield reached, picture
                if reached == frame:
                    return
        raise Error(
            f"{self._where}, frame {frame}: the picture is damaged; copy the dataset again, or "
            "build it again"
        )

    def _start_of(self, packet: int) -> int:
        """The keyframe to start from. A picture shown before its own needs the one before."""
        start, pts = packet, self._packets[packet].pts
        while start > 0 and not (self._packets[start].keyframe and self._packets[start].pts <= pts):
            start -= 1
        return start

    def _pictures(self) -> Iterator[tuple[int, av.VideoFrame]]:
        """Each is labelled with its packet, so one that fails is missed and cannot shift others."""
        while self._ready or self._next_packet <= len(self._packets):
            if not self._ready:
                self._send_next()
                continue
            picture = self._ready.popleft()
            packet = picture.pts
            if packet in self._frame_of_packet and self._start_of(packet) >= self._first_packet:
                yield self._frame_of_packet[packet], picture

    def _send_next(self) -> None:
        index = self._next_packet
        self._next_packet += 1
        packet = self._read(index) if index < len(self._packets) else None
        if packet is not None and packet.size == 0:
            return  # To a decoder that would mean the end.
        try:
            self._ready.extend(self._codec.decode(packet))
        except BlockingIOError:  # The packet was refused, so no later picture can be trusted.
            self._next_packet = len(self._packets) + 1
        except av.FFmpegError:
            pass  # Its picture will be missed.

    def _read(self, index: int) -> "av.Packet[av.stream.Stream]":
        sql = "SELECT data FROM video_packet WHERE sequence = ? AND packet = ?"
        rows = self._store.tuples(sql, self._sequence, index)
        data = rows[0][0] if rows and rows[0][0] else b""
        packet = av.Packet(len(data))  # One that wraps `data` lacks the padding that decoders need.
        if data:
            packet.update(data)
        packet.pts, packet.is_keyframe = index, self._packets[index].keyframe
        if self._palette:
            kind = packet_sidedata_type_from_literal("palette")
            side = PacketSideData(kind, _PALETTE_BYTES)  # type: ignore[call-arg]
            side.update(self._palette)
            packet.set_sidedata(side)
        return packet
