"""What the C and the Fortran source of a system have in common: the routines, and the names."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ._equations import FIRST_ORDER, Equations
from ._graph import Node
from ._routines import VALUES, Routine

# With the longest suffix, "_multipliers", a name stays within Fortran's 63 characters.
_LONGEST_PREFIX = 40
_LONGEST_VARIABLE = 20
_COMMENT_WIDTH = 96

# The keywords of C, common macros, and what the generated code itself uses, in lower case.
_RESERVED = frozenset(
    """auto break case char const continue default do double else enum extern float for goto if
    inline int long register restrict return short signed sizeof static struct switch typedef union
    unsigned void volatile while asm typeof bool true false linux unix errno null nan infinity
    state rate jac ld grad values parameters defaults user_data lane column status solver direction
    abs fabs sqrt pow exp log sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf
    erfc merge real dp c_double c_int c_int64_t c_ptr t times parameters_at""".split()
)
_RESERVED_PATTERN = re.compile(
    r"w\d+|(?i:hbvm_.*)|(M|FP|MATH|HUGE|U?INT\w*|SIZE)_[A-Z0-9_]{2,}|M_E"
)


class Function(NamedTuple):
    suffix: str
    comment: str
    routine: Routine
    public: bool = False


class Source:
    def __init__(
        self,
        name: str,
        equations: Equations,
        *,
        held: Sequence[Node],
        energy: Node,
        multipliers: Sequence[Node],
        events: Sequence[Node],
        directions: Sequence[int],
    ) -> None:
        valid = re.fullmatch(rf"[A-Za-z]\w{{0,{_LONGEST_PREFIX - 1}}}", name, re.ASCII)
        if not valid or name.lower() in _RESERVED | {"hbvm"}:
            raise ValueError(
                f"The name {name!r} must be a letter and then letters, digits or underscores, at "
                f"most {_LONGEST_PREFIX} in all, and not a word that C or Fortran uses."
            )
        self.name, self.form, self.size = name, equations.form, len(equations.flow)
        self.held, self.directions = len(held), directions
        self.breaks = len(equations.break_times)
        variables = equations.variables
        self.defaults: list[float] = variables.parameters.array().tolist()
        self.names = _identifiers(equations, name)
        self._state = [self.names[x] for x in equations.y]
        self._parameters = [self.names[x] for x in variables.symbols if x not in variables.y]

        rate = "f" if self.form is FIRST_ORDER else "a"
        self.functions = [
            Function("motion", f"{self.form.equation}, at eight points.", equations.motion()),
            Function(
                "jacobian", f"The Jacobian of {rate}, column by column.", equations.jacobian()
            ),
        ]
        if held:
            self.functions += [
                Function("invariants", "What is held.", equations.invariants(held), public=True),
                Function("gradients", "The gradients of what is held.", equations.gradients(held)),
            ]
        for suffix, comment, nodes in (
            ("events", "The event functions.", events),
            ("breaks", "The times at which the equations switch.", equations.break_times),
            ("energy", "The energy.", [energy]),
            ("multipliers", "The force of a constraint g is -multiplier * dg/dq.", multipliers),
        ):
            if nodes:
                self.functions.append(Function(suffix, comment, Routine(VALUES, nodes), True))

    def heading(self) -> list[str]:
        """The lines of the comment at the top."""
        paragraphs = [
            f"The system {self.name}, written by hbvm.mechanics.",
            f"The state has {self.size} entries: {', '.join(self._state)}.",
            f"The parameters are: {', '.join(self._parameters) or 'none'}.",
        ]
        return [line for text in paragraphs for line in textwrap.wrap(text, _COMMENT_WIDTH)]


def _identifiers(equations: Equations, prefix: str) -> dict[Node, str]:
    """A name for each input, like its symbol, that is legal and distinct in both languages."""
    variables = equations.variables
    names, taken = {variables.t: "t"}, set(_RESERVED | {prefix.lower()})

    def add(node: Node, wanted: str) -> None:
        stem = f"var_{wanted}" if _RESERVED_PATTERN.fullmatch(wanted) else wanted
        name, count = stem, 1
        while name.lower() in taken:
            name, count = f"{stem}_{count}", count + 1
        names[node] = name
        taken.add(name.lower())

    for node, symbol in variables.symbols.items():
        text = f"{symbol.expr}_dot" if symbol.is_Derivative else str(symbol)
        spelled = "".join(_spelled(letter) for letter in text.replace("(t)", ""))
        stem = "_".join(re.findall("[A-Za-z0-9]+", spelled))
        add(node, (stem if stem[:1].isalpha() else f"var_{stem}")[:_LONGEST_VARIABLE])
    for y, direction in zip(variables.y, variables.direction, strict=True):
        add(direction, f"d_{names[y]}")
    return names


def _spelled(letter: str) -> str:
    """A Greek letter by its name."""
    words = unicodedata.name(letter, "").split()
    return words[-1].lower() if words[:1] == ["GREEK"] else letter
