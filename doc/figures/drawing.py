"""What the drawing scripts share: running an example, and saving a figure."""

import io
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

FIGURES = Path(__file__).resolve().parent
Table = NDArray[Any]

plt.switch_backend("agg")
plt.style.use(FIGURES / "style.mplstyle")


def run(program: str, launcher: Sequence[str] = ()) -> Table:
    """The CSV that a program prints. Its folder is the script's argument."""
    print(f"== {program}", flush=True)
    command = [*launcher, str(Path(sys.argv[1]) / program)]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return np.genfromtxt(io.StringIO(output), delimiter=",", names=True)


def select(table: Table, **values: float) -> Table:
    """The rows that have the given values."""
    rows: Table = table[np.all([table[name] == value for name, value in values.items()], axis=0)]
    return rows


def visible(errors: Table) -> Table:
    """Errors for a logarithmic axis: exact zeros are drawn at 1e-16."""
    raised: Table = np.maximum(errors, 1e-16)
    return raised


def save(figure: Figure, name: str) -> None:
    """Writes doc/figures/NAME.png, with a palette to keep it small."""
    buffer = io.BytesIO()
    figure.savefig(buffer)
    plt.close(figure)
    image = Image.open(buffer).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    image.save(FIGURES / f"{name}.png", optimize=True)
