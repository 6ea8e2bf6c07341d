#pragma once

#include "problem/right_hand_side.hpp"
#include "step/step.hpp"

namespace hbvm {

// A bound on the noise in each component of f, from high differences over tiny pieces of a step's
// path (More and Wild, Estimating computational noise, 2011). `path` may be a poor one.
void measure_noise(const Context &context, RightHandSide &rhs, const Step &step,
                   const Polynomial &path, double *noise);

} // namespace hbvm
