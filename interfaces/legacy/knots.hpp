// Old programs plot the steps of the one-step modes, or fit splines to them. So each long step is
// cut into pieces, about as long as the original's steps would have been.
#pragma once

#include "series.hpp"
#include "tolerances.hpp"

#include <array>

namespace hbvm::legacy {

// The original's local error is taken to be constant * h^m |y^(m)|, for the m that allows the
// longest step. Its steps are on average `caution` times as long as that allows.
struct ErrorModel {
    int least_power, greatest_power;
    double constant, caution;
};

// The constants are fitted to the originals' numbers of steps; see doc/relinking.md.
constexpr ErrorModel adams_model(int order) { return {2, order + 1, 0.1, 0.47}; }
constexpr ErrorModel lsoda_model(int order) { return {2, order + 1, 0.1, 0.62}; }
constexpr ErrorModel bdf_model(int order) { return {2, order + 1, 0.3, 0.9}; }
constexpr ErrorModel dopri5_model{5, 5, 1e-3, 1.2};
constexpr ErrorModel dop853_model{8, 8, 1e-6, 1.25};

class Knots {
public:
    // Cuts a step of that order, from `begin` to `end`, into pieces no shorter than `least`.
    Knots(Series solution, int n, int order, double begin, double end, double least,
          const ErrorModel &model, const Tolerances &tolerances);

    // The first knot beyond t, or the end of the step.
    double after(double t) const;

private:
    static constexpr int cells = 8; // in each, the pieces have one length

    double at(double index) const;

    double begin_, end_;
    std::array<double, cells + 1> pieces_before_{}; // each cell; the last is a whole number
};

} // namespace hbvm::legacy
