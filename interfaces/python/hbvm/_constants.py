"""The constants of hbvm.h. In each set of names, the position is the C value."""

from enum import IntEnum
from typing import Any, Final, Literal, NamedTuple, get_args

LANES: Final = 8
MAX_S: Final = 32
MAX_K: Final = 128
DEFAULT_RTOL: Final = 1e-13

Nodes = Literal["gauss", "lobatto", "newton_cotes"]
Iteration = Literal["auto", "fixed_point", "newton", "blended", "blended_outer_inner"]
Kernels = Literal["auto", "baseline", "avx2", "avx512"]
SecondOrder = bool | Literal["qv"]
Smoothness = Literal["smooth", "rough", "noisy"]
Reduction = Literal["sum", "max"]


def code(name: str, names: Any) -> int:
    """The C value of a name from one of the sets above."""
    if name not in get_args(names):
        raise ValueError(f"{name!r} is not one of {', '.join(map(repr, get_args(names)))}.")
    return get_args(names).index(name)


class Status(IntEnum):
    """Why a run returned, or, if negative, why a call failed."""

    SUCCESS = 0
    STOP_TIME = 1
    EVENT = 2
    INTERRUPTED = 3
    TOO_MUCH_WORK = -1
    STEP_TOO_SMALL = -3
    NO_CONVERGENCE = -4
    LINEAR_SETUP_FAILED = -6
    LINEAR_SOLVE_FAILED = -7
    RHS_FAILED = -8
    RHS_RETRIES_FAILED = -10
    EVENTS_FAILED = -12
    OUT_OF_MEMORY = -20
    NULL_HANDLE = -21
    BAD_INPUT = -22
    NOT_INITIALIZED = -23
    BAD_TIME = -25
    REDUCTION_FAILED = -28
    INVARIANTS_FAILED = -30
    OBSERVER_FAILED = -101
    CALLBACK_EXCEPTION = -102
    BAD_DERIVATIVES = -103
    BAD_CHECKPOINT = -104
    FILE_ERROR = -105
    UNSUPPORTED = -106


class Counters(NamedTuple):
    """The work done since the run began."""

    steps: int
    rejected_steps: int
    rhs_points: int
    iterations: int
    jacobians: int
    factorizations: int
    convergence_failures: int
    gradient_points: int
    event_points: int
    output_steps: int
    value_points: int
    invariants_left_out: int


class Roughness(NamedTuple):
    """The worst that adaptive steps have found of `fun`, and the time up to which it was smooth."""

    kind: Smoothness
    since: float
