#pragma once

// Products with a sparse matrix that differs from lane to lane.

#include "kernels/products.hpp"

namespace hbvm::HBVM_VARIANT {

// `Vectors` of the stacked vectors share each load of an entry.
template <int Vectors>
HBVM_INLINE void apply_rows_to(const MatrixRows &j, const double *values, const double *x,
                               const double *y, double *out) {
    const Index stride = j.count * lanes;
    for (Index i = 0; i < j.count; ++i) {
        Pack sums[Vectors];
#pragma GCC unroll 4
        for (int c = 0; c < Vectors; ++c)
            sums[c] = load(y + i * lanes + c * stride);
        for (Index e = j.starts[i], end = j.starts[i + 1]; e < end; ++e) {
            const Pack entry = load(values + j.slots[e] * lanes);
#pragma GCC unroll 4
            for (int c = 0; c < Vectors; ++c)
                sums[c] = fma(entry, load(x + j.columns[e] * lanes + c * stride), sums[c]);
        }
#pragma GCC unroll 4
        for (int c = 0; c < Vectors; ++c)
            store(out + i * lanes + c * stride, sums[c]);
    }
}

inline void apply_rows(const MatrixRows &matrices, const LaneView &x, const LaneView &y,
                       const LaneView &out) {
    const MatrixRows j = matrices;
    for (int l = 0; l < out.width || l % lanes != 0; l += pack_size) {
        const double *values = address(j.values, 0, l);
        Index row = 0;
        for (; row + 4 * j.count <= out.rows; row += 4 * j.count)
            apply_rows_to<4>(j, values, address(x, row, l), address(y, row, l),
                             address(out, row, l));
        for (; row < out.rows; row += j.count)
            apply_rows_to<1>(j, values, address(x, row, l), address(y, row, l),
                             address(out, row, l));
    }
}

} // namespace hbvm::HBVM_VARIANT
