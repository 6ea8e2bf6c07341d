#pragma once

#include "problem/problem.hpp"
#include "support/lane_array.hpp"

namespace hbvm {

// The gradients, scalar or batch, behind one face: fill `points`, evaluate, read `values`.
class Gradients {
public:
    Gradients(const Context &context, int width);

    // `t` serves only the message of a failure.
    void evaluate(double t);

    LaneArray points; // n rows
    LaneArray values; // dL_v/dy_i is row i + v n

private:
    Context context_;
    Array<double> results_; // of a scalar callback, one point after another
};

// Calls the `values` callback, and requires finite results.
void evaluate_invariants(const Problem &problem, double t, const double *y, double *values);

} // namespace hbvm
