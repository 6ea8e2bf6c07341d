"""Draws the figure of doc/mpi.md. Run it through doc/figures/redraw."""

import matplotlib.pyplot as plt
import numpy as np
from drawing import FIGURES, run, save, select, visible


def wave() -> None:
    table = run("wave", launcher=[str(FIGURES.parents[1] / "test/mpi/launch"), "2"])
    x, t = np.unique(table["x"]), np.unique(table["t"])
    figure, (field, energy) = plt.subplots(1, 2, width_ratios=[3, 2])

    u = table["u"].reshape(len(t), len(x))
    image = field.pcolormesh(x, t, u, cmap="RdBu_r", vmin=-1, vmax=1, shading="gouraud")
    figure.colorbar(image, label="u")
    field.axvline(0.5, color="0.2", linewidth=0.8, linestyle="--")
    field.axvline(0.6, color="0.5", linewidth=0.8, linestyle=":")
    field.text(0.8, 0.2, "half the speed", color="0.3", ha="center")
    field.secondary_xaxis("top").set_xticks([0.25, 0.75], ["rank 0", "rank 1"])
    field.set(xlabel="x", ylabel="t", xlim=(0, 1))

    energy.semilogy(t, visible(select(table, x=x[0])["error"]))
    energy.set(title="Relative energy error", xlabel="t", ylim=(5e-17, 1e-10))
    save(figure, "mpi-wave")


if __name__ == "__main__":
    wave()
