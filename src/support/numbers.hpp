#pragma once

#include "support/array.hpp"

#include <cmath>
#include <limits>

namespace hbvm {

constexpr double eps = std::numeric_limits<double>::epsilon();
constexpr double infinity = std::numeric_limits<double>::infinity();

constexpr int sign(double x) { return static_cast<int>(x > 0) - static_cast<int>(x < 0); }

// x for y' = f, x^2 for q'' = a: how h, zeta and X_s enter the equations of either form.
constexpr double to_order(double x, int order) { return order == 1 ? x : x * x; }

constexpr double square(double x) { return x * x; }

inline double max_norm(const double *x, Index count) {
    double norm = 0;
    for (Index i = 0; i < count; ++i)
        norm = std::max(norm, std::abs(x[i]));
    return norm;
}

// The index of the first entry that is infinite or NaN, or -1.
inline Index first_non_finite(const double *x, Index count) {
    for (Index i = 0; i < count; ++i)
        if (!std::isfinite(x[i]))
            return i;
    return -1;
}

inline bool all_finite(const double *x, Index count) { return first_non_finite(x, count) < 0; }

} // namespace hbvm
