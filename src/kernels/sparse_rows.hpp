#pragma once

// Products with a sparse matrix that differs from lane to lane.

#include "kernels/products.hpp"

namespace hbvm::HBVM_VARIANT {

// `Vectors` of the stacked vectors share each load of an entry, in one block.
template <int Vectors>
HBVM_INLINE void apply_rows_to(const MatrixRows &j, const double *values, const double *x,
                               const double *y, double *out) {
    constexpr int packs = Vectors * packs_per_block;
    const Index stride = j.count * lanes;
    const auto offset = [&](int p) HBVM_INLINE_LAMBDA {
        return p / packs_per_block * stride + p % packs_per_block * pack_size;
    };
    for (Index i = 0; i < j.count; ++i) {
        Pack sums[packs];
#pragma GCC unroll 8
        for (int p = 0; p < packs; ++p)
            sums[p] = load(y + i * lanes + offset(p));
        for (Index e = j.starts[i], end = j.starts[i + 1]; e < end; ++e) {
            const double *entry = values + j.slots[e] * lanes, *factor = x + j.columns[e] * lanes;
#pragma GCC unroll 8
            for (int p = 0; p < packs; ++p)
                sums[p] = fma(load(entry + p % packs_per_block * pack_size),
                              load(factor + offset(p)), sums[p]);
        }
#pragma GCC unroll 8
        for (int p = 0; p < packs; ++p)
            store(out + i * lanes + offset(p), sums[p]);
    }
}

inline void apply_rows(const MatrixRows &matrices, const LaneView &x, const LaneView &y,
                       const LaneView &out) {
    constexpr int vectors = packs_per_block <= 2 ? 4 : 2;
    const MatrixRows j = matrices;
    for (int l = 0; l < out.width; l += lanes) {
        const double *values = address(j.values, 0, l);
        Index row = 0;
        for (; row + vectors * j.count <= out.rows; row += vectors * j.count)
            apply_rows_to<vectors>(j, values, address(x, row, l), address(y, row, l),
                                   address(out, row, l));
        for (; row < out.rows; row += j.count)
            apply_rows_to<1>(j, values, address(x, row, l), address(y, row, l),
                             address(out, row, l));
    }
}

} // namespace hbvm::HBVM_VARIANT
