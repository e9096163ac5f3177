#!/usr/bin/env python3
"""Build a dataset of the paper's size, and print its time, peak memory and file size.

Six simulated recordings of 60 s at 720p give some 10,700 pairs. They are rendered into FOLDER, which
is not timed, and kept there for the next run.
"""

import argparse
import contextlib
import sqlite3
import time
from pathlib import Path

from cost import run


def render(args: argparse.Namespace) -> list[Path]:
    recordings = []
    for seed in range(1, args.recordings + 1):
        motion = "orbit" if seed % 2 else "walk"
        folder = args.folder / f"{motion}-{seed}-{args.size}-{args.duration}s"
        if not Path(f"{folder}.truth.json").exists():
            run(args.program, "simulate", "-o", folder, "--seed", str(seed), "--motion", motion,
                    "--size", args.size, "--duration", str(args.duration))
        recordings.append(folder)
    return recordings


def describe(dataset: Path) -> str:
    with contextlib.closing(sqlite3.connect(dataset)) as db:
        frames, posed, pairs, verdicts = db.execute(
            "SELECT sum(frames), sum(posed_frames), sum(pairs), group_concat(verdict, ', ') "
            "FROM sequence_info").fetchone()
        last_pair = db.execute("SELECT sequence, max(frame1), frame2 FROM pair_info").fetchone()
        started = time.monotonic()
        matches = db.execute("SELECT * FROM pair_match WHERE sequence = ? AND frame1 = ? "
                             "AND frame2 = ?", last_pair).fetchall()
        query_ms = 1e3 * (time.monotonic() - started)
    return (f"{posed} of {frames} frames posed, {pairs} pairs; verdicts: {verdicts}\n"
            f"one pair's {len(matches)} matches in {query_ms:.1f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="such as build/plumbline")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--recordings", type=int, default=6)
    parser.add_argument("--duration", type=int, default=60, help="in seconds")
    parser.add_argument("--size", default="1280x720")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    args.program = args.program.resolve()
    args.folder.mkdir(parents=True, exist_ok=True)

    recordings = render(args)
    dataset = args.folder / "paper-size.db"
    dataset.unlink(missing_ok=True)
    build = ("build", *recordings, "-o", dataset, "--jobs", str(args.jobs))
    print("| Command | Wall s | CPU s | Peak MB |\n|---|---|---|---|")
    for name, words in [("`build`", build), ("`build` again", build), ("`info`", ("info", dataset))]:
        cost = run(args.program, *words)
        print(f"| {name} | {cost.wall_s:.2f} | {cost.cpu_s:.2f} | {cost.peak_mb:.0f} |", flush=True)
    video_bytes = sum((folder / "video.mp4").stat().st_size for folder in recordings)
    print(f"\n{dataset.stat().st_size / 1e6:.1f} MB, of which video {video_bytes / 1e6:.1f} MB")
    print(describe(dataset))


if __name__ == "__main__":
    main()
