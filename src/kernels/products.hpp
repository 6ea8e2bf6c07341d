#pragma once

// Products of each row with a small table. A Sink takes each pack of the result from its register.

#include "kernels/kernels.hpp"
#include "kernels/pack.hpp"

namespace hbvm::HBVM_VARIANT {

// Computes `Rows` rows by `Packs` packs of in * table.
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
    if (terms > 0) {
#pragma GCC unroll 8
        for (int l = 0; l < lanes - 1; ++l)
            if (l < terms)
                add_term(l, l % 2);
    }

#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r)
#pragma GCC unroll 4
        for (int p = 0; p < Packs; ++p)
            sink(row + r, column + p * pack_size, sums[0][r][p] + sums[1][r][p]);
}

// Tiles hold four packs of results, whose eight sums keep both FMA units busy. They go from the
// last row up: a callback has just left those in the cache, and will next need the first.
template <int Packs, class Sink>
HBVM_INLINE void product_columns(const LaneView &in, const LaneView &table, Index rows, int column,
                                 Sink &sink) {
    constexpr int tile_rows = 4 / Packs;
    for (; rows >= tile_rows; rows -= tile_rows)
        product_tile<tile_rows, Packs>(in, table, rows - tile_rows, column, sink);
    if (tile_rows > 2 && rows == 3)
        product_tile<3, Packs>(in, table, 0, column, sink);
    else if (tile_rows > 2 && rows == 2)
        product_tile<2, Packs>(in, table, 0, column, sink);
    else if (rows == 1)
        product_tile<1, Packs>(in, table, 0, column, sink);
}

// `Rows` and `Blocks` are the size of the result, or 0 if only the arguments tell.
template <class Sink, int Rows, int Blocks, class... Arguments>
__attribute__((noinline)) auto sized_product(const LaneView &input, const LaneView &factor,
                                             const Arguments &...arguments) {
    const LaneView in = input;
    const LaneView table = factor;
    Sink sink(arguments...);
    const Index rows = Rows > 0 ? Rows : in.rows;
    const int width = Blocks > 0 ? Blocks * lanes : table.width;
    int column = 0;
    if constexpr (pack_size == lanes)
        for (; column + lanes < width; column += 2 * lanes)
            product_columns<2>(in, table, rows, column, sink);
    for (; column < width; column += lanes)
        product_columns<lanes / pack_size>(in, table, rows, column, sink);
    return sink.result();
}

// In a system of two to four equations, the loops would cost more than the arithmetic.
template <class Sink, class... Arguments>
HBVM_INLINE auto product(const LaneView &in, const LaneView &table, const Arguments &...arguments) {
    if constexpr (pack_size > 2) {
        static constexpr decltype(&sized_product<Sink, 0, 0, Arguments...>) small[3][2] = {
            {sized_product<Sink, 2, 1>, sized_product<Sink, 2, 2>},
            {sized_product<Sink, 3, 1>, sized_product<Sink, 3, 2>},
            {sized_product<Sink, 4, 1>, sized_product<Sink, 4, 2>}};
        if (in.rows >= 2 && in.rows <= 4 && table.width <= 2 * lanes)
            return small[in.rows - 2][table.width > lanes ? 1 : 0](in, table, arguments...);
    }
    return sized_product<Sink, 0, 0>(in, table, arguments...);
}

class Store {
public:
    HBVM_INLINE explicit Store(const LaneView &out) : out_(out) {}
    HBVM_INLINE void operator()(Index i, int column, Pack z) const {
        store(address(out_, i, column), z);
    }
    HBVM_INLINE void result() const {}

private:
    LaneView out_;
};

inline void multiply(const LaneView &in, const LaneView &table, const LaneView &out) {
    product<Store>(in, table, out);
}

} // namespace hbvm::HBVM_VARIANT
