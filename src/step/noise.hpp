#pragma once

#include "problem/right_hand_side.hpp"
#include "step/path.hpp"

#include <map>

namespace hbvm {

// About the standard deviation of the noise in equally spaced values. Those of a narrow but smooth
// feature have none.
double noise_deviation(std::array<double, lanes> values);

// Finds a bound on the noise in each component of f, from high differences over tiny pieces of a
// step's path (More and Wild, Estimating computational noise, 2011).
class NoiseProbe {
public:
    NoiseProbe(const Context &context, RightHandSide &rhs);

    // `path` may be a poor one.
    void measure(const Step &step, const Polynomial &path, double *noise);

private:
    PathTables &tables_of(int s, int piece);

    Context context_;
    RightHandSide &rhs_;
    PathSampler sampler_;
    std::map<std::pair<int, int>, PathTables> tables_; // for each degree so far, and piece
    LaneArray deviations_;
};

} // namespace hbvm
