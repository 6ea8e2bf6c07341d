"""hbvm.analysis, against closed forms and NumPy's own quadrature and eigenvalues."""

import numpy as np
import pytest
from problems import assert_near

from hbvm import analysis

ROOT_12 = np.sqrt(12)
GAUSS = np.array([[1 / 4, 1 / 4 - 1 / ROOT_12], [1 / 4 + 1 / ROOT_12, 1 / 4]])


def test_tableaus():
    assert_near(analysis.butcher_tableau(2, 2).a, GAUSS, 1e-15)
    assert_near(analysis.butcher_tableau(3, 2, "lobatto").b, [1 / 6, 2 / 3, 1 / 6], 1e-15)

    nodes, weights = np.polynomial.legendre.leggauss(2)
    a, b, c = analysis.line_integral_tableau(
        (1 + nodes) / 2, weights / 2, [[1, -1], [0, 2]], [1, 3]
    )
    assert_near(a, GAUSS, 1e-15)
    assert_near(a.sum(axis=1), c, 1e-15)
    assert_near(b, [0.5, 0.5], 1e-15)


def test_spectra():
    x, eigenvalues = analysis.x_matrix(2)
    assert_near(x, [[1 / 2, -1 / ROOT_12], [1 / ROOT_12, 0]], 1e-15)
    assert_near(np.sort(eigenvalues), np.sort(np.linalg.eigvals(GAUSS)), 1e-15)
    assert_near(analysis.blended_parameters(4), [0.1475, 0.3793, 0.1119], 5e-5)


def test_fundamental_stages():
    e, c, condition = analysis.fundamental_stages(5, [3, 1])
    assert_near(e[[3, 1]], np.eye(2), 1e-15)
    assert_near(c, analysis.butcher_tableau(5, 2).a[[3, 1]] @ e, 1e-15)
    assert_near(condition, np.linalg.cond(c))


@pytest.mark.parametrize(
    "function, arguments",
    [
        (analysis.butcher_tableau, (2**31 - 1, 2)),
        (analysis.butcher_tableau, (2, 2, "lobatto")),
        (analysis.line_integral_tableau, ([0.5], [1, 1], [[1]], [1])),
        (analysis.line_integral_tableau, ([0.5], [1], [1], [1])),
        (analysis.x_matrix, (-1,)),
        (analysis.blended_parameters, (33,)),
        (analysis.fundamental_stages, (4, [0.5, 1])),
        (analysis.fundamental_stages, (4, [1, 1])),
    ],
)
def test_refusals(function, arguments):
    with pytest.raises(ValueError, match="must"):
        function(*arguments)
