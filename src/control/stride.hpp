#pragma once

#include "step/plan.hpp"

namespace hbvm {

// Takes the end of an accepted step into the region.
void widen(Region &region, const double *y, const Ranks &ranks);

// Whether a step covers a good part of the region.
bool moves_far(const Region &region, const double *from, const double *to, const Ranks &ranks);

// Whether the stages of a step of size h can be kept near the region, if f has that much noise.
bool can_confine(const Region &region, double h, double noise);

// How far a step has moved the arguments of f, and how far they range: sums over all of them.
struct Stride {
    double motion, extent;
    bool implicit = false;
    bool of_q = false; // f reads only the positions
};

// The most that the next step may be, as a multiple of one with that stride. A step that sweeps
// much of the range takes its stages far from the path, and magnifies round-off.
double stride_limit(const Stride &stride, bool conserves, Index steps_taken);

} // namespace hbvm
