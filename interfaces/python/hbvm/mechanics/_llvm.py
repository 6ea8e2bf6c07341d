"""Routines as machine code, through llvmlite, the back end of Numba.

A routine has no types to infer and nothing left to share, so Numba's own passes, which take seconds
on a long formula, have nothing to add.
"""

from threading import Lock
from typing import Any

from llvmlite import binding, ir

from .. import signatures
from .._constants import LANES
from ._graph import Node
from ._routines import PRODUCT, Routine

_REAL, _INDEX, _INT = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_VECTOR = ir.VectorType(_REAL, LANES)
_ARRAY = _REAL.as_pointer()
_ALIGNMENT = 8

_INSTRUCTIONS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "neg": "fneg"}
# LLVM has instructions for the first two, and makes one call of a sine and a cosine.
_INTRINSICS = ("sqrt", "fabs", "sin", "cos")

_lock = Lock()


def compile_routine(routine: Routine) -> Any:
    """A ctypes function with the signature of the routine's kind."""
    source = str(_Writer(routine).module)
    with _lock:
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
            cpu=binding.get_host_cpu_name(),
            features=binding.get_host_cpu_features().flatten(),
            jit=True,
        )
        engine = binding.create_mcjit_compiler(binding.parse_assembly(source), machine)
        address = engine.get_function_address("routine")
    function = getattr(signatures, routine.kind.signature).ctypes(address)
    function.engine = engine  # It owns the code.
    return function


class _Writer:
    """Writes one function. In a batch, what differs between the lanes is a vector."""

    def __init__(self, routine: Routine) -> None:
        self._routine, kind = routine, routine.kind
        self._batch = kind.loop == "lane"
        types = {"t": _ARRAY if self._batch else _REAL} if kind.timed else {}
        types |= {"y": _ARRAY}
        types |= {"column": _INT, "direction": _ARRAY} if kind is PRODUCT else {}
        types |= {"result": _ARRAY}
        types |= {"ld": _INDEX} if kind.loop == "column" else {}
        types |= {"parameters": _ARRAY}

        self.module = ir.Module()
        self.module.triple = binding.get_process_triple()
        function = ir.Function(self.module, ir.FunctionType(_INT, types.values()), "routine")
        self._arguments = dict(zip(types, function.args, strict=True))
        self._builder = ir.IRBuilder(function.append_basic_block())
        self._values: dict[Node, Any] = {}

        self._compute([node for node in routine.nodes if not routine.varies(node)])
        if kind.loop == "column":
            self._loop_over_columns()
        else:
            self._finish(self._arguments["result"])
        self._builder.ret(_INT(0))

    def _loop_over_columns(self) -> None:
        builder = self._builder
        entry, body, end = builder.block, builder.append_basic_block(), builder.append_basic_block()
        builder.branch(body)
        builder.position_at_end(body)
        self._column = builder.phi(_INDEX)
        offset = builder.mul(self._column, self._arguments["ld"])
        self._finish(builder.gep(self._arguments["result"], [offset]))
        following = builder.add(self._column, _INDEX(1))
        self._column.add_incoming(_INDEX(0), entry)
        self._column.add_incoming(following, body)
        more = builder.icmp_signed("<", following, _INDEX(self._routine.columns))
        builder.cbranch(more, body, end)
        builder.position_at_end(end)

    def _finish(self, result: Any) -> None:
        self._compute([node for node in self._routine.nodes if self._routine.varies(node)])
        for index, node in self._routine.outputs.items():
            address = self._address(result, index, self._batch)
            self._builder.store(self._value(node, self._batch), address, align=_ALIGNMENT)

    def _compute(self, nodes: list[Node]) -> None:
        for node in nodes:
            self._values[node] = self._operation(node, self._batch and self._routine.varies(node))

    def _operation(self, node: Node, wide: bool) -> Any:
        builder, name = self._builder, node.operation
        if name == "number":
            return _REAL(node.value)
        if name == "input":
            return self._input(*self._routine.places[node], wide)
        operands = [self._value(x, wide) for x in node.operands]
        kind = operands[0].type
        if name in _INSTRUCTIONS:
            return getattr(builder, _INSTRUCTIONS[name])(*operands, flags=("contract",))
        if name == "reciprocal":
            return builder.fdiv(kind(1.0), operands[0])
        if name == "select":
            return builder.select(builder.fcmp_ordered("<", operands[0], kind(0.0)), *operands[1:])
        if name in _INTRINSICS:
            return self._call(f"llvm.{name}.{f'v{LANES}' if wide else ''}f64", operands)
        if not wide:
            return self._call(name, operands)
        result = _VECTOR(ir.Undefined)
        for lane in map(_INT, range(LANES)):
            value = self._call(name, [builder.extract_element(x, lane) for x in operands])
            result = builder.insert_element(result, value, lane)
        return result

    def _input(self, array: str, index: int, wide: bool) -> Any:
        if array not in self._arguments:  # The Jacobian's direction is a unit vector.
            chosen = self._builder.icmp_signed("==", self._column, _INDEX(index))
            return self._builder.uitofp(chosen, _REAL)
        argument = self._arguments[array]
        if argument.type == _REAL:
            return argument
        if argument.type == _INT:
            return self._builder.sitofp(argument, _REAL)
        return self._builder.load(self._address(argument, index, wide), align=_ALIGNMENT)

    def _address(self, array: Any, index: int, wide: bool) -> Any:
        address = self._builder.gep(array, [_INDEX(index * LANES if wide else index)])
        return self._builder.bitcast(address, _VECTOR.as_pointer()) if wide else address

    def _value(self, node: Node, wide: bool) -> Any:
        value = self._values[node]
        if not wide or value.type == _VECTOR:
            return value
        if node.operation == "number":
            return _VECTOR(node.value)
        first = self._builder.insert_element(_VECTOR(ir.Undefined), value, _INT(0))
        return self._builder.shuffle_vector(first, first, ir.VectorType(_INT, LANES)(None))

    def _call(self, name: str, operands: list[Any]) -> Any:
        if name not in self.module.globals:
            types = [x.type for x in operands]
            ir.Function(self.module, ir.FunctionType(types[0], types), name)
        return self._builder.call(self.module.globals[name], operands)
