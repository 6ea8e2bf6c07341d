#pragma once

#include "problem/problem.hpp"

namespace hbvm {

// Throws HBVM_BAD_DERIVATIVES, naming the entry, if the Jacobian or a gradient disagrees with
// differences at (t, y), or if f does not conserve an invariant.
void check_derivatives(const Problem &problem, const Kernels &kernels, double t, const double *y);

} // namespace hbvm
