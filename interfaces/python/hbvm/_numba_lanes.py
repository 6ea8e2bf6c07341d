"""A Numba type of eight doubles that compute as one number, like hbvm::Lanes in C++.

Numba does not vectorise a loop over the lanes by itself: it unrolls the loop first, and it cannot
be told that two pointers do not overlap.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

from ._constants import LANES

# Writes the code of an operation, given Numba's context, LLVM's builder and the operands.
Emitter = Callable[..., Any]

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
_REAL = types.Integer | types.Float


class LanesType(types.Type):
    def unify(self, context: Any, other: Any) -> Any:
        """Lets a sum start as 0.0."""
        return self if isinstance(other, _REAL) else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, _REAL) else None


lanes = LanesType("Lanes")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _gather(builder: Any, values: list[Any]) -> Any:
    vector = _VECTOR(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INDEX(lane))
    return vector


def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return _gather(builder, [context.cast(builder, value, source, types.float64)] * LANES)


lower_cast(types.Integer, LanesType)(_broadcast)
lower_cast(types.Float, LanesType)(_broadcast)


@intrinsic
def as_lanes(context: Any, pointer: Any) -> Any:
    """A pointer to doubles, as a pointer to Lanes."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.bitcast(operands[0], context.get_value_type(signature.return_type))

    return types.CPointer(lanes)(pointer), emit


@intrinsic
def is_null(context: Any, pointer: Any) -> Any:
    return types.boolean(pointer), lambda _, builder, __, x: cgutils.is_null(builder, x[0])


def _define(functions: list[Any], emit: Emitter, operands: tuple[Any, ...]) -> None:
    """Extends the functions to Lanes. A real number may stand for Lanes in all places but one."""

    def generic(template: Any, given: tuple[Any, ...], keywords: Any) -> Any:
        fits = len(given) == len(operands) and all(
            isinstance(kind, LanesType | _REAL if needed == lanes else types.Integer)
            for kind, needed in zip(given, operands, strict=True)
        )
        return lanes(*operands) if fits and lanes in given else None

    for function in functions:
        infer_global(function)(type("Template", (AbstractTemplate,), {"generic": generic}))
        lower_builtin(function, *operands)(lambda c, builder, _, values: emit(c, builder, *values))


def _instruction(name: str) -> Emitter:
    return lambda _, builder, *values: getattr(builder, name)(*values, flags=("contract",))


def _llvm_function(name: str) -> Emitter:
    def emit(_: Any, builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [value.type for value in values])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return emit


def _lane_by_lane(function: Any) -> Emitter:
    def emit(context: Any, builder: Any, *values: Any) -> Any:
        scalar = context.get_function(function, types.float64(*[types.float64] * len(values)))
        points = [[builder.extract_element(x, _INDEX(i)) for x in values] for i in range(LANES)]
        return _gather(builder, [scalar(builder, point) for point in points])

    return emit


def _register() -> None:
    one, two = (lanes,), (lanes, lanes)
    for name, instruction in {"add": "add", "sub": "sub", "mul": "mul", "truediv": "div"}.items():
        functions = [getattr(operator, name), getattr(operator, f"i{name}")]
        _define(functions, _instruction(f"f{instruction}"), two)
    _define([operator.neg], _instruction("fneg"), one)
    _define([operator.pos], lambda _, builder, x: x, one)

    _define([math.sqrt, np.sqrt], _llvm_function("llvm.sqrt.v8f64"), one)
    _define([abs, math.fabs, np.abs], _llvm_function("llvm.fabs.v8f64"), one)
    _define([math.floor, np.floor], _llvm_function("llvm.floor.v8f64"), one)
    _define([math.copysign, np.copysign], _llvm_function("llvm.copysign.v8f64"), two)
    _define([min, np.fmin], _llvm_function("llvm.minnum.v8f64"), two)
    _define([max, np.fmax], _llvm_function("llvm.maxnum.v8f64"), two)

    powers = [operator.pow, operator.ipow]
    _define(powers, _llvm_function("llvm.powi.v8f64.i32"), (lanes, types.int32))
    _define(powers, _llvm_function("llvm.pow.v8f64"), two)

    for name in "exp expm1 log log1p log2 log10 sin cos tan sinh cosh tanh asin acos atan".split():
        function = getattr(math, name)
        numpy_name = f"arc{name[1:]}" if name.startswith("a") else name
        _define([function, getattr(np, numpy_name)], _lane_by_lane(function), one)
    _define([math.atan2, np.arctan2], _lane_by_lane(math.atan2), two)
    _define([math.hypot, np.hypot], _lane_by_lane(math.hypot), two)


_register()
