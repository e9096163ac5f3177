"""What the Python package costs: speed.py DATASET.db...

It fails if reading pairs with their images takes over twice a plain decode, or if a solver call
adds 10 µs. Every time is the least of several runs, and is CPU time over all threads.
"""

import sys
import time

import av
import numpy as np
import plumbline
from av.video.reformatter import VideoReformatter
from plumbline import solvers
from plumbline._store import Store


def cpu_s(function, calls=1, runs=2):
    def once():
        start = time.process_time()
        for _ in range(calls):
            function()
        return (time.process_time() - start) / calls

    return min(once() for _ in range(runs))


def load_videos(dataset):
    store = Store(dataset.path)
    sql = "SELECT data FROM video_packet WHERE sequence = ? ORDER BY packet"
    return [
        (video, [data for (data,) in store.tuples(sql, video["sequence"])])
        for video in store.rows("SELECT * FROM video_info")
    ]


def decode(videos, to_rgb):
    """PyAV alone, from packets that are already in memory."""
    for video, packets in videos:
        codec, reformatter = av.CodecContext.create(video["codec"], "r"), VideoReformatter()
        codec.extradata, codec.thread_type = video["extradata"] or None, "AUTO"
        for packet in [*map(av.Packet, packets), None]:
            for picture in codec.decode(packet):
                if to_rgb:
                    reformatter.reformat(picture, format="rgb24", threads=1).to_ndarray()


def read(path, *fields):
    for pair in plumbline.open(path).pairs(include_bad=True):
        for field in fields:
            pair[field]


def reading_is_fast(path):
    videos = load_videos(plumbline.open(path))
    bare_s, plain_s = (cpu_s(lambda: decode(videos, to_rgb)) for to_rgb in (False, True))
    images_s = cpu_s(lambda: read(path, "image1", "image2"))
    both_s = cpu_s(lambda: read(path, "image1", "image2", "pixels1"))
    print(
        f"{path}: decode to RGB {plain_s:.2f} s ({bare_s:.2f} s to YUV); pairs with images "
        f"{images_s / plain_s:.2f} times that, and with matches too {both_s / plain_s:.2f}"
    )
    return images_s <= 2 * plain_s


def calls_are_fast():
    """Calls on 200 matches that the solver refuses at once leave what Python and copying add."""
    rays1 = np.random.default_rng(0).uniform([-3, -3, 4], [3, 3, 9], (200, 3))
    problem = rays1, rays1 + (1, 0, 0), np.zeros(3), np.zeros(3)
    assert solvers.fit(*problem).status == "invalid_input"
    calls = {
        "fit": lambda: solvers.fit(*problem),
        "estimate_relative_pose": lambda: solvers.estimate_relative_pose(
            *problem, threshold_rad=-1
        ),
    }
    times_us = {name: 1e6 * cpu_s(call, calls=1000, runs=10) for name, call in calls.items()}
    for name, time_us in times_us.items():
        print(f"{name}: {time_us:.1f} µs")
    return max(times_us.values()) < 10


if __name__ == "__main__":
    sys.exit(not all([calls_are_fast(), *map(reading_is_fast, sys.argv[1:])]))
