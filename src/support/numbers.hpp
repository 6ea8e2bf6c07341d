#pragma once

#include "support/array.hpp"
#include "support/compiler.hpp"

#include <cmath>
#include <limits>

namespace hbvm {

constexpr double eps = std::numeric_limits<double>::epsilon();
constexpr double infinity = std::numeric_limits<double>::infinity();

constexpr int sign(double x) { return static_cast<int>(x > 0) - static_cast<int>(x < 0); }

// x for y' = f, x^2 for q'' = a: how h, zeta and X_s enter the equations of either form.
constexpr double to_order(double x, int order) { return order == 1 ? x : x * x; }

constexpr double square(double x) { return x * x; }

// For the kernels, which may not call std::min or std::max.
HBVM_INLINE double lesser(double a, double b) { return b < a ? b : a; }
HBVM_INLINE double greater(double a, double b) { return a < b ? b : a; }

// Four running maxima, since each waits for its last value.
inline double max_norm(const double *x, Index count) {
    double a = 0, b = 0, c = 0, d = 0;
    Index i = 0;
    for (; i + 4 <= count; i += 4) {
        a = std::max(a, std::abs(x[i]));
        b = std::max(b, std::abs(x[i + 1]));
        c = std::max(c, std::abs(x[i + 2]));
        d = std::max(d, std::abs(x[i + 3]));
    }
    for (; i < count; ++i)
        a = std::max(a, std::abs(x[i]));
    return std::max(std::max(a, b), std::max(c, d));
}

// Of term(i) for i < count, in four running sums for the same reason.
template <class Term>
double sum_over(Index count, Term term) {
    double a = 0, b = 0, c = 0, d = 0;
    Index i = 0;
    for (; i + 4 <= count; i += 4)
        a += term(i), b += term(i + 1), c += term(i + 2), d += term(i + 3);
    for (; i < count; ++i)
        a += term(i);
    return (a + b) + (c + d);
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
