#pragma once

#include "control/step_control.hpp"

namespace hbvm {

// The numerical options, as the caller set them. A checkpoint holds all of them.
struct Options : StepOptions {
    int k = 0, s = 0; // 0: automatic, or the default for fixed steps or for the nodes
    int nodes = HBVM_NODES_GAUSS;
    int r = 0; // 0: the library's choice
    int iteration = HBVM_ITERATION_AUTO;
    double iteration_tolerance = 0;
    Index jacobian_lifetime = 0;
    double rhs_cost = 0;
    double fixed_step = 0; // 0: adaptive steps
};

// HBVM_BAD_INPUT unless each option is in its range.
void require_valid(const Options &options);
void require_valid_tolerances(double rtol, const double *atol, Index count);

// The one that they give, or else the default wherever it is not automatic.
Method method_of(const Options &options);

// The method that the options stand for.
MethodOptions resolve(const Options &options, const Problem &problem, int threads);

} // namespace hbvm
