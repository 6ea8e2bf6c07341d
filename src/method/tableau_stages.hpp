#pragma once

#include "method/quadrature.hpp"
#include "support/array.hpp"

namespace hbvm {

// HBVM(k,s) in terms of s of its stages, at distinct nonzero nodes z_j. The path is then
// y0 + sum_j L_j(c) (Z_j - y0), with the Lagrange polynomials L_j on the points 0, z_1, ..., z_s.
//
// Each matrix comes from its own formula in L_j. Products and inverses would lose every digit when
// the z_j are close together, which is the case of interest.
class FundamentalStages {
public:
    FundamentalStages(const Quadrature &rule, int s, const int *indices);

    // E_ij = L_j(c_i), k-by-s in column order.
    Array<double> e_matrix() const;

    // C_ij is the integral from 0 to z_i of L_j without its component along P_s.
    Array<double> c_matrix() const;

    // |C| |C^-1| in the 2-norm.
    double condition() const;

private:
    Extended lagrange(int j, Extended c) const;
    Extended lagrange_slope(int j, Extended c) const;
    Array<double> inverse_c_matrix() const;

    const Quadrature &rule_;
    int s_;
    Basis z_{};       // z_[s] = 0
    Basis leading_{}; // the coefficient of c^s in L_j
};

} // namespace hbvm
