#pragma once

#include "method/quadrature.hpp"
#include "support/array.hpp"

// Line integral methods as Runge-Kutta methods. Matrices are in column order.
namespace hbvm {

struct Tableau {
    explicit Tableau(Index k) : a(k * k), b(k), c(k) {}

    Array<double> a, b, c;
};

// HBVM(k,s), with the k nodes of `rule`.
Tableau hbvm_tableau(const Quadrature &rule, int s);

// The method on the polynomials p_l(x) = sum_i coefficients[i + l s] x^i, with factors eta_l.
Tableau line_integral_tableau(const Quadrature &rule, int s, const double *coefficients,
                              const double *eta);

} // namespace hbvm
