"""Draws the figures of the examples with tangents. Run it through doc/figures/redraw."""

import runpy
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from drawing import save
from matplotlib.colors import LogNorm

import hbvm
from hbvm.chaos import megno


def run(name: str) -> dict[str, Any]:
    """The variables that an example leaves."""
    print(f"== {name}", flush=True)
    return runpy.run_path(str(Path(__file__).with_name(f"{name}.py")), run_name="__main__")


def chaos_map() -> None:
    example = run("chaos_map")
    figure, (section, growth) = plt.subplots(1, 2, figsize=(9, 3.8), width_ratios=[5, 4])
    image = section.pcolormesh(
        example["heights"], example["speeds"], example["values"], norm=LogNorm(1.5, 40)
    )
    figure.colorbar(image, ticks=[2, 5, 10, 20, 40], format="%g")
    section.set(title="Mean MEGNO at t = 1000", xlabel="y", ylabel="y'", aspect="equal")
    section.grid(False)
    for y, label, colour in ((0.1, "regular", "C0"), (-0.15, "chaotic", "C1")):
        speed = np.sqrt(2 * example["ENERGY"] - y**2 + 2 * y**3 / 3)
        result = megno(hbvm.Solver(example["force"], 0, [0, y, speed, 0], second_order=True), 1000)
        growth.plot(result.t, result.history, color=colour, label=f"{label}, from y = {y}")
        section.plot(y, 0, "o", color=colour, markeredgecolor="white", markersize=7)
    growth.set(title="Mean MEGNO of two orbits", xlabel="time")
    growth.legend()
    save(figure, "chaos-map")


def halo() -> None:
    example = run("halo")
    figure, axes = plt.subplots(1, 3)
    for start, period in example["family"]:
        path = hbvm.solve(example["field"], (0, period), start, t_eval=np.linspace(0, period, 300))
        for axis, (i, j) in zip(axes, [(0, 1), (0, 2), (1, 2)], strict=True):
            axis.plot(path.y[i], path.y[j], color=plt.get_cmap("viridis")(start[2] / 0.1))
            axis.set(xlabel="xyz"[i], ylabel="xyz"[j])
            axis.set_aspect("equal", adjustable="datalim")
    titles = ("From above", "From the side", "From the Earth")
    for axis, title, x in zip(axes, titles, [1 - example["MOON"]] * 2 + [0], strict=True):
        axis.plot(x, 0, "o", color="0.5", markersize=7)
        axis.set_title(title)
        axis.margins(0.1)
    axes[0].annotate("Moon", (1 - example["MOON"], 0.01), ha="center")
    save(figure, "halo")


def pendulum_fit() -> None:
    example = run("pendulum_fit")
    t = np.linspace(0, example["times"][-1], 400)
    fitted, derivatives = example["swing"](example["fit"].x, t)
    figure, (angles, sensitivities) = plt.subplots(1, 2, width_ratios=[3, 2])
    angles.plot(t, example["swing"](example["guess"], t)[0], color="0.75", label="first guess")
    angles.plot(example["times"], example["measured"], "o", color="C1", label="data", markersize=3)
    angles.plot(t, fitted, color="C0", label="fit")
    angles.set(title="Angle", xlabel="time")
    angles.legend(ncols=3)
    sensitivities.plot(t, derivatives, label=["by the length", "by the friction"])
    sensitivities.set(title="Its derivatives", xlabel="time")
    sensitivities.legend()
    save(figure, "pendulum-fit")


if __name__ == "__main__":
    chaos_map()
    halo()
    pendulum_fit()
