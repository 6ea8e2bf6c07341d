#pragma once

// Products of each row with a small table: the two halves of a sweep.

#include "kernels/kernels.hpp"
#include "kernels/pack.hpp"

namespace hbvm::HBVM_VARIANT {

// Computes `Rows` rows by `Packs` packs of in * table, and hands each pack to `sink`.
// Even and odd terms are summed apart, which halves the latency and lessens the round-off.
template <int Rows, int Packs, class Sink>
HBVM_INLINE void product_tile(const LaneView &in, const LaneView &table, Index row, int column,
                              Sink &sink) {
    Pack sums[2][Rows][Packs] = {};
    const Index next_pack = pack_size == lanes ? table.block_stride : pack_size;
    const double *x = in.data + row * lanes;
    const double *t = address(table, 0, column);
    const auto add_term = [&](int l, int chain) __attribute__((always_inline)) {
#pragma GCC unroll 4
        for (int r = 0; r < Rows; ++r)
#pragma GCC unroll 4
            for (int p = 0; p < Packs; ++p)
                sums[chain][r][p] = fma(spread(x[r * lanes + l]),
                                        load(t + p * next_pack + l * lanes), sums[chain][r][p]);
    };

    Index terms = table.rows;
    for (; terms >= lanes; terms -= lanes, x += in.block_stride, t += lanes * lanes)
#pragma GCC unroll 8
        for (int l = 0; l < lanes; ++l)
            add_term(l, l % 2);
    for (; terms >= 2; terms -= 2, x += 2, t += 2 * lanes) {
        add_term(0, 0);
        add_term(1, 1);
    }
    if (terms == 1)
        add_term(0, 0);

#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r)
#pragma GCC unroll 4
        for (int p = 0; p < Packs; ++p)
            sink(row + r, column + p * pack_size, sums[0][r][p] + sums[1][r][p]);
}

// Tiles hold four packs of results, whose eight sums keep both FMA units busy.
template <int Packs, class Sink>
HBVM_INLINE void product_columns(const LaneView &in, const LaneView &table, int column,
                                 Sink &sink) {
    constexpr int tile_rows = 4 / Packs;
    Index row = 0;
    for (; row + tile_rows <= in.rows; row += tile_rows)
        product_tile<tile_rows, Packs>(in, table, row, column, sink);
    if constexpr (tile_rows > 2)
        if (row + 2 <= in.rows) {
            product_tile<2, Packs>(in, table, row, column, sink);
            row += 2;
        }
    if (row < in.rows)
        product_tile<1, Packs>(in, table, row, column, sink);
}

template <class Sink>
HBVM_INLINE void product(const LaneView in, const LaneView table, Sink &sink) {
    int column = 0;
    if constexpr (pack_size == lanes)
        for (; column + lanes < table.width; column += 2 * lanes)
            product_columns<2>(in, table, column, sink);
    for (; column < table.width; column += lanes)
        product_columns<lanes / pack_size>(in, table, column, sink);
}

inline void multiply(const LaneView &in, const LaneView &table, const LaneView &out) {
    auto keep = [out](Index row, int column, Pack z) { store(address(out, row, column), z); };
    product(in, table, keep);
}

// Accumulates an Increment lane by lane.
struct IncrementMeter {
    Pack relative{}, absolute{};

    HBVM_INLINE void add(Pack change, double weight) {
        absolute += abs(change);
        relative = max(abs(change) * weight, relative);
    }
    HBVM_INLINE Increment total() const { return {max_of(relative), sum_of(absolute)}; }
};

template <int Order, bool Measured>
Increment path(const LaneView &in, const LaneView &table, const PathStart &path_start,
               const double *weights, const LaneView &points) {
    const PathStart start = path_start;
    const LaneView out = points;
    const Pack h = spread(start.h);
    IncrementMeter meter;
    // h (h z), since a rounded h^2 would be wrong the same way at every step.
    auto place = [&](Index i, int column, Pack z) __attribute__((always_inline)) {
        if constexpr (Order == 2)
            z = fma(h, z, load(start.nodes + column) * start.velocity[i]);
        const Pack y = start.y[i] + fma(h, z, spread(start.carry[i]));
        if constexpr (Measured)
            meter.add(y - load(address(out, i, column)), weights[i]);
        store(address(out, i, column), y);
    };
    product(in, table, place);
    return meter.total();
}

inline void sample_path(const LaneView &in, const LaneView &table, const PathStart &start,
                        const LaneView &out) {
    if (start.velocity == nullptr)
        path<1, false>(in, table, start, nullptr, out);
    else
        path<2, false>(in, table, start, nullptr, out);
}

inline Increment move_path(const LaneView &in, const LaneView &table, const PathStart &start,
                           const double *weights, const LaneView &out) {
    return start.velocity == nullptr ? path<1, true>(in, table, start, weights, out)
                                     : path<2, true>(in, table, start, weights, out);
}

} // namespace hbvm::HBVM_VARIANT
