"""Draws the figures of doc/examples.md and the README. Run it through doc/figures/redraw."""

import matplotlib.pyplot as plt
import numpy as np
from drawing import Table, run, save, select, visible
from matplotlib.axes import Axes


def exact_swing(t: Table, speed: float) -> Table:
    """The angle 2 asin(k sn(t, k)) with k = speed / 2, by the arithmetic-geometric mean."""
    a, b, ratios = 1.0, np.sqrt(1 - speed**2 / 4), []
    for _ in range(10):
        ratios.append((a - b) / (a + b))
        a, b = (a + b) / 2, np.sqrt(a * b)
    amplitude = 2 ** len(ratios) * a * t
    for ratio in reversed(ratios):
        amplitude = (amplitude + np.arcsin(ratio * np.sin(amplitude))) / 2
    angle: Table = 2 * np.arcsin(speed / 2 * np.sin(amplitude))
    return angle


def pendulum() -> None:
    table = run("pendulum")
    methods = {
        0: ("Runge-Kutta", "loses energy, and swings too fast", "C3"),
        2: ("Gauss", "is symplectic, but goes over the top", "C1"),
        8: ("HBVM(8,2)", "keeps the energy, and follows the exact motion", "C0"),
    }
    figure, axes = plt.subplot_mosaic(
        "0E;2E;8E", figsize=(9, 4.6), width_ratios=[5, 2], height_ratios=[2, 3, 2], sharex=True
    )
    figure.suptitle("A pendulum that stops just short of the top: same order, same step size")
    for k, (name, fate, color) in methods.items():
        rows, axis = select(table, k=k), axes[str(k)]
        t = rows["t"]
        exact = np.degrees(exact_swing(t, speed=1.99999))
        axis.plot(t, exact, color="0.85", linewidth=4.5, label="exact")
        axis.plot(t, np.degrees(rows["angle"]), color=color)
        axis.set_title(f"{name} {fate}", loc="left", color=color)
        axis.set(ylabel="angle", ylim=(-230, 1000 if k == 2 else 230))
        axis.set_yticks([-180, 180, 540, 900] if k == 2 else [-180, 0, 180])
        axis.yaxis.set_major_formatter("{x:.0f}°")
        worst = np.maximum.accumulate(visible(rows["error"]))
        axes["E"].semilogy(t, worst, color=color, linewidth=2)
        axes["E"].text(t[-1], 2 * worst[-1], name, color=color, ha="right")
    axes["2"].legend(loc="upper right")
    axes["8"].set(xlabel="time", xlim=(0, 150), xticks=[0, 50, 100, 150])
    axes["E"].set(title="Largest energy error so far", xlabel="time", ylim=(5e-17, 2))
    save(figure, "headline")


def henon_heiles() -> None:
    table = run("henon_heiles")
    figure, axes = plt.subplots(1, 2, figsize=(9, 4.8), sharex=True, sharey=True)
    for axis, inverse in zip(axes, (12, 8), strict=True):
        rows = select(table, inverse_energy=inverse)
        colors = [f"C{orbit % 7:.0f}" for orbit in rows["orbit"]]
        axis.scatter(rows["q2"], rows["p2"], s=1.5, c=colors, linewidths=0)
        axis.set(title=f"H = 1/{inverse}", xlabel="$q_2$", aspect="equal")
    axes[0].set(ylabel="$p_2$")
    save(figure, "henon-heiles")


def fermi_pasta_ulam() -> None:
    table = run("fermi_pasta_ulam")
    figure, (exchange, energy) = plt.subplots(1, 2, width_ratios=[2, 1])
    for j in (1, 2, 3):
        exchange.plot(table["t"], table[f"I{j}"], linewidth=0.8, label=f"$I_{j}$")
    total = table["I1"] + table["I2"] + table["I3"]
    exchange.plot(table["t"], total, linewidth=0.5, color="C6", label="sum")
    exchange.set(xlabel="t", ylabel="energy of the stiff springs", ylim=(0, 1.25))
    exchange.legend(ncols=4, loc="upper center")
    energy.semilogy(table["t"], visible(table["error"]), linewidth=0.8)
    energy.set(xlabel="t", ylabel="relative error in H", ylim=(1e-16, 1e-8))
    save(figure, "fermi-pasta-ulam")


def wave(axis: Axes, table: Table, column: str, colors: str, label: str) -> None:
    x, t = np.unique(table["x"]), np.unique(table["t"])
    mesh = axis.pcolormesh(x, t, table[column].reshape(len(t), len(x)), cmap=colors)
    plt.colorbar(mesh, ax=axis)
    axis.set(title=label, xlabel="x", ylabel="t")


def sine_gordon() -> None:
    table = run("sine_gordon")
    figure, (field, energy) = plt.subplots(1, 2, width_ratios=[3, 2])
    wave(field, table, "u", "RdBu_r", "u")
    rows = select(table, x=table["x"][0])
    energy.semilogy(rows["t"], visible(rows["error"]))
    energy.set(title="Relative error in H", xlabel="t", ylim=(5e-17, 1e-8))
    save(figure, "sine-gordon")


def schroedinger() -> None:
    table = run("schroedinger")
    figure, (field, *errors) = plt.subplots(1, 3, width_ratios=[3, 2, 2])
    wave(field, select(table, r=4), "modulus", "Blues", r"$|\psi|$")
    for axis, name in zip(errors, ("mass", "energy"), strict=True):
        for label, r, k in (("Gauss", 0, 2), ("HBVM(4,2)", 0, 4), ("LIM(4,4,2)", 4, 4)):
            rows = select(table, r=r, k=k, x=table["x"][0])
            axis.semilogy(rows["t"], visible(rows[name]), label=label)
        axis.set(title=f"Relative {name} error", xlabel="t", ylim=(5e-17, 10))
    errors[1].legend(loc="upper right")
    save(figure, "schroedinger")


def gridded_field() -> None:
    table = run("gridded_field")
    figure, (plane, energy) = plt.subplots(1, 2, figsize=(9, 3.6), width_ratios=[5, 4])
    x1, x2 = np.meshgrid(*[np.linspace(-2.5, 2.5, 41)] * 2)
    wells = -np.exp(-((x1 - 0.9) ** 2) - x2**2) - 0.8 * np.exp(-((x1 + 1) ** 2) - (x2 - 0.3) ** 2)
    mesh = plane.pcolormesh(x1, x2, wells, cmap="Greys_r", vmin=-1.6, vmax=0)
    plt.colorbar(mesh, ax=plane, label="potential on the grid").ax.set_ylim(-1, 0)
    turn = select(table, held=1)[:2000]
    plane.plot(turn["x1"], turn["x2"], linewidth=0.9)
    plane.set(
        title="The orbit to t = 100",
        xlabel="$x_1$",
        ylabel="$x_2$",
        aspect="equal",
        ylim=(-1.8, 1.9),
    )
    for held, label, color in ((0, "nothing held", "C3"), (1, "energy held", "C0")):
        rows = select(table, held=held)
        energy.semilogy(
            rows["t"], visible(np.abs(rows["error"])), color=color, linewidth=0.7, label=label
        )
    energy.set(title="Relative energy error, tolerance $10^{-6}$", xlabel="t", ylim=(5e-17, 1e-1))
    energy.legend(loc="lower right", bbox_to_anchor=(1, 0.15))
    save(figure, "gridded-field")


if __name__ == "__main__":
    for draw in (
        pendulum,
        henon_heiles,
        fermi_pasta_ulam,
        sine_gordon,
        schroedinger,
        gridded_field,
    ):
        draw()
