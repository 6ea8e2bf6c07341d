"""What a run over a span is asked for and how it ended, for one orbit or for many."""

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, all_finite, vector
from ._constants import Status
from ._errors import error
from ._options import Options
from ._problem import Events, event_list
from ._unknowns import State

# Where SciPy has a message for the case, programs compare with it, so it is the same here.
_AT_END = 0, "The solver successfully reached the end of the integration interval."
_ENDINGS: dict[int, tuple[int, str]] = {
    Status.SUCCESS: _AT_END,
    Status.STOP_TIME: _AT_END,
    Status.EVENT: (1, "A termination event occurred."),
    Status.INTERRUPTED: (1, "The observer stopped the run."),
    Status.TOO_MUCH_WORK: (-1, "The limit of max_steps was reached. Raise it to go further."),
}


def span(t_span: ArrayLike) -> tuple[float, float]:
    t0, tf = vector(t_span, "t_span", 2).tolist()
    if math.isnan(tf):
        raise ValueError("t_span ends at NaN.")
    return t0, tf


def require_finite(y0: State) -> None:
    if not all_finite(y0):
        place = np.argwhere(~np.isfinite(y0))[0]
        message = (
            "All components of the initial state `y0` must be finite. "
            f"y0{place.tolist()} is {y0[tuple(place)]}."
        )
        raise error(Status.BAD_INPUT, message.encode())


def output_times(t_eval: ArrayLike, t0: float, tf: float) -> Array:
    times = vector(t_eval, "t_eval").copy()
    if not np.all((min(t0, tf) <= times) & (times <= max(t0, tf))):
        raise ValueError("The times in t_eval must lie within t_span.")
    if np.any(np.diff(times) * np.sign(tf - t0) < 0):
        raise ValueError("The times in t_eval must be sorted in the direction of t_span.")
    return times


def stall(t0: float, tf: float, options: Options) -> str | None:
    """A message if the steps allowed neither move t nor can be counted to the end of the span."""
    for name, h in ("max_step", options.get("max_step")), ("fixed_step", options.get("fixed_step")):
        if h is not None and 0 < h < min(math.ulp(t0), math.ulp(tf - t0)):
            return f"The step size is less than the spacing of numbers near t. Raise {name} = {h}."
    return None


def plan(t0: float, tf: float, times: Array, events: Events, options: Options) -> _core.Course:
    last_zeros = [getattr(g, "terminal", None) or 0 for g in event_list(events)]
    if any(count != int(count) or count < 0 for count in last_zeros):
        raise ValueError("The `terminal` attribute must be a boolean or a positive integer.")
    if message := stall(t0, tf, options):
        raise ValueError(message)
    return _core.Course(tf, times, list(map(int, last_zeros)), options.get("max_steps") or 0)


def ending(status: int, last_error: bytes) -> tuple[int, str]:
    """SciPy's status and message for the library's."""
    return _ENDINGS.get(status) or (-1, str(error(status, last_error)))


def by_function(zeros: Array, count: int) -> list[Array]:
    """Splits a table whose first column is the number of an event function, and drops that."""
    if count == 0:
        return []
    rows = zeros[np.argsort(zeros[:, 0], kind="stable")]
    return np.split(rows[:, 1:], np.searchsorted(rows[:, 0], range(1, count)))
