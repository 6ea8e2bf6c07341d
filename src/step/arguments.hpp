#pragma once

// From the coefficients gamma to the arguments of f, in each form: y, q, or q and q'.

#include "method/tables.hpp"
#include "problem/problem.hpp"

namespace hbvm {

// I, I X_s, or I X_s and P X_s.
inline const LaneArray &argument_table(const Problem &problem, PathTables &tables) {
    if (!problem.reads_velocity())
        return tables.integral_of_order(problem.order);
    if (tables.phase.rows() == 0)
        tables.make_phase();
    return tables.phase;
}

// The kernels that go with such a table for `count` points.
inline PathKernels argument_paths(const Context &context, int count) {
    const Problem &problem = context.problem;
    return problem.reads_velocity() ? context.kernels.phase_paths_for(problem.m(), count)
                                    : context.kernels.paths_for(problem.m(), count, problem.order);
}

// That table times W, which goes from f at the stages straight to its arguments.
LaneArray butcher_table(const Context &context, QuadratureTables &tables);

// Turns the weights of the arguments into those of the rows of gamma, for each unit of reach.
void weigh_coefficients(const Problem &problem, double h, double *weights);

} // namespace hbvm
