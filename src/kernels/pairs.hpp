#pragma once

// A mechanical system in first-order form has equations q' = mu p among its y' = f. They are a
// linear model of f that needs no LU: a sweep places p first, and q by the new p. Where the forces
// depend on q, that halves the sweeps. The solution of the step is the same, whatever mu is.

#include "kernels/kernels.hpp"

namespace hbvm {

// The components of y or of f at the first, the middle and the last stage, `stride` apart.
struct ThreeStages {
    const double *at[3];
    std::int64_t stride;
};

HBVM_INLINE ThreeStages three_lanes(const LaneView &view, unsigned count) {
    const auto stage = [&](unsigned l) HBVM_INLINE_LAMBDA {
        return view.data + l / lanes * view.block_stride + l % lanes;
    };
    return {{view.data, stage(count / 2), stage(count - 1)}, lanes};
}

// The same, if `view` holds one column after another.
HBVM_INLINE ThreeStages three_points(const LaneView &view, unsigned count) {
    return {{view.data, view.data + count / 2 * view.rows, view.data + (count - 1) * view.rows}, 1};
}

// Sets the distance of `pairs` and its n factors, if f has such a form at these stages.
bool find_pairs(const ThreeStages &y, const ThreeStages &f, std::int64_t n, RowPairs &pairs);

} // namespace hbvm
