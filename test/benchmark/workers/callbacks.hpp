// The problems as hbvm's callbacks. `second` is true for q'' = a(q) and false for y' = f(y).
#pragma once

#include "task.hpp"

#include <hbvm/lanes.hpp>

namespace benchmark {

using hbvm::Lanes;

template <class Problem, bool second, class Number, class Time>
int rhs(Time, const double *y, double *f, void *data) {
    const auto &problem = *static_cast<const Problem *>(data);
    const auto *in = reinterpret_cast<const Number *>(y);
    auto *out = reinterpret_cast<Number *>(f);
    if constexpr (second)
        problem(in, out);
    else
        first_order_rhs(problem, in, out);
    return 0;
}

template <bool second>
int dense_jacobian(double, const double *y, double *jac, int64_t ld, void *data) {
    const auto &problem = *static_cast<const DenseOscillators *>(data);
    problem.jacobian(y, second ? jac : jac + problem.m, ld);
    if constexpr (!second)
        for (int64_t i = 0; i < problem.m; ++i)
            jac[i + (problem.m + i) * ld] = 1;
    return 0;
}

inline int lattice_jacobian(double, const double *q, double *jac, int64_t ld, void *data) {
    const int64_t m = static_cast<const SineGordon *>(data)->m;
    for (int64_t j = 0; j < m; ++j) {
        jac[j * ld] = j > 0 ? SineGordon::coupling : 0;
        jac[1 + j * ld] = SineGordon::diagonal(q[j]);
        jac[2 + j * ld] = j + 1 < m ? SineGordon::coupling : 0;
    }
    return 0;
}

// Rounded from long double, so that the callback adds no round-off of its own.
template <class Problem>
int energy_value(const double *y, double *value, void *data) {
    const auto &problem = *static_cast<const Problem *>(data);
    const std::vector<long double> precise(y, y + state_size(problem));
    *value = static_cast<double>(problem.energy(precise.data()));
    return 0;
}

inline int kepler_gradients(const double *y, double *grad, void *) {
    Kepler::gradients(reinterpret_cast<const Lanes *>(y), reinterpret_cast<Lanes *>(grad));
    return 0;
}

// Zero if Jupiter and Saturn come within 1 AU of each other, which they never do.
inline int close_encounter(double, const double *y, double *g, void *) {
    const double dx = y[3] - y[6], dy = y[4] - y[7], dz = y[5] - y[8];
    g[0] = dx * dx + dy * dy + dz * dz - 1;
    return 0;
}

} // namespace benchmark
