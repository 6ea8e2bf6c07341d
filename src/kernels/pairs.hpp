#pragma once

// A mechanical system in first-order form has equations q' = mu p among its y' = f. They are a
// linear model of f that needs no LU: a sweep places p first, and q by the new p. Where the forces
// depend on q, that halves the sweeps. The solution of the step is the same, whatever mu is.

#include "kernels/kernels.hpp"
#include "support/numbers.hpp"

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

// The mu of f_i = mu y_j. Where y_j hardly varies, any steady f is a multiple of it. That shows
// nothing, and gives 0.
HBVM_INLINE double pair_factor(const ThreeStages &f, std::int64_t i, const ThreeStages &y,
                               std::int64_t j) {
    constexpr double least_variation = 0x1p-30;
    const double first = y.at[0][j * y.stride], change = y.at[2][j * y.stride] - first;
    const double factor = (f.at[2][i * f.stride] - f.at[0][i * f.stride]) / change;
    return greater(change, -change) > least_variation * greater(first, -first) + 1e-140 ? factor
                                                                                        : 0;
}

// q and p have units of their own. The energy is as much in the one that is smaller in number, and
// p' has only its own round-off.
struct PairNorms {
    double q = 0, p = 0, force = 0;

    // `largest` has the greatest coefficient of each component of f, over a step that ends in y.
    HBVM_INLINE void add(const double *y, const double *largest, double h, std::int64_t i,
                         std::int64_t j) {
        q = greater(q, greater(greater(y[i], -y[i]), h / 4 * largest[i]));
        p = greater(p, greater(greater(y[j], -y[j]), h / 4 * largest[j]));
        force = greater(force, largest[j]);
    }

    HBVM_INLINE double least() const { return lesser(q, p); }

    // That p' has of the round-off of an f of that size.
    HBVM_INLINE double share(double largest) const {
        constexpr double cancellation = 2; // of terms in p'
        return lesser(1, cancellation * force / largest);
    }
};

// Sets the distance of `pairs` and its n factors, if f has such a form at these stages.
bool find_pairs(const ThreeStages &y, const ThreeStages &f, std::int64_t n, RowPairs &pairs);

} // namespace hbvm
