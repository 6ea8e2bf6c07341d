#pragma once

// The points of a path of y' = f, with the equations q' = mu p of pairs.hpp.

#include "kernels/paths.hpp"

namespace hbvm::HBVM_VARIANT {

// Places rows of p, and moves the slopes of their q by mu times their change. Added to q itself,
// the last changes would be lost in its rounding, always the same way.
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
            address(slopes_, i - pairs_.distance, (pairs_.first_block + block) * lanes + lane);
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

template <Placing Mode>
[[gnu::noinline]] auto place_pairs(const LaneView &slopes, const LaneView &factor,
                                   const PathStart &start, const RowPairs &pairs,
                                   const LaneView &out) {
    const LaneView in = slopes, table = factor;
    Place<1, Mode> sink(start, out);
    LeadPair lead(sink, pairs, in, out);
    const Index distance = pairs.distance, run = distance < 0 ? -distance : distance;
    for (Index first = 0; first < in.rows; first += 2 * run) {
        const bool is_whole = first + 2 * run <= in.rows;
        const Index q = is_whole && distance < 0 ? first + run : first;
        if (is_whole)
            product_rows<Layout::lanes>(in, table, q + distance, q + distance + run, lead);
        product_rows<Layout::lanes>(in, table, q, is_whole ? q + run : in.rows, sink);
    }
    return sink.result();
}

// The same for `Half` positions, as many momenta after them, and `Blocks` full blocks.
template <Placing Mode, int Half, int Blocks>
[[gnu::noinline]] auto place_halves(const LaneView &slopes, const LaneView &factor,
                                    const PathStart &start, const RowPairs &pairs,
                                    const LaneView &out) {
    const LaneView in = slopes, table = factor;
    Place<1, Mode> sink(start, out);
    LeadPair lead(sink, pairs, in, out);
    product_tile<Layout::lanes, Half, Blocks, Blocks * lanes>(in, table, Half, 0, lead);
    product_tile<Layout::lanes, Half, Blocks, Blocks * lanes>(in, table, 0, 0, sink);
    return sink.result();
}

constexpr PairedPaths paired_paths{place_pairs<Placing::approach>, place_pairs<Placing::refine>,
                                   place_pairs<Placing::confine>};

} // namespace hbvm::HBVM_VARIANT
