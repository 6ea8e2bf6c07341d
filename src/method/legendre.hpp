#pragma once

#include "support/extended.hpp"

#include <hbvm/hbvm.h>

#include <array>

// The Legendre polynomials P_j, orthonormal on [0, 1]. Tables are computed in Extended, and rounded
// once.
namespace hbvm {

// xi_j = 1 / (2 sqrt(4 j^2 - 1)) for 1 <= j <= HBVM_MAX_S + 1, and xi_0 = 0.
Extended xi(int j);

// P_j(1 - c) / P_j(c)
constexpr double parity(int j) { return j % 2 == 0 ? 1 : -1; }

// Entry j belongs to P_j.
using Basis = std::array<Extended, HBVM_MAX_S + 1>;

// P_j(c) for j <= s.
Basis legendre(int s, Extended c);

// I_j(c), the integral of P_j from 0 to c, for j < s. `p` is legendre(s, c).
Basis legendre_integrals(int s, Extended c, const Basis &p);

// The row vector v X_s. Applied to I(c) it integrates once more, as the method does.
Basis times_x(int s, const Basis &v);

// I(c) and I(c) X_s in plain doubles, each entry of the first to a small relative error near c = 0.
struct PathBasis {
    std::array<double, HBVM_MAX_S> once, twice;
};
PathBasis path_basis(int s, double c);

} // namespace hbvm
