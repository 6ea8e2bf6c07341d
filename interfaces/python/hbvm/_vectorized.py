"""SciPy gives a vectorized function one time for all columns. Here each column has its own."""

from typing import Any

import numpy as np

from ._arrays import returned
from ._callbacks import Callback, is_compiled
from ._constants import LANES, SecondOrder
from ._unknowns import State, in_lanes, sizes_of_form


def adapt(
    fun: Callback,
    t0: float,
    tf: float,
    y0: State,
    args: tuple[Any, ...],
    second_order: SecondOrder | None,
) -> tuple[Callback, bool]:
    """`fun` and True if it takes an array of times; otherwise a form for one point, and False."""
    if not callable(fun) or is_compiled(fun):
        return fun, True

    inputs, m = sizes_of_form(y0.size, second_order)

    def one_point(t: float, y: State, *args: Any) -> State:
        return returned(fun(t, y[:, np.newaxis], *args), (m,), "fun", dtype=y.dtype)

    y = y0[:inputs]
    span = tf - t0 if np.isfinite(tf) else np.sign(tf)
    times = t0 + span * np.sqrt(np.arange(LANES) / (LANES + 0.5))
    try:
        with np.errstate(all="ignore"):
            together = fun(times.copy(), in_lanes(y), *args)
            together = returned(together, (m, LANES), "fun", dtype=y.dtype).copy()
            apart = np.column_stack([one_point(t, y.copy(), *args).copy() for t in times])
            rounding = 1e-12 * np.abs(apart).max()
            if np.allclose(together, apart, rtol=1e-12, atol=rounding):
                return fun, True
    except Exception:  # A real fault shows again, with its traceback, when the run starts.
        pass
    return one_point, False
