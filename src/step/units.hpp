#pragma once

#include "problem/ranks.hpp"
#include "support/lane_array.hpp"

namespace hbvm {

// The unit in which LIM measures its correction of each component of y.
//
// The Euclidean norm, with all units 1, would put the whole correction of an orbit in SI units on
// the velocities, whose numbers are millions of times smaller than the positions.
class Units {
public:
    // Unless they adapt, all stay 1.
    Units(const Ranks &ranks, Index n, bool adapt);

    // Chooses them for the step from y0 through the columns of `path`.
    void choose(const double *y0, const LaneView &path);

    bool all_one() const { return all_one_; }
    double operator[](Index i) const { return units_[i]; }

    // The size of each component over the step, in its unit.
    const double *sizes() const { return sizes_.data(); }

    // max |gradient(i, j)| units_i over this rank's rows.
    double largest_entry(const LaneView &gradient) const;

private:
    const Ranks &ranks_;
    bool adapt_, all_one_ = true;
    Array<double> units_, sizes_;
};

} // namespace hbvm
