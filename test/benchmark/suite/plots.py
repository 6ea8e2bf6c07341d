"""The figures of doc/performance.md."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .workers import ROOT

plt.switch_backend("agg")
plt.style.use(ROOT / "doc" / "figures" / "style.mplstyle")

OURS: dict[str, Any] = {"color": "#0072b2", "linewidth": 2, "zorder": 3}
STYLES: dict[str, dict[str, Any]] = {
    "batch, tolerance": OURS | {"marker": "o", "label": "hbvm, batch, tolerance"},
    "scalar, tolerance": OURS
    | {"marker": "s", "label": "hbvm, scalar, tolerance", "linestyle": ":"},
    "batch, tuned": OURS | {"marker": "^", "label": "hbvm, batch, tuned", "color": "#56b4e9"},
    "scalar, tuned": OURS
    | {"marker": "v", "label": "hbvm, scalar, tuned", "color": "#56b4e9", "linestyle": ":"},
    "hbvm, defaults": OURS,
    "hbvm, fixed steps": OURS | {"color": "#56b4e9"},
    "GSL rk8pd": {"color": "#009e73"},
    "Odeint RKF78": {"color": "#d55e00"},
    "Odeint BS": {"color": "#e69f00"},
    "CVODE": {"color": "#999999"},
    "ARKODE": {"color": "#999999", "linestyle": "--"},
    "heyoka": {"color": "#cc79a7"},
    "IAS15": {"color": "#222222"},
}


def draw(axes: Axes, name: str, x: np.ndarray, y: np.ndarray) -> None:
    axes.loglog(x, y, **{"label": name, "marker": "."} | STYLES[name])


def save(figure: Figure, path: Path) -> None:
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.lines}
    named = [line for label, line in lines.items() if not label.startswith("_")]
    figure.legend(handles=named, loc="outside lower center", ncols=5 if len(named) > 6 else 6)
    figure.savefig(path)
    print(f"\nWrote {path}")


def work_precision(panels: dict[str, Any], goals: dict[str, float], folder: Path) -> None:
    """`panels[problem][solver]` lists pairs of an error and milliseconds."""
    figure, grid = plt.subplots(2, 3, figsize=(10, 7))
    for axes, (problem, curves) in zip(grid.flat, panels.items(), strict=False):
        for name, points in curves.items():
            if points:
                draw(axes, name, *np.transpose(points))
        axes.axvline(goals[problem], color="#cccccc", zorder=0)
        axes.set(title=problem, xlabel="error", ylabel="milliseconds")
    save(figure, folder / "work-precision.png")


def long_runs(panels: dict[str, Any], folder: Path) -> None:
    """`panels[title]` holds the times, and for each solver its energy and position errors."""
    figure, grid = plt.subplots(2, 2, figsize=(9, 6.5), sharex="col")
    for column, (title, (times, curves)) in zip(grid.T, panels.items(), strict=True):
        problem, unit = title.split(", ")
        for name, errors in curves.items():
            for axes, error in zip(column, errors, strict=True):
                draw(axes, name, times, error)
        column[0].set(title=problem, ylabel="relative energy error")
        column[1].set(xlabel=unit, ylabel="position error")
    save(figure, folder / "long-runs.png")
