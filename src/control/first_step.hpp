#pragma once

#include "problem/right_hand_side.hpp"
#include "step/step.hpp"

namespace hbvm {

struct FirstStep {
    double safe;       // a size over which f has been seen to change little
    double time_scale; // in which the solution changes by about its own size; 0 if unknown
};

// Probes f along an Euler step from `from`, where it is f0. The result depends on neither the units
// nor the output time, and no callback sees a time further away than `room`. The arrays of
// `scratch` are overwritten. If the time scale is known, `f_rate` gets the derivative of f.
FirstStep probe_first_step(const Problem &problem, RightHandSide &rhs, const State &from,
                           const double *f0, int direction, double room, State &scratch,
                           double *f_rate);

} // namespace hbvm
