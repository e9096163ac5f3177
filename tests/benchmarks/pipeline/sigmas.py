#!/usr/bin/python3
"""Compares the pairs' stated sigmas with their true errors, over varied simulated recordings."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

from cost import run

sys.path.append(str(Path(__file__).parents[2] / "accuracy"))
from measure import Built, RenderErrors

CLIPS = [
    "--seed 11 --duration 6 --size 960x540",
    "--seed 12 --duration 6 --size 640x480 --readout 0.03 --portrait",
    "--seed 13 --duration 3 --size 640x360 --readout 0.015",
    "--seed 14 --duration 6 --size 960x540 --motion walk",
    "--seed 15 --duration 8 --size 640x360 --motion walk --readout 0.025 --dropped 0.05",
    "--seed 16 --duration 6 --size 640x480 --motion walk --readout 0.02 --portrait",
]


def describe(ratios: np.ndarray) -> str:
    return f"RMS {np.sqrt(np.mean(ratios**2)):.2f}, {100 * np.mean(ratios < 2):.1f}% below 2"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="build/plumbline")
    program = parser.parse_args().program.resolve()
    print("error / sigma")
    pooled = []
    for options in CLIPS:
        with tempfile.TemporaryDirectory() as folder:
            work = Path(folder)
            run(program, "simulate", "-q", "-o", work / "clip", *options.split())
            run(program, "build", work / "clip", "-q", "--no-report", "-o", work / "clip.db")
            built = Built(work / "clip.db")
            errors = RenderErrors(built, work / "clip.truth.json")
            sigmas = built.pairs("rotation_sigma_deg, translation_sigma_deg").T
        pooled.append(np.array([errors.rotation_deg, errors.translation_deg]) / sigmas)
        print(f"{options}\n  rotation {describe(pooled[-1][0])}; translation {describe(pooled[-1][1])}", flush=True)
    rotation, translation = np.hstack(pooled)
    print(f"all {len(rotation)} pairs\n  rotation {describe(rotation)}; translation {describe(translation)}")


if __name__ == "__main__":
    main()
