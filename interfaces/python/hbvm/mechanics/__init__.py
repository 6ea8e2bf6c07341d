"""Mechanical systems from their Hamiltonian or Lagrangian alone. It needs SymPy.

    q, p = sympy.symbols("q p")
    pendulum = hbvm.mechanics.Hamiltonian(p**2 / 2 - sympy.cos(q), [q], [p])
    result = pendulum.solve((0, 100), [3, 0])

With Numba installed the equations become machine code. Otherwise NumPy evaluates them.
"""

from importlib.util import find_spec as _find_spec

if _find_spec("sympy") is None:
    raise ImportError('hbvm.mechanics needs SymPy: pip install "hbvm[mechanics]".', name="sympy")

from ._hamiltonian import Hamiltonian
from ._lagrangian import Lagrangian
from ._system import Event, System

__all__ = ["Event", "Hamiltonian", "Lagrangian", "System"]
