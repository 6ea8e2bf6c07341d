#pragma once

// Forward and back substitution for a pack of right-hand sides at once. LAPACK's own would need
// them transposed, makes a BLAS call for each column of a band, and wakes threads for tiny systems.

#include "kernels/kernels.hpp"
#include "kernels/pack.hpp"

namespace hbvm::HBVM_VARIANT {

// Swaps rows j and pivots[j], and returns the new row j.
HBVM_INLINE Pack pivot_row(double *x, const int *pivots, Index j) {
    const Index pivot = pivots[j] - 1;
    const Pack x_j = load(x + pivot * lanes);
    store(x + pivot * lanes, load(x + j * lanes));
    store(x + j * lanes, x_j);
    return x_j;
}

// x_i -= column_i x_j for first <= i < last.
HBVM_INLINE void eliminate(double *x, const double *column, Pack x_j, Index first, Index last) {
    for (Index i = first; i < last; ++i)
        store(x + i * lanes, fma(spread(column[i]), -x_j, load(x + i * lanes)));
}

constexpr int panel = 4;

// The same for the `panel` columns from j on, which saves most of the loads and stores of x.
HBVM_INLINE void eliminate_panel(double *x, const double *a, Index n, Index j, Index first,
                                 Index last) {
    Pack minus_x[panel];
#pragma GCC unroll 4
    for (int c = 0; c < panel; ++c)
        minus_x[c] = -load(x + (j + c) * lanes);
#pragma GCC unroll 2
    for (Index i = first; i < last; ++i) {
        Pack x_i = load(x + i * lanes);
#pragma GCC unroll 4
        for (int c = 0; c < panel; ++c)
            x_i = fma(spread(a[i + (j + c) * n]), minus_x[c], x_i);
        store(x + i * lanes, x_i);
    }
}

inline void solve_dense(const LuFactors &factors, const LaneView &b) {
    const Index n = b.rows;
    const double *a = factors.values;
    for (int l = 0; l < b.width; l += pack_size) {
        double *x = address(b, 0, l);
        for (Index j = 0; j < n; ++j)
            pivot_row(x, factors.pivots, j);
        for (Index first = 0; first < n; first += panel) {
            const Index last = first + panel < n ? first + panel : n;
            for (Index j = first; j < last; ++j)
                eliminate(x, a + j * n, load(x + j * lanes), j + 1, last);
            if (last < n)
                eliminate_panel(x, a, n, first, last, n);
        }
        for (Index last = n; last > 0; last -= panel) {
            const Index first = last > panel ? last - panel : 0;
            for (Index j = last - 1; j >= first; --j) {
                const Pack x_j = load(x + j * lanes) * a[j + j * n];
                store(x + j * lanes, x_j);
                eliminate(x, a + j * n, x_j, first, j);
            }
            if (first > 0)
                eliminate_panel(x, a, n, first, 0, first);
        }
    }
}

// Far from a localized wave the solution decays into subnormal numbers, which are 100 times slower.
HBVM_INLINE Pack flush(Pack x) { return select(abs(x) < tiny, Pack{}, x); }

inline void solve_band(const LuFactors &factors, const LaneView &b) {
    const Index n = b.rows;
    const Index lower = factors.lower;
    const Index upper = lower + factors.upper; // pivoting fills in
    const Index ld = lower + upper + 1;
    const double *diagonal = factors.values + upper;
    const int *pivots = factors.pivots;

    for (int l = 0; l < b.width; l += pack_size) {
        double *x = address(b, 0, l);
        for (Index j = 0; j < n; ++j)
            eliminate(x, diagonal + j * (ld - 1), flush(pivot_row(x, pivots, j)), j + 1,
                      j + lower < n ? j + lower + 1 : n);
        Pack below{};
        for (Index i = n - 1; i >= 0; --i) {
            Pack x_i = load(x + i * lanes);
            const Index reach = upper < n - 1 - i ? upper : n - 1 - i;
            for (Index d = reach; d > 1; --d)
                x_i = fma(spread(-diagonal[(i + d) * ld - d]), load(x + (i + d) * lanes), x_i);
            if (reach > 0)
                x_i = fma(spread(-diagonal[(i + 1) * ld - 1]), below, x_i);
            below = flush(x_i * diagonal[i * ld]);
            store(x + i * lanes, below);
        }
    }
}

// Vectors would straddle what was stored for the last column, and stall, so this is all scalar.
// The entry that the next column waits for stays in a register, and is flushed by a branch.
inline void solve_narrow_band(const LuFactors &factors, Index n, double *b) {
    const Index lower = factors.lower;
    const Index upper = lower + factors.upper;
    const Index ld = lower + upper + 1;
    const double *diagonal = factors.values + upper;
    const int *pivots = factors.pivots;
    volatile double *const x = b;

    // That chain keeps the processor from reading ahead, which shows once the cache is too small.
    constexpr Index columns_ahead = 96, in_line = 8;
    const auto fetch_column = [&](Index j, Index first, Index last) HBVM_INLINE_LAMBDA {
        for (Index d = last; d >= first && 0 <= j && j < n; d -= in_line)
            HBVM_PREFETCH(diagonal + j * ld + d);
    };

    double next = x[0];
    for (Index j = 0; j + 1 < n; ++j) {
        fetch_column(j + columns_ahead, 1, lower);
        double x_j = next;
        if (const Index pivot = pivots[j] - 1; pivot != j) {
            x_j = x[pivot];
            x[pivot] = next;
        }
        x[j] = x_j;
        next = x[j + 1];
        if (HBVM_UNLIKELY(abs(x_j) < tiny))
            continue;
        const double *const l = diagonal + j * ld;
        const Index reach = lower < n - 1 - j ? lower : n - 1 - j;
        next = fma(-l[1], x_j, next);
#pragma GCC unroll 8
        for (Index d = 2; d <= reach; ++d)
            x[j + d] = fma(-l[d], x_j, x[j + d]);
    }

    double below = x[n - 1] = next * diagonal[(n - 1) * ld];
    for (Index i = n - 2; i >= 0; --i) {
        fetch_column(i - columns_ahead, -upper, 0);
        const auto minus_u = [&](Index d) { return -diagonal[(i + d) * ld - d]; };
        double even = b[i], odd = 0;
        Index d = upper < n - 1 - i ? upper : n - 1 - i;
        for (; d > 2; d -= 2) {
            even = fma(minus_u(d), b[i + d], even);
            odd = fma(minus_u(d - 1), b[i + d - 1], odd);
        }
        if (d == 2)
            even = fma(minus_u(2), b[i + 2], even);
        below = fma(minus_u(1), below, even + odd) * diagonal[i * ld];
        x[i] = below;
        if (HBVM_UNLIKELY(abs(below) < tiny))
            x[i] = below = 0;
    }
}

} // namespace hbvm::HBVM_VARIANT
