#pragma once

// Products with a sparse matrix that differs from lane to lane.

#include "kernels/paths.hpp"

namespace hbvm::HBVM_VARIANT {

// So many of the stacked vectors share each load of an entry.
constexpr int stacked_vectors = packs_per_block <= 2 ? 4 : 2;

// Row i of y + J x in one block, for `Vectors` vectors. Their results are `spacing` apart.
template <int Vectors>
HBVM_INLINE void apply_row(const MatrixRows &j, Index i, const double *values, const double *x,
                           const double *y, double *out, Index spacing) {
    constexpr int packs = Vectors * packs_per_block;
    const Index stride = j.count * lanes;
    const auto offset = [](int p, Index apart) HBVM_INLINE_LAMBDA {
        return p / packs_per_block * apart + p % packs_per_block * pack_size;
    };
    Pack sums[packs];
#pragma GCC unroll 8
    for (int p = 0; p < packs; ++p)
        sums[p] = load(y + i * lanes + offset(p, stride));
    for (Index e = j.starts[i], end = j.starts[i + 1]; e < end; ++e) {
        const double *entry = values + j.slots[e] * lanes, *factor = x + j.columns[e] * lanes;
#pragma GCC unroll 8
        for (int p = 0; p < packs; ++p)
            sums[p] = fma(load(entry + offset(p, 0)), load(factor + offset(p, stride)), sums[p]);
    }
#pragma GCC unroll 8
    for (int p = 0; p < packs; ++p)
        store(out + offset(p, spacing), sums[p]);
}

template <int Vectors = stacked_vectors>
HBVM_INLINE void apply_rows_from(Index row, int l, const MatrixRows &j, const LaneView &x,
                                 const LaneView &y, const LaneView &out) {
    for (; row + Vectors * j.count <= out.rows; row += Vectors * j.count)
        for (Index i = 0; i < j.count; ++i)
            apply_row<Vectors>(j, i, address(j.values, 0, l), address(x, row, l),
                               address(y, row, l), address(out, row + i, l), j.count * lanes);
    if constexpr (Vectors > 1)
        apply_rows_from<1>(row, l, j, x, y, out);
}

inline void apply_rows(const MatrixRows &matrices, const LaneView &x, const LaneView &y,
                       const LaneView &out) {
    const MatrixRows j = matrices;
    for (int l = 0; l < out.width; l += lanes)
        apply_rows_from(0, l, j, x, y, out);
}

// Hands row r of a product on as row first + r * apart.
template <class Sink>
struct SpreadRows {
    Sink &sink;
    Index first, apart;

    HBVM_INLINE void begin_row(Index r) const { sink.begin_row(first + r * apart); }
    HBVM_INLINE void operator()(Index r, int block, int lane, Pack z) const {
        sink(first + r * apart, block, lane, z);
    }
};

template <int Vectors = stacked_vectors, class Sink>
HBVM_INLINE void relax_rows_from(Index row, const MatrixRows &j, const LaneView &y,
                                 const LaneView &table, const LaneView &x, Sink &sink) {
    constexpr int together = packs_per_block == 1 || Vectors == 1 ? 2 : 1; // blocks
    alignas(64) double values[Vectors * HBVM_MAX_K];
    const LaneView slopes{values, Vectors, Index{Vectors} * lanes, x.width};
    for (; row + Vectors * j.count <= x.rows; row += Vectors * j.count)
        for (Index i = 0; i < j.count; ++i) {
            for (int l = 0; l < x.width; l += lanes)
                apply_row<Vectors>(j, i, address(j.values, 0, l), address(x, row, l),
                                   address(y, row, l), address(slopes, 0, l), lanes);
            const SpreadRows<Sink> rows{sink, row + i, j.count};
            int block = 0;
            for (; (block + together - 1) * lanes < x.width; block += together)
                product_tile<Layout::lanes, Vectors, together, 0>(slopes, table, 0, block, rows);
            if (together > 1 && block * lanes < x.width)
                product_tile<Layout::lanes, Vectors, 1, 0>(slopes, table, 0, block, rows);
        }
    if constexpr (Vectors > 1)
        relax_rows_from<1>(row, j, y, table, x, sink);
}

template <int Order>
Increment relax_rows_of_order(const MatrixRows &matrices, const LaneView &y, const LaneView &table,
                              const PathStart &start, const LaneView &x) {
    Place<Order, Placing::refine> sink(start, x);
    relax_rows_from(0, MatrixRows{matrices}, LaneView{y}, LaneView{table}, LaneView{x}, sink);
    return sink.result();
}

inline Increment relax_rows(const MatrixRows &j, const LaneView &y, const LaneView &table,
                            const PathStart &start, const LaneView &x) {
    return (start.velocity == nullptr ? relax_rows_of_order<1>
                                      : relax_rows_of_order<2>)(j, y, table, start, x);
}

} // namespace hbvm::HBVM_VARIANT
