#pragma once

#include "problem/right_hand_side.hpp"
#include "step/step.hpp"

namespace hbvm {

// A size for the first adaptive step from `from`, where the right-hand side is f0. It depends on
// neither the units nor the output time, and no callback sees a time further away than `room`.
// The arrays of `scratch` are overwritten.
double first_step_size(const Problem &problem, RightHandSide &rhs, const State &from,
                       const double *f0, int direction, double room, State &scratch);

} // namespace hbvm
