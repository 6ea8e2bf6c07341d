#pragma once

// What the kinds of Factors share.

#include "linear/factors.hpp"

namespace hbvm {

std::unique_ptr<Factors> make_lapack_factors(const Context &context, const Jacobian &jacobian,
                                             const Coupling &shape);
std::unique_ptr<Factors> make_sparse_factors(const Context &context, const Jacobian &jacobian,
                                             const Coupling &shape, int width);
std::unique_ptr<Factors> make_user_factors(const Context &context, const Jacobian &jacobian,
                                           int width);
// One of those three, as the Jacobian's storage asks.
std::unique_ptr<Factors> make_whole_factors(const Context &context, const Jacobian &jacobian,
                                            const Coupling &shape, int width);
// For couplings that are powers of X_s.
std::unique_ptr<Factors> make_schur_factors(const Context &context, const Jacobian &jacobian,
                                            int s);

// Calls add(row, column, term) for the terms of I - M (x) J, column by column. The 1 of the
// diagonal comes first in each, and is the only term that shares its place with another.
template <class Add>
void assemble(const Jacobian &jacobian, const Coupling &coupling, Add add) {
    const int s = coupling.size;
    for (Index j = 0; j < jacobian.size(); ++j)
        for (int b = 0; b < s; ++b) {
            const Index column = j * s + b;
            add(column, column, 1.0);
            const int first = std::max(0, b - coupling.reach),
                      last = std::min(s - 1, b + coupling.reach);
            if (coupling.of_velocity == nullptr)
                jacobian.for_column(j, [&](Index i, double j_ij) {
                    for (int a = first; a <= last; ++a)
                        add(i * s + a, column, -coupling.values[a + b * s] * j_ij);
                });
            else
                jacobian.for_both_columns(j, [&](Index i, double by_q, double by_v) {
                    for (int a = first; a <= last; ++a)
                        add(i * s + a, column,
                            -coupling.values[a + b * s] * by_q -
                                coupling.of_velocity[a + b * s] * by_v);
                });
        }
}

// Runs solve(x) on b as one vector, x[i width + a] = b(i, a).
template <class Solve>
void solve_as_vector(const LaneView &b, double *x, Solve solve) {
    for (Index i = 0; i < b.rows; ++i)
        for (int a = 0; a < b.width; ++a)
            x[i * b.width + a] = entry(b, i, a);
    solve(x);
    for (Index i = 0; i < b.rows; ++i)
        for (int a = 0; a < b.width; ++a)
            entry(b, i, a) = x[i * b.width + a];
}

// Runs solve(x) on b in column order. x has room for whole blocks.
template <class Solve>
void solve_as_columns(const Kernels &kernels, const LaneView &b, double *x, Solve solve) {
    for (int index = 0; index < blocks_for(b.width); ++index)
        kernels.transposes_for(b.rows).to_points(block(b, index), b.rows,
                                                 x + index * lanes * b.rows);
    solve(x);
    for (int index = 0; index < blocks_for(b.width); ++index)
        kernels.transposes_for(b.rows).from_points(x + index * lanes * b.rows, b.rows,
                                                   block(b, index));
}

} // namespace hbvm
