"""A system as a Fortran 2018 module."""

import textwrap

from ._graph import Node
from ._printing import Assignment, Dialect, Listing
from ._source import Function, Source

_DIALECT = Dialect(
    number=lambda value: f"{value!r}_dp",
    forms={"select": "merge({1}, {2}, {0} < 0)", "fabs": "abs({})", "pow": "(({})**({}))"},
)
_WIDTH = 100
_NAMES_IN_A_DECLARATION = 12  # A statement may have only so many continuation lines.


def write(source: Source) -> str:
    name = source.name
    public = ["install", *(function.suffix for function in source.functions if function.public)]
    head = [
        "use, intrinsic :: iso_c_binding, only: dp => c_double, c_int, c_int64_t, c_ptr",
        "use hbvm, only: HBVM_LANES",
        "implicit none",
        "private",
        f"public :: {', '.join(f'{name}_{suffix}' for suffix in public)}",
    ]
    procedures = [_install(source), *(_function(function, source) for function in source.functions)]
    if source.defaults:
        values = ", ".join(map(_DIALECT.number, source.defaults))
        head += ["", f"real(dp), target :: defaults({len(source.defaults)}) = [{values}]"]
        procedures.append(_parameters_at(len(source.defaults)))

    lines = [f"module {name}", *_indented(head), "", "contains", ""]
    lines += [line for procedure in procedures for line in (*_indented(procedure), "")]
    comments = [f"! {line}" for line in source.heading()]
    return "\n".join([*comments, *map(_continued, lines), "end module", ""])


def _function(function: Function, source: Source) -> list[str]:
    routine, kind = function.routine, function.routine.kind
    batch = kind.loop == "lane"

    def entry(array: str, index: int) -> str:
        if array == "jac":
            return f"jac({index + 1}, column)"
        return f"{array}(lane, {index + 1})" if batch else f"{array}({index + 1})"

    def fetch(node: Node) -> Assignment:
        array, index = routine.places[node]
        formulas = {
            "t": "times(lane)" if batch else "t",
            "y": entry("state", index),
            "direction": f"merge(1, 0, column == {index + 1})",
            "parameters": f"parameters({index + 1})",
        }
        return Assignment(source.names[node], formulas[array])

    def assign(assignments: list[Assignment]) -> list[str]:
        return [f"{name} = {text}" for name, text in assignments if name != text]

    listing = Listing(routine, _DIALECT, fetch)
    shape = {None: "(*)", "lane": "(HBVM_LANES, *)", "column": "(ld, *)"}[kind.loop]
    arguments = {"t": "real(dp), value :: t"} if kind.timed and not batch else {}
    arguments |= {"times": "real(dp), intent(in) :: times(HBVM_LANES)"} if batch else {}
    arguments["state"] = f"real(dp), intent(in) :: state{shape if batch else '(*)'}"
    intent = "inout" if kind.zeroed else "out"
    arguments[kind.result] = f"real(dp), intent({intent}) :: {kind.result}{shape}"
    arguments |= {"ld": "integer(c_int64_t), value :: ld"} if kind.loop == "column" else {}
    arguments["user_data"] = "type(c_ptr), value :: user_data"

    body = [arguments[name] for name in sorted(arguments, key=lambda name: name != "ld")]
    names = [name for name, text in listing.before + listing.inside if name != text]
    for first in range(0, len(names), _NAMES_IN_A_DECLARATION):
        body.append(f"real(dp) :: {', '.join(names[first : first + _NAMES_IN_A_DECLARATION])}")
    body += [f"integer :: {kind.loop}"] if kind.loop else []
    if any(routine.places[x][0] == "parameters" for x in routine.nodes if x.operation == "input"):
        body += ["real(dp), pointer :: parameters(:)", "parameters => parameters_at(user_data)"]
    body += assign(listing.before)
    stores = [f"{entry(kind.result, i)} = {text}" for i, text in listing.outputs.items()]
    if kind.loop:
        body.append(f"do {kind.loop} = 1, {'HBVM_LANES' if batch else routine.columns}")
        body += [*_indented([*assign(listing.inside), *stores]), "end do"]
    else:
        body += stores

    return [
        f"! {function.comment}",
        f"integer(c_int) function {source.name}_{function.suffix}({', '.join(arguments)}) &",
        '    result(status) bind(c, name="")',
        *_indented([*body, "status = 0"]),
        "end function",
    ]


def _install(source: Source) -> list[str]:
    name = source.name
    calls = [
        f"{source.form.setter}(solver, {name}_motion)",
        f"hbvm_set_jacobian(solver, {name}_jacobian)",
    ]
    if source.held:
        functions = f"{name}_invariants, {name}_gradients"
        calls.append(f"hbvm_set_held_invariants(solver, {source.held}, {functions})")
    if source.directions:
        calls.append(f"hbvm_set_events(solver, {len(source.directions)}, {name}_events)")
    for index, direction in enumerate(source.directions, 1):
        calls += [f"hbvm_set_event_direction(solver, {index}, {direction})"] if direction else []
    if source.breaks:
        calls.append(f"{name}_breaks(0.0_dp, [0.0_dp], times, user_data)")
        calls.append("hbvm_set_break_times(solver, times)")
    body = [
        "use, intrinsic :: iso_c_binding, only: c_loc, c_null_ptr",
        "use hbvm",
        "type(hbvm_solver), intent(in) :: solver",
        "real(dp), pointer, contiguous, intent(in), optional :: parameters(:)",
        *([f"real(dp) :: times({source.breaks})"] if source.breaks else []),
        "type(c_ptr) :: user_data",
        "user_data = c_null_ptr",
        "status = HBVM_BAD_INPUT",
        "if (present(parameters)) then",
        f"    if (size(parameters) /= {len(source.defaults)}) return",
        "    user_data = c_loc(parameters)",
        "end if",
        "status = hbvm_set_user_data(solver, user_data)",
        *(f"if (status == HBVM_SUCCESS) status = {call}" for call in calls),
    ]
    return [
        f"! Sets the system on a handle of {source.size} unknowns. The parameters become its user",
        "! data and are not copied, so they must be a target. Without them the defaults hold.",
        f"integer(c_int) function {name}_install(solver, parameters) result(status)",
        *_indented(body),
        "end function",
    ]


def _parameters_at(count: int) -> list[str]:
    return [
        "function parameters_at(user_data) result(parameters)",
        "    use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer",
        "    type(c_ptr), intent(in) :: user_data",
        "    real(dp), pointer :: parameters(:)",
        "    parameters => defaults",
        f"    if (c_associated(user_data)) call c_f_pointer(user_data, parameters, [{count}])",
        "end function",
    ]


def _continued(line: str) -> str:
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    parts = textwrap.wrap(
        line, _WIDTH - 2, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return line if len(line) <= _WIDTH else " &\n".join(parts)


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" if line else "" for line in lines]
