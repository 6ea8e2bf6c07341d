#pragma once

#include "step/guess.hpp"

namespace hbvm {

constexpr int settling_steps = 4;

// The range that each argument of f has covered so far.
struct Region {
    Array<double> lowest, highest;
    double extent = -1; // the sum of the ranges, over all ranks; negative if there are none yet
    int calm_steps = 0; // in a row that have hardly widened it

    // Then a step that leaves it is far more likely too long than right.
    bool is_settled() const { return calm_steps >= settling_steps; }
};

// Stages are near a region if they leave no range by more than this part of it.
constexpr double near_margin = 0.25;

// How closely the equations of a step are solved. With all zeros, to round-off.
struct Precision {
    double tolerance = 0; // for the relative increment
    double noise = 0;     // the sum of that in the components of f
};

// How a step is to be taken.
struct Plan {
    Method method;
    Guess guess;
    Precision precision;
    const Region *region = nullptr; // that stages are kept near until they can be trusted
    int iteration = HBVM_ITERATION_FIXED_POINT;
    bool models_f = false; // fixed point sweeps a linear model of f between the calls
    bool pairs = false;    // or else looks for equations q' = mu p, or for gyration
    int fine_nodes = 0;    // fixed point ends with a FineQuadrature of so many
    // What that has found in place of f at the stages of the guess. It is overwritten.
    const LaneView *fine_slopes = nullptr;
    int most_sweeps = 0;
    bool has_remedy = false; // if it fails, a smaller step or another iteration can be tried
};

} // namespace hbvm
