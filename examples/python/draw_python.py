"""Draws the figures of the Python examples. Run it through doc/figures/redraw."""

import runpy
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from drawing import Table, save, visible
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection


def run(name: str) -> dict[str, Any]:
    """The variables that an example leaves."""
    print(f"== {name}", flush=True)
    return runpy.run_path(str(Path(__file__).with_name(f"{name}.py")))


def draw_error(axis: Axes, t: Table, errors: Table, label: str | None = None) -> None:
    axis.semilogy(t, np.maximum.accumulate(visible(abs(errors))), label=label, linewidth=2)
    axis.set(xlabel="time", ylim=(5e-17, 1e-10))


def double_pendulum() -> None:
    example = run("double_pendulum")
    t, y = example["result"].t, example["result"].y
    elbow = np.array([np.sin(y[0]), -np.cos(y[0])])
    tip = elbow + np.array([np.sin(y[1]), -np.cos(y[1])])
    figure, (path, angles, error) = plt.subplots(1, 3, width_ratios=[4, 4, 3])

    segments = np.stack((tip.T[:-1], tip.T[1:]), axis=1)
    path.add_collection(LineCollection(list(segments), array=t, cmap="viridis", linewidths=0.7))
    path.plot(*np.column_stack(([0, 0], elbow[:, 0], tip[:, 0])), "o-", color="C1", linewidth=2.5)
    path.set(title="The start, and the path of the tip", aspect="equal")
    path.set_axis_off()
    angles.plot(t, y[:2].T / (2 * np.pi), label=["upper rod", "lower rod"])
    angles.set(title="Angles, in turns", xlabel="time")
    angles.legend()
    energy = example["pendulum"].energy(y)
    draw_error(error, t, energy / energy[0] - 1)
    error.set_title("Relative energy error so far")
    save(figure, "double-pendulum")


def dipole() -> None:
    example = run("dipole")
    t, (x, y, z) = example["result"].t, example["result"].y[:3]
    figure = plt.figure(figsize=(9, 3.8))
    space = figure.add_subplot(1, 5, (1, 3), projection="3d", computed_zorder=False)
    meridian = figure.add_subplot(1, 5, (4, 5))

    longitude, latitude = np.meshgrid(np.linspace(0, 2 * np.pi, 40), np.linspace(-1, 1, 20))
    ring, height = 0.1 * np.cos(latitude * np.pi / 2), 0.1 * np.sin(latitude * np.pi / 2)
    space.plot_surface(ring * np.cos(longitude), ring * np.sin(longitude), height, color="0.8")
    space.plot(x, y, z, linewidth=0.4)
    space.view_init(elev=40, azim=20)
    space.set_box_aspect((np.ptp(x), np.ptp(y), np.ptp(z)), zoom=1.55)
    space.set_axis_off()
    space.set_title("Gyration, bounce and drift")

    angle = np.linspace(-1.2, 1.2, 200)
    for radius in (0.6, 0.8, 1, 1.2):
        r = radius * np.cos(angle) ** 2
        meridian.plot(r * np.cos(angle), r * np.sin(angle), color="0.8", linewidth=0.8)
    bounce = t < 150
    meridian.plot(np.hypot(x, y)[bounce], z[bounce], linewidth=0.9)
    meridian.set(title="The first bounce, and field lines", aspect="equal")
    meridian.set(xlabel="distance from the axis", ylabel="z")
    save(figure, "dipole")


def tokamak() -> None:
    example = run("tokamak")
    figure, (section, speed, error) = plt.subplots(1, 3)
    angle = np.linspace(0, 2 * np.pi, 200)
    for radius in (0.05, 0.1, 0.15, 0.2, 0.25):
        section.plot(
            1 + radius * np.cos(angle), radius * np.sin(angle), color="0.85", linewidth=0.8
        )
    for name, orbit in example["orbits"].items():
        section.plot(orbit.y[0], orbit.y[2])
        speed.plot(orbit.t / 1000, 1000 * orbit.y[3], label=name)
        energy = example["centre"].energy(orbit.y)
        draw_error(error, orbit.t / 1000, energy / energy[0] - 1)
    section.set(title="Orbits and flux surfaces", xlabel="R", ylabel="Z", aspect="equal")
    speed.set(title="1000 u, the speed along the field", xlabel="time / 1000", ylim=(-2, 5.3))
    speed.legend(loc="upper center", ncols=2)
    error.set(title="Relative energy error so far", xlabel="time / 1000")
    save(figure, "tokamak")


def two_level() -> None:
    example = run("two_level")
    t, excited = example["times"], example["excited"]
    figure, (population, error) = plt.subplots(1, 2, width_ratios=[5, 2])
    approximation = np.sin(example["rabi"] * t / 2) ** 2
    population.plot(t, approximation, color="0.85", linewidth=4.5, label="rotating-wave formula")
    population.plot(t, excited, label="computed")
    population.set(title="Population of the excited level", xlabel="time", ylim=(-0.03, 1.15))
    population.legend(loc="upper center", ncols=2)
    draw_error(error, t, excited + example["ground"] - 1)
    error.set_title("Error of the norm so far")
    save(figure, "two-level")


if __name__ == "__main__":
    double_pendulum()
    dipole()
    tokamak()
    two_level()
