#pragma once

// The points of a path of y' = f, with the equations q' = mu p of pairs.hpp.

#include "kernels/lanewise.hpp"

namespace hbvm::HBVM_VARIANT {

// Places rows of p, and moves the slopes of their q by mu times their change.
template <class Sink>
class LeadPair {
public:
    HBVM_INLINE LeadPair(Sink &sink, const RowPairs &pairs, const LaneView &slopes,
                         const LaneView &out)
        : sink_(sink), pairs_(pairs), slopes_(slopes), out_(out) {}

    HBVM_INLINE void begin_row(Index i) {
        sink_.begin_row(i);
        factor_ = spread(pairs_.factors[i - pairs_.distance]);
    }

    HBVM_INLINE void operator()(Index i, int block, int lane, Pack z) {
        const double *point = out_.data + block * out_.block_stride + i * lanes + lane;
        double *slope =
            slopes_.data + block * slopes_.block_stride + (i - pairs_.distance) * lanes + lane;
        const Pack before = load(point);
        sink_(i, block, lane, z);
        store(slope, fma(factor_, load(point) - before, load(slope)));
    }

private:
    Sink &sink_;
    RowPairs pairs_;
    LaneView slopes_, out_;
    Pack factor_{};
};

// The system has `Rows` rows of `Blocks` blocks, or else these are 0.
template <Placing Mode, int Rows = 0, int Blocks = 0>
[[gnu::noinline]] auto place_pairs(const LaneView &slopes, const LaneView &factor,
                                   const PathStart &start, const RowPairs &pairs,
                                   const LaneView &out) {
    const LaneView in = slopes, table = factor;
    Place<1, Mode> sink(start, out);
    LeadPair lead(sink, pairs, in, out);
    const Index distance = pairs.distance, run = distance < 0 ? -distance : distance;
    if constexpr (Rows >= 2 && Rows % 2 == 0)
        if (2 * distance == Rows && table.rows == Blocks * lanes) {
            product_tile<Layout::lanes, Rows / 2, Blocks, Blocks * lanes>(in, table, Rows / 2, 0,
                                                                          lead);
            product_tile<Layout::lanes, Rows / 2, Blocks, Blocks * lanes>(in, table, 0, 0, sink);
            return sink.result();
        }
    for (Index first = 0; first < in.rows; first += 2 * run) {
        const bool is_whole = first + 2 * run <= in.rows;
        const Index q = is_whole && distance < 0 ? first + run : first;
        if (is_whole)
            product_rows<Layout::lanes>(in, table, q + distance, q + distance + run, lead);
        product_rows<Layout::lanes>(in, table, q, is_whole ? q + run : in.rows, sink);
    }
    return sink.result();
}

constexpr PairedPaths paired_paths{place_pairs<Placing::approach>, place_pairs<Placing::refine>,
                                   place_pairs<Placing::confine>};

// A small system places all its rows at once, as `next`, and then adds to q what the change of p
// brings. That is more arithmetic, in a chain that is no longer.
template <int Rows, int Blocks>
HBVM_INLINE void follow_rows(const RowPairs &pairs, Index q, const LaneView &table, double h,
                             const LaneView &points, const LaneView &next) {
    alignas(64) double values[Rows * (Blocks > 0 ? Blocks * lanes : HBVM_MAX_K)];
    const int width = Blocks > 0 ? Blocks * lanes : points.width;
    const LaneView changes{values, Rows, Index{Rows} * lanes, width};
    for_each_pack(changes, [&](Index r, int l) HBVM_INLINE_LAMBDA {
        const Index p = q + r + pairs.distance;
        store(address(changes, r, l),
              h * pairs.factors[q + r] * (load(address(next, p, l)) - load(address(points, p, l))));
    });
    const LaneView moved{next.data + q * lanes, Rows, next.block_stride, width};
    StoreSum sink(1, moved, moved);
    constexpr int together = Blocks == 2 && 2 * Rows * packs_per_block <= busy_sums ? 2 : 1;
    for (int block = 0; block * lanes < width; block += together)
        product_tile<Layout::lanes, Rows, together, 0>(changes, table, 0, block, sink);
}

template <int Blocks>
[[gnu::noinline]] void follow_pairs(const RowPairs &pairs, const LaneView &table, double h,
                                    const LaneView &points, const LaneView &next) {
    const Index run = pairs.distance < 0 ? -pairs.distance : pairs.distance;
    for (Index first = 0; first + 2 * run <= points.rows; first += 2 * run) {
        Index q = pairs.distance < 0 ? first + run : first;
        const Index end = q + run;
        for (; end - q > 4 || end - q == 3; q += 3)
            follow_rows<3, Blocks>(pairs, q, table, h, points, next);
        for (; end - q >= 2; q += 2)
            follow_rows<2, Blocks>(pairs, q, table, h, points, next);
        if (q < end)
            follow_rows<1, Blocks>(pairs, q, table, h, points, next);
    }
}

} // namespace hbvm::HBVM_VARIANT
