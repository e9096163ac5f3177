"""Plots the output of solvers_study. Usage: solvers_study | python3 plot_study.py OUT.png"""

import csv
import sys

import matplotlib

matplotlib.use("Agg")
from matplotlib import pyplot, ticker
from matplotlib.axes import Axes

SWEEPS = {
    "noise_px": "image noise (px)",
    "baseline_percent": "baseline (% of depth)",
    "points": "points",
    "field_of_view_deg": "field of view (°)",
    "gravity_noise_deg": "gravity noise per axis (°)",
    "forward_noise_px": "image noise, forward motion (px)",
}
LOGARITHMIC = {"baseline_percent", "points"}
ERRORS = {"median_rotation_deg": "rotation", "median_translation_deg": "translation"}
# Colour and line. OPT-F and the Sturm forms would lie exactly on OPT and LIN.
STYLES = {
    "OPT": ("#0072b2", "o-"),
    "LIN": ("#56b4e9", "x:"),
    "OPT+Sampson": ("#000000", ".-"),
    "3PC": ("#009e73", "^-"),
    "5PC": ("#e69f00", "v--"),
    "8PC": ("#cc79a7", "s--"),
    "8PC+LM": ("#d55e00", "d--"),
}


def draw(axes: Axes, rows: list[dict[str, str]], sweep: str, error: str) -> None:
    for solver, (colour, line) in STYLES.items():
        chosen = [row for row in rows if (row["sweep"], row["solver"]) == (sweep, solver)]
        values = [float(row["value"]) for row in chosen]
        errors = [float(row[error]) for row in chosen]
        axes.plot(values, errors, line, color=colour, label=solver, markersize=4, linewidth=1.2)
    axes.set(xlabel=SWEEPS[sweep], ylabel=f"median {ERRORS[error]} error (°)", yscale="log")
    scales = [axes.yaxis]
    if sweep in LOGARITHMIC:
        axes.set_xscale("log")
        scales.append(axes.xaxis)
    for scale in scales:
        scale.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        scale.set_major_formatter(ticker.FormatStrFormatter("%g"))
        scale.set_minor_formatter(ticker.NullFormatter())
    axes.grid(alpha=0.3)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    rows = list(csv.DictReader(sys.stdin))
    figure, grid = pyplot.subplots(3, 4, figsize=(13, 9))
    panels = [(sweep, error) for sweep in SWEEPS for error in ERRORS]
    for axes, (sweep, error) in zip(grid.flat, panels):
        draw(axes, rows, sweep, error)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="upper center", ncol=len(STYLES))
    figure.tight_layout(rect=(0, 0, 1, 0.96))
    figure.savefig(sys.argv[1], dpi=90)


if __name__ == "__main__":
    main()
