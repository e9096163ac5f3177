#!/usr/bin/env python3
"""Times a whole build against stock COLMAP on every tenth frame of the same video."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from cost import run


def cpu_only(command: str, step: str) -> list[str]:
    options = subprocess.run(["colmap", command, "--help"], capture_output=True, text=True)
    family = "Feature" if f"Feature{step}.use_gpu" in options.stdout + options.stderr else "Sift"
    return [f"--{family}{step}.use_gpu", "0"]


def stock_colmap_cpu_s(video: Path, work: Path) -> float:
    images, models = work / "images", work / "models"
    images.mkdir()
    models.mkdir()
    every_tenth = ["-vf", r"select=not(mod(n\,10))", "-fps_mode", "passthrough"]
    run("ffmpeg", "-v", "error", "-i", video.resolve(), *every_tenth, images / "%04d.png")
    database = ["--database_path", str(work / "colmap.db")]
    inputs = [*database, "--image_path", str(images)]
    commands = [
        ["feature_extractor", *inputs, "--ImageReader.single_camera", "1", *cpu_only("feature_extractor", "Extraction")],
        ["sequential_matcher", *database, *cpu_only("sequential_matcher", "Matching")],
        ["mapper", *inputs, "--output_path", str(models)],
    ]
    total_s = 0.0
    for command in commands:
        cost = run("colmap", *command)
        print(f"colmap {command[0]}: {cost}", flush=True)
        total_s += cost.cpu_s
    return total_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="build/plumbline")
    parser.add_argument("recording", type=Path, help="a plain recording that holds video.mp4")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        theirs_s = stock_colmap_cpu_s(arguments.recording / "video.mp4", Path(work))
        ours = run(arguments.program.resolve(), "build", arguments.recording, "-q", "-o", Path(work) / "ours.db")
    print(f"plumbline build: {ours}")
    print(f"stock COLMAP takes {theirs_s:.0f} CPU s, {theirs_s / ours.cpu_s:.1f} times as much")


if __name__ == "__main__":
    main()
