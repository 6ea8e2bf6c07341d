#pragma once

#include "control/memory.hpp"

namespace hbvm {

// For each component, an error that the step from `from` to `end` is sure to be within. A held
// quantity that changes by more than those explain is no invariant.
void bound_errors(const Problem &problem, const MethodOptions &method, double rtol,
                  const double *atol, const NoiseMemory &noise, const State &from,
                  const Polynomial &path, const State &end, double *errors);

// A kink or a jump between an end of the step and the nearest node leaves no trace in the series.
// This adds what one may have done, from f at that end: `side` is -1 at the start and 1 at the end.
void allow_for_edge(const Problem &problem, const Polynomial &path, int side, const double *f,
                    double *errors);

} // namespace hbvm
