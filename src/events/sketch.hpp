#pragma once

#include "step/path.hpp"

#include <array>

namespace hbvm {

// The last step's own polynomial, eight points at a time. It costs no call of f, but inside the
// step it has only about half the digits of the solution.
class Sketch {
public:
    using Places = std::array<double, lanes>; // parts of the step

    Sketch(const Context &context, int greatest_s);

    // Point l is at result[l * n], and is valid until the next call.
    const double *at(const LastStep &step, const Places &places);

private:
    void tabulate(const Places &places, int s);

    const Kernels &kernels_;
    PathSampler sampler_;
    PathTables tables_; // their first s_ rows are those of places_
    Places places_{};
    int s_ = 0;
    std::array<double, HBVM_MAX_S + 1> xi_{};
    LaneArray path_;
    Array<double> points_;
};

// A generous estimate of the sketch's error, as a part of the change over the step: the share of
// the last two coefficients, in the component where it is greatest.
double relative_error(const Polynomial &polynomial);

} // namespace hbvm
