#pragma once

#include "problem/right_hand_side.hpp"
#include "step/step.hpp"

namespace hbvm {

// Follows a step's polynomial past its end. Up to a kink or a jump, f goes on there as its series
// says, but for the terms left out.
class Continuation {
public:
    Continuation(const Context &context, RightHandSide &rhs);

    // How many times P_s has grown, a part x of the step past its end.
    static double growth(int s, double x);

    // For each component of f, a bound of gamma_s, which the caller fills.
    double *tails() { return tails_.data(); }

    // Calls f there. Returns its greatest distance from the series, in units of the term left out.
    double departure(const Step &step, const Polynomial &polynomial, double x);

private:
    Context context_;
    RightHandSide &rhs_;
    State point_;
    Array<double> slope_, tails_;
};

} // namespace hbvm
