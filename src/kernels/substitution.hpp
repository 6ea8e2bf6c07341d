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

} // namespace hbvm::HBVM_VARIANT
