"""Draws the figures of doc/experiments.md. Run it through doc/figures/redraw."""

import matplotlib.pyplot as plt
import numpy as np
from drawing import Table, run, save, select, visible
from matplotlib.axes import Axes

ORBIT_COLORS = {8: "C0", 4: "C1", 1: "C2", 7: "C3", 6: "C4", 5: "C5"}
KEPLER_METHODS = {
    "Gauss": (0, 2),
    "HBVM(8,2)": (0, 8),
    "LIM(8,2,2)": (8, 2),
    "LIM(8,8,2)": (8, 8),
}


def polynomial() -> None:
    table = run("polynomial")
    figure, axes = plt.subplots(2, 3, figsize=(9, 5.4), sharey="row", height_ratios=[3, 2])
    for (portrait, energy), k in zip(axes.T, (2, 3, 8), strict=True):
        for i in range(1, 9):
            orbit = select(table, k=k, orbit=i)
            portrait.plot(
                orbit["q"], orbit["p"], ".", markersize=1.2, color=ORBIT_COLORS.get(i, "0.5")
            )
        for i in (8, 4, 1):
            orbit = select(table, k=k, orbit=i)
            energy.semilogy(orbit["t"], visible(orbit["error"]), linewidth=0.6, label=f"i = {i}")
        portrait.set(title="Gauss = HBVM(2,2)" if k == 2 else f"HBVM({k},2)", xlabel="q")
        energy.set(xlabel="t")
    axes[0, 0].set(ylabel="p")
    axes[1, 0].set(ylabel="relative error in H")
    axes[1, 2].legend()
    save(figure, "polynomial-portraits")

    figure, axis = plt.subplots(figsize=(6, 3))
    for i in (8, 4, 1):
        means = [select(table, k=k, orbit=i)["error"].mean() for k in range(2, 9)]
        axis.semilogy(range(2, 9), means, "o-", label=f"i = {i}")
    axis.set(xlabel="k", ylabel="mean relative error in H")
    axis.legend()
    save(figure, "polynomial-mean-error")


def stage_condition() -> None:
    table = run("stage_condition")
    figure, (first, even) = plt.subplots(1, 2, figsize=(9, 3))
    first.semilogy(table["k"], table["first"], ".-")
    first.set(title="The first three nodes", xlabel="k", ylabel="condition of C")
    even.plot(table["k"], table["even"], ".-")
    even.set(title="The nodes nearest to 1/4, 1/2 and 3/4", xlabel="k", ylim=0)
    save(figure, "stage-condition")


def spectrum() -> None:
    table = run("spectrum")
    figure, axes = plt.subplots(1, 2, figsize=(6, 3.8), sharex=True, sharey=True)
    for axis, s in zip(axes, (6, 7), strict=True):
        mu = select(table, s=s)
        arc = mu["zeta"][0] * np.exp(0.5j * np.pi * np.linspace(-1, 1, 100))
        axis.plot(arc.real, arc.imag, "--", color="C6", linewidth=0.8, label=r"$|\mu| = \zeta$")
        axis.plot(mu["real"], mu["imag"], "o", markersize=6)
        axis.set(title=f"Eigenvalues of $X_{s}$", xlabel=r"Re $\mu$", aspect="equal")
        axis.set(xlim=(0, 0.15), xticks=[0, 0.05, 0.1, 0.15])
        axis.legend(loc="center left")
    axes[0].set(ylabel=r"Im $\mu$")
    save(figure, "spectrum")


def invariant_errors(runs: dict[str, Table], invariants: str, name: str) -> None:
    """The largest error of each invariant within each period, in a panel for each run."""
    figure, axes = plt.subplots(1, len(runs), figsize=(9, 2.9), sharey=True)
    for axis, (label, table) in zip(axes, runs.items(), strict=True):
        for invariant in invariants:
            errors = table[invariant].reshape(100, -1).max(axis=1)
            axis.semilogy(range(1, 101), visible(errors), label=invariant)
        axis.set(title=label, xlabel="periods")
    axes[0].set(ylabel="error of the invariant")
    axes[-1].legend()
    save(figure, name)


def error_growth(axis: Axes, runs: dict[str, Table]) -> None:
    """The error of the state after each period, with guides of slope 1 and 2."""
    first = []
    for (label, table), style in zip(runs.items(), ("-", "-", "-", "--"), strict=False):
        whole = table[table["periods"] % 1 == 0]
        axis.loglog(whole["periods"], whole["distance"], style, label=label)
        first.append(whole["distance"][0])
    t = np.array([2.0, 10.0])
    for power, start in ((1, min(first) / 2), (2, max(first) * 2)):
        axis.loglog(t, start * t**power, ":", color="C6")
        axis.annotate(" $t$" if power == 1 else " $t^2$", (t[1], start * t[1] ** power))
    axis.set(xlabel="periods")


def kepler() -> None:
    table = run("kepler")
    runs = {
        e: {name: select(table, e=e, r=r, k=k) for name, (r, k) in KEPLER_METHODS.items()}
        for e in (0.6, 0.99, -0.99)
    }
    invariant_errors(runs[0.6], "HLF", "kepler-fixed")
    invariant_errors(runs[0.99], "HLF", "kepler-adaptive")

    titles = ("e = 0.6, fixed steps", "e = 0.99, adaptive", "The same, at the apocentre")
    figure, axes = plt.subplots(1, 3)
    for axis, title, orbit in zip(axes, titles, runs.values(), strict=True):
        error_growth(axis, orbit)
        axis.set(title=title)
    axes[0].set(ylabel="error of the state")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    save(figure, "kepler-growth")


def lotka_volterra() -> None:
    table = run("lotka_volterra")
    labels = ("Gauss", "LIM(8,2,2) with H", "LIM(8,2,2) with H and C")
    runs = {label: select(table, conserved=count) for count, label in enumerate(labels)}
    invariant_errors(runs, "HC", "lotka-volterra")
    figure, axis = plt.subplots(figsize=(6, 3.4))
    error_growth(axis, runs)
    axis.set(ylabel="error of the state")
    axis.legend()
    save(figure, "lotka-volterra-growth")


if __name__ == "__main__":
    for draw in (polynomial, stage_condition, spectrum, kepler, lotka_volterra):
        draw()
