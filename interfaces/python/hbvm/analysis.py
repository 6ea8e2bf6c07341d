"""The methods as matrices: tableaus, spectra and fundamental stages. Indices count from 0."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Array, real, vector
from ._constants import MAX_K, MAX_S, Nodes, code
from ._errors import error

__all__ = [
    "BlendedParameters",
    "FundamentalStages",
    "Tableau",
    "XMatrix",
    "blended_parameters",
    "butcher_tableau",
    "fundamental_stages",
    "line_integral_tableau",
    "x_matrix",
]

_NEED_S = f"s must be from 1 to {MAX_S}"
_NEED_K = f"{_NEED_S}, and k from s to {MAX_K}"
_NEED_METHOD = f"{_NEED_K} (to 32 on Newton-Cotes nodes), with a quadrature of order 2s or more"


class Tableau(NamedTuple):
    """The matrix, the weights and the nodes of a Runge-Kutta method."""

    a: Array
    b: Array
    c: Array


class XMatrix(NamedTuple):
    """X_s, and its eigenvalues by rising modulus."""

    x: Array
    eigenvalues: NDArray[np.complex128]


class BlendedParameters(NamedTuple):
    """The least modulus of an eigenvalue of X_s, and the two amplification factors."""

    zeta: float
    rho_star: float
    rho_tilde: float


class FundamentalStages(NamedTuple):
    """E, which gives all stages from the fundamental ones; C; and the condition number of C."""

    e_matrix: Array
    c_matrix: Array
    condition: float


def butcher_tableau(k: int, s: int, nodes: Nodes = "gauss") -> Tableau:
    """The tableau of HBVM(k,s)."""
    tableau = Tableau(_output(k, k), _output(k), _output(k))
    _check(_core.butcher_tableau(code(nodes, Nodes), k, s, *tableau), _NEED_METHOD)
    return tableau


def line_integral_tableau(
    nodes: ArrayLike, weights: ArrayLike, basis: ArrayLike, eta: ArrayLike
) -> Tableau:
    """The line integral method on a quadrature of k nodes and s polynomials with factors eta.

    `basis[i, l]` multiplies x^i in polynomial l.
    """
    nodes, eta, basis = vector(nodes, "nodes"), vector(eta, "eta"), real(basis, "basis")
    k, s = nodes.size, eta.size
    if basis.shape != (s, s):
        raise ValueError(f"basis must have shape {(s, s)}, but has shape {basis.shape}.")
    a, b = _output(k, k), _output(k)
    status = _core.line_integral_tableau(nodes, vector(weights, "weights", k), basis, eta, a, b)
    _check(status, f"{_NEED_K}, with nodes in [0, 1] and all entries finite")
    return Tableau(a, b, nodes.copy())


def x_matrix(s: int) -> XMatrix:
    """The tridiagonal matrix of the Newton and blended iterations."""
    x, real_parts, imaginary_parts = _output(s, s), _output(s), _output(s)
    _check(_core.x_matrix(s, x, real_parts, imaginary_parts), _NEED_S)
    return XMatrix(x, (real_parts + 1j * imaginary_parts).astype(np.complex128))


def blended_parameters(s: int) -> BlendedParameters:
    """The parameter of the blended iteration, and its rates of convergence."""
    parameters = _output(3)
    _check(_core.blended_parameters(s, parameters), _NEED_S)
    return BlendedParameters(*parameters.tolist())


def fundamental_stages(k: int, fundamental: ArrayLike, nodes: Nodes = "gauss") -> FundamentalStages:
    """HBVM(k,s) in terms of the s stages whose indices are `fundamental`."""
    indices = vector(fundamental, "fundamental")
    if not np.isin(indices, np.arange(MAX_K)).all():
        raise ValueError("fundamental must hold whole numbers from 0 to k - 1.")
    s = indices.size
    e, c, condition = _output(k, s), _output(s, s), _output(1)
    status = _core.fundamental_stages(
        code(nodes, Nodes), k, indices.astype(np.intc), e, c, condition
    )
    _check(status, f"{_NEED_METHOD}; the indices must differ, be below k, and name no node at 0")
    return FundamentalStages(e, c, condition.item())


def _output(*shape: int) -> Array:
    """A size past the limits is refused before anything is written, so it needs no room."""
    return np.empty(np.clip(shape, 0, MAX_K), order="F")


def _check(status: int, needs: str) -> None:
    if status < 0:
        raise error(status, f"{needs}.".encode())
