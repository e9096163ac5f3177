#!/usr/bin/env python3
"""Builds simulated recordings ten times as long and nine times as large as a 12-second 720p one."""

import argparse
import tempfile
from pathlib import Path

from cost import Cost, run


def build(program: Path, duration_s: int, size: str) -> Cost:
    with tempfile.TemporaryDirectory() as work:
        clip = Path(work) / "clip"
        run(program, "simulate", "-q", "-o", clip, "--duration", str(duration_s), "--size", size, "--readout", "0.02")
        cost = run(program, "build", clip, "-q", "--strict", "-o", Path(work) / "clip.db")
    print(f"{duration_s} s at {size}: {cost}", flush=True)
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="build/plumbline")
    program = parser.parse_args().program.resolve()
    short = build(program, 12, "1280x720")
    print(f"  {build(program, 120, '1280x720').cpu_s / short.cpu_s:.1f} times the CPU time of the first")
    print(f"  {build(program, 12, '3840x2160').cpu_s / short.cpu_s:.1f} times the CPU time of the first")


if __name__ == "__main__":
    main()
