#pragma once

#include "problem/problem.hpp"
#include "step/step.hpp"

namespace hbvm {

// The numerical options, as the caller set them. A checkpoint holds all of them.
struct Options {
    int k = 0, s = 0; // 0: the default for the nodes
    int nodes = HBVM_NODES_GAUSS;
    int r = 0; // 0: the library's choice
    int iteration = HBVM_ITERATION_AUTO;
    double iteration_tolerance = 0;
    Index jacobian_lifetime = 0;

    double fixed_step = 0; // 0: adaptive steps
    double rtol = 1e-13;
    double initial_step = 0, least_step = 0, greatest_step = 0;
};

// HBVM_BAD_INPUT unless each option is in its range.
void require_valid(const Options &options);
void require_valid_tolerances(double rtol, const double *atol, Index count);

// The method that the options stand for.
MethodOptions resolve(const Options &options, const Problem &problem, int threads);

} // namespace hbvm
