#pragma once

// Products of each row with a small table. A Sink takes each pack of the result from its register.

#include "kernels/kernels.hpp"
#include "kernels/pack.hpp"

namespace hbvm::HBVM_VARIANT {

constexpr int packs_per_block = lanes / pack_size;

// So many independent sums keep the FMA units busy: two on x86, and up to four on ARM.
#if defined(__aarch64__)
constexpr int busy_sums = 16;
#else
constexpr int busy_sums = 8;
#endif

// So many leave registers for the terms, and keep the units busy even if a load is late.
constexpr int most_sums = packs_per_block == 1 ? 16 : packs_per_block == 2 ? 12 : busy_sums;

HBVM_INLINE constexpr int tile_rows(int blocks) {
    return blocks * packs_per_block == 1 ? busy_sums : most_sums / (blocks * packs_per_block);
}

// The fewest that keep the units busy. With 16 terms unrolled, more would not fit the registers.
HBVM_INLINE constexpr int busy_rows(int blocks) { return busy_sums / (blocks * packs_per_block); }

// A square table of the full width. With its strides known, a tile has registers to spare.
HBVM_INLINE LaneView full_view(double *table) {
    return {table, full_width, full_width * lanes, full_width};
}

// The input is in blocks of lanes, or has one column after another, as a scalar callback gives it.
enum class Layout { lanes, points };

// Computes `Rows` rows by `Blocks` blocks of in * table. A small tile sums its even and odd terms
// apart, which halves the latency. `Terms` is table.rows, or 0 if only the table tells.
template <Layout In, int Rows, int Blocks, int Terms, class Sink>
HBVM_INLINE void product_tile(const LaneView &in, const LaneView &table, Index row, int first_block,
                              Sink &sink) {
    constexpr int packs = Blocks * packs_per_block;
    constexpr int chains = 2 * Rows * packs <= busy_sums ? 2 : 1;
    Pack sums[chains][Rows][packs] = {};
    constexpr Index row_stride = In == Layout::lanes ? lanes : 1;
    const Index term_stride = In == Layout::lanes ? 1 : in.rows;
    const double *x = in.data + row * row_stride;
    const double *t = table.data + first_block * table.block_stride;
    const auto add_term = [&](int l) HBVM_INLINE_LAMBDA {
        const auto term = [&](int r) HBVM_INLINE_LAMBDA {
            return spread(x[r * row_stride + l * term_stride]);
        };
        const auto factor = [&](int p) HBVM_INLINE_LAMBDA {
            const Pack t_l = load(t + p / packs_per_block * table.block_stride + l * lanes +
                                  p % packs_per_block * pack_size);
            return Rows > 1 ? in_register(t_l) : t_l;
        };
        // The fewer wait in registers while the others pass by.
        constexpr bool by_rows = Rows > packs;
        constexpr int few = by_rows ? packs : Rows, many = by_rows ? Rows : packs;
        Pack waiting[few];
#pragma GCC unroll 8
        for (int a = 0; a < few; ++a)
            waiting[a] = by_rows ? factor(a) : term(a);
#pragma GCC unroll 8
        for (int b = 0; b < many; ++b) {
            const Pack passing = by_rows ? term(b) : factor(b);
#pragma GCC unroll 8
            for (int a = 0; a < few; ++a) {
                Pack &sum = sums[l % chains][by_rows ? b : a][by_rows ? a : b];
                sum = fma(waiting[a], passing, sum);
            }
        }
    };

    Index terms = Terms > 0 ? Terms : table.rows;
    const auto add_block = [&]() HBVM_INLINE_LAMBDA {
#pragma GCC unroll 8
        for (int l = 0; l < lanes; ++l)
            add_term(l);
        terms -= lanes, x += in.block_stride, t += lanes * lanes;
    };
    if constexpr (Terms > lanes)
        add_block();
    while (terms >= lanes)
        add_block();
    if (terms > 0) {
#pragma GCC unroll 8
        for (int l = 0; l < lanes - 1; ++l) {
            if (l == terms)
                break;
            add_term(l);
        }
    }

#pragma GCC unroll 8
    for (int r = 0; r < Rows; ++r) {
        sink.begin_row(row + r);
#pragma GCC unroll 8
        for (int p = 0; p < packs; ++p)
            sink(row + r, first_block + p / packs_per_block, p % packs_per_block * pack_size,
                 chains == 1 ? sums[0][r][p] : sums[0][r][p] + sums[chains - 1][r][p]);
    }
}

// Tiles go from the last row up: a callback has just left those in the cache, and will next need
// the first. Smaller ones take what is left.
template <Layout In, int Blocks, int Terms, int Rows = tile_rows(Blocks), class Sink>
HBVM_INLINE void product_columns(const LaneView &in, const LaneView &table, Index first, Index end,
                                 int first_block, Sink &sink) {
    for (; end - first >= Rows; end -= Rows)
        product_tile<In, Rows, Blocks, Terms>(in, table, end - Rows, first_block, sink);
    if constexpr (Rows > 1)
        product_columns<In, Blocks, Terms, Rows / 2>(in, table, first, end, first_block, sink);
}

template <Layout In, class Sink>
HBVM_INLINE void product_rows(const LaneView &in, const LaneView &table, Index first, Index end,
                              Sink &sink) {
    if constexpr (In == Layout::lanes)
        if (table.rows == lanes && table.width <= lanes)
            return product_columns<In, 1, lanes>(in, table, first, end, 0, sink);
    if constexpr (In == Layout::lanes && packs_per_block == 2)
        if (table.rows == full_width) {
            if (table.width <= lanes)
                return product_columns<In, 1, full_width, busy_rows(1)>(in, table, first, end, 0,
                                                                        sink);
            if (table.width == full_width && table.block_stride == full_width * lanes)
                return product_columns<In, 2, full_width, busy_rows(2)>(in, full_view(table.data),
                                                                        first, end, 0, sink);
        }
    int block = 0;
    if constexpr (packs_per_block <= 2)
        for (; (block + 1) * lanes < table.width; block += 2)
            product_columns<In, 2, 0>(in, table, first, end, block, sink);
    for (; block * lanes < table.width; ++block)
        product_columns<In, 1, 0>(in, table, first, end, block, sink);
}

template <Layout In, class Sink, class... Arguments>
auto product(const LaneView &input, const LaneView &factor, const Arguments &...arguments) {
    const LaneView in = input;
    const LaneView table = factor;
    Sink sink(arguments...);
    product_rows<In>(in, table, 0, in.rows, sink);
    return sink.result();
}

// The same for a result of known size. In a system of a few equations, the loops would cost more
// than the arithmetic.
template <Layout In, int Rows, int Blocks, int Terms, class Sink>
HBVM_INLINE void sized_product(const LaneView &in, const LaneView &table, Index first, Sink &sink) {
    constexpr int packs = Rows * packs_per_block;
    constexpr int together = packs * Blocks <= (packs_per_block == 1 ? most_sums : busy_sums)
                                 ? Blocks
                             : 2 * packs <= busy_sums ? 2
                                                      : 1;
#pragma GCC unroll 8
    for (int block = 0; block < Blocks; block += together)
        product_tile<In, Rows, together, Terms>(in, table, first, block, sink);
}

template <Layout In, class Sink, int Rows, int Blocks, int Terms, class... Arguments>
[[gnu::noinline]] auto small_product(const LaneView &in, const LaneView &table,
                                     const Arguments &...arguments) {
    if constexpr (Terms > 0)
        if (table.rows != Terms)
            return small_product<In, Sink, Rows, Blocks, 0>(in, table, arguments...);
    Sink sink(arguments...);
    sized_product<In, Rows, Blocks, Terms>({in.data, Rows, in.block_stride, in.width}, table, 0,
                                           sink);
    return sink.result();
}

template <Layout In, class Sink, class... Arguments>
auto product_for(Index rows, int width) {
    if constexpr (packs_per_block <= 2) {
        // A scalar callback comes with any number of stages.
        constexpr int full = In == Layout::lanes ? lanes : 0;
        static constexpr decltype(&product<In, Sink, Arguments...>) small[4][2] = {
            {small_product<In, Sink, 1, 1, full>, small_product<In, Sink, 1, 2, 2 * full>},
            {small_product<In, Sink, 2, 1, full>, small_product<In, Sink, 2, 2, 2 * full>},
            {small_product<In, Sink, 3, 1, full>, small_product<In, Sink, 3, 2, 2 * full>},
            {small_product<In, Sink, 4, 1, full>, small_product<In, Sink, 4, 2, 2 * full>}};
        if (rows <= 4 && width <= 2 * lanes)
            return small[rows - 1][width > lanes ? 1 : 0];
        // A point in space with its velocity, or two points.
        if constexpr (packs_per_block == 1)
            if (rows == 6 && width <= 2 * lanes)
                return width > lanes ? &small_product<In, Sink, 6, 2, 2 * full, Arguments...>
                                     : &small_product<In, Sink, 6, 1, full, Arguments...>;
    }
    return &product<In, Sink, Arguments...>;
}

// Hands each pack to a function.
template <class Take>
struct SinkOf : Take {
    HBVM_INLINE void begin_row(Index) const {}
};
template <class Take>
SinkOf(Take) -> SinkOf<Take>;

class Store {
public:
    HBVM_INLINE explicit Store(const LaneView &out) : out_(out) {}
    HBVM_INLINE void begin_row(Index) const {}
    HBVM_INLINE void operator()(Index i, int block, int lane, Pack z) const {
        store(out_.data + block * out_.block_stride + i * lanes + lane, z);
    }
    HBVM_INLINE void result() const {}

private:
    LaneView out_;
};

class StoreSum {
public:
    HBVM_INLINE StoreSum(double b, const LaneView &y, const LaneView &out)
        : b_(b), y_(y), store_(out) {}
    HBVM_INLINE void begin_row(Index) const {}
    HBVM_INLINE void operator()(Index i, int block, int lane, Pack z) const {
        store_(i, block, lane, z + b_ * load(y_.data + block * y_.block_stride + i * lanes + lane));
    }
    HBVM_INLINE void result() const {}

private:
    double b_;
    LaneView y_;
    Store store_;
};

inline void multiply_add(const LaneView &in, const LaneView &table, double b, const LaneView &y,
                         const LaneView &out) {
    product<Layout::lanes, StoreSum>(in, table, b, y, out);
}

inline Multiply multiply_for(Index rows, int width) {
    return product_for<Layout::lanes, Store, LaneView>(rows, width);
}

inline void multiply(const LaneView &in, const LaneView &table, const LaneView &out) {
    multiply_for(in.rows, table.width)(in, table, out);
}

} // namespace hbvm::HBVM_VARIANT
