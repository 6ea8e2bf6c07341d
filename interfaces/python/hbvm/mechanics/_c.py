"""A system as C99 source."""

import textwrap

from ._graph import Node
from ._printing import Assignment, Dialect, Listing
from ._source import Function, Source

_DIALECT = Dialect(number=repr, forms={"select": "({} < 0 ? {} : {})"})
_WIDTH = 100


def write(source: Source) -> str:
    lines = ["/*", *(f" * {line}" for line in source.heading()), " */"]
    lines += ["#include <hbvm/hbvm.h>", "", "#include <math.h>"]
    if source.defaults:
        values = ", ".join(map(repr, source.defaults))
        table = f"static const double {source.name}_defaults[] = {{{values}}};"
        lines += ["", *textwrap.wrap(table, _WIDTH, subsequent_indent="    ")]
    for function in source.functions:
        lines += ["", *_function(function, source)]
    return "\n".join([*lines, "", *_install(source), ""])


def _function(function: Function, source: Source) -> list[str]:
    routine, kind = function.routine, function.routine.kind
    batch = kind.loop == "lane"

    def entry(array: str, index: int) -> str:
        if array == "jac":
            return f"jac[{index} + column * ld]"
        return f"{array}[{index} * HBVM_LANES + lane]" if batch else f"{array}[{index}]"

    def fetch(node: Node) -> Assignment:
        array, index = routine.places[node]
        formulas = {
            "t": "times[lane]" if batch else "t",
            "y": entry("state", index),
            "direction": f"column == {index}",
            "parameters": f"parameters[{index}]",
        }
        return Assignment(source.names[node], formulas[array])

    def declare(assignments: list[Assignment]) -> list[str]:
        return [f"const double {name} = {text};" for name, text in assignments if name != text]

    listing = Listing(routine, _DIALECT, fetch)
    stores = [f"{entry(kind.result, i)} = {text};" for i, text in listing.outputs.items()]
    arguments = {"times": "const double *times"} if batch else {"t": "double t"}
    arguments = arguments if kind.timed else {}
    arguments["state"] = "const double *restrict state"
    arguments[kind.result] = f"double *restrict {kind.result}"
    arguments |= {"ld": "int64_t ld"} if kind.loop == "column" else {}
    arguments["user_data"] = "void *user_data"

    read = {routine.places[node][0] for node in routine.nodes if node.operation == "input"}
    used = {"times": "t" in read, "t": "t" in read, "state": "y" in read}
    used["user_data"] = "parameters" in read
    unused = [f"(void){name}" for name in arguments if not used.get(name, bool(stores))]
    body = [f"{', '.join(unused)};"] if unused else []
    if "parameters" in read:
        body.append(f"const double *parameters = user_data ? user_data : {source.name}_defaults;")
    body += declare(listing.before)
    if kind.loop:
        count = "HBVM_LANES" if batch else routine.columns
        body.append(f"for (int {kind.loop} = 0; {kind.loop} < {count}; ++{kind.loop}) {{")
        body += [*_indented([*declare(listing.inside), *stores]), "}"]
    else:
        body += stores

    start = f"{'' if function.public else 'static '}int {source.name}_{function.suffix}("
    return [
        f"/* {function.comment} */",
        *_call(start, list(arguments.values()), ") {"),
        *_indented([*body, "return 0;"]),
        "}",
    ]


def _install(source: Source) -> list[str]:
    name = source.name
    calls = [
        [source.form.setter, f"{name}_motion"],
        ["hbvm_set_jacobian", f"{name}_jacobian"],
    ]
    if source.held:
        functions = [f"{name}_invariants", f"{name}_gradients"]
        calls.append(["hbvm_set_held_invariants", str(source.held), *functions])
    if source.directions:
        calls.append(["hbvm_set_events", str(len(source.directions)), f"{name}_events"])
    for index, direction in enumerate(source.directions):
        calls += [["hbvm_set_event_direction", str(index), str(direction)]] if direction else []

    body = []
    if source.breaks:
        body += [f"double times[{source.breaks}];", f"{name}_breaks(0, 0, times, parameters);"]
        calls.append(["hbvm_set_break_times", str(source.breaks), "times"])
    body.append("int status = hbvm_set_user_data(solver, parameters);")
    for setter, *arguments in calls:
        body += ["if (status == HBVM_SUCCESS)"]
        body += _call(f"    status = {setter}(", ["solver", *arguments], ");")
    return [
        "/*",
        f" * Sets the system on a handle of {source.size} unknowns. The parameters become its user",
        " * data, and are not copied. NULL stands for the defaults.",
        " */",
        f"int {name}_install(hbvm_solver *solver, double *parameters) {{",
        *_indented([*body, "return status;"]),
        "}",
    ]


def _call(start: str, arguments: list[str], end: str) -> list[str]:
    """A list of arguments, continued under its opening parenthesis."""
    lines = [start + arguments[0]]
    for argument in arguments[1:]:
        if len(f"    {lines[-1]}, {argument}{end}") > _WIDTH:
            lines[-1:] = [f"{lines[-1]},", " " * len(start) + argument]
        else:
            lines[-1] += f", {argument}"
    return [*lines[:-1], lines[-1] + end]


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]
