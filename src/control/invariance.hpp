#pragma once

#include "control/memory.hpp"

namespace hbvm {

// For each component, an error that the step from `from` to `end` is sure to be within. A held
// quantity that changes by more than those explain is no invariant.
void bound_errors(const Problem &problem, const MethodOptions &method, double rtol,
                  const double *atol, const NoiseMemory &noise, const State &from,
                  const Polynomial &path, const State &end, double *errors);

} // namespace hbvm
