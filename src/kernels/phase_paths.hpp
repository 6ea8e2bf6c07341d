#pragma once

// The points of the paths of q and q' from one product, for q'' = a(t, q, q').

#include "kernels/paths.hpp"

namespace hbvm::HBVM_VARIANT {

// The even blocks of the table give q, in the upper half of `out`, and the odd ones q'.
template <Placing Mode>
class PlacePhase {
public:
    HBVM_INLINE PlacePhase(const PathStart &start, const LaneView &out)
        : positions_(start, out), velocities_(start, out), m_(out.rows >> 1) {}

    HBVM_INLINE void begin_row(Index i) {
        positions_.begin_row(i);
        velocities_.begin_row(m_ + i);
    }

    HBVM_INLINE void operator()(Index i, int block, int lane, Pack z) {
        if (block % 2 == 0)
            positions_(i, block / 2, lane, z);
        else
            velocities_(m_ + i, block / 2, lane, z);
    }

    HBVM_INLINE auto result() {
        positions_.absorb(velocities_);
        return positions_.result();
    }

private:
    Place<2, Mode> positions_;
    Place<1, Mode> velocities_;
    Index m_;
};

// One particle, in a plane or in space, has versions of its own.
template <Layout In, Placing Mode>
auto phase_product_for(Index rows, int width) {
    using Sink = PlacePhase<Mode>;
    if constexpr (packs_per_block <= 2) {
        constexpr int full = In == Layout::lanes ? lanes : 0;
        static constexpr decltype(&product<In, Sink, PathStart, LaneView>) small[2][2] = {
            {small_product<In, Sink, 2, 2, full>, small_product<In, Sink, 2, 4, 2 * full>},
            {small_product<In, Sink, 3, 2, full>, small_product<In, Sink, 3, 4, 2 * full>}};
        if ((rows == 2 || rows == 3) && width <= 2 * lanes)
            return small[rows - 2][width > lanes ? 1 : 0];
    }
    return &product<In, Sink, PathStart, LaneView>;
}

inline PathKernels phase_paths_for(Index rows, int width) {
    return {phase_product_for<Layout::lanes, Placing::sample>(rows, width),
            phase_product_for<Layout::points, Placing::sample>(rows, width),
            phase_product_for<Layout::lanes, Placing::approach>(rows, width),
            product<Layout::lanes, PlacePhase<Placing::refine>>,
            product<Layout::lanes, PlacePhase<Placing::confine>>,
            product<Layout::lanes, PlacePhase<Placing::hold>>};
}

} // namespace hbvm::HBVM_VARIANT
