#pragma once

#include "problem/problem.hpp"
#include "step/step.hpp"
#include "support/rough_power.hpp"

namespace hbvm {

// Roughly what things cost, in nanoseconds. Only ratios matter, and no clock is ever read.
struct Costs {
    double point;    // of f
    double rows;     // m
    bool batch;      // f takes whole blocks of points
    double jacobian; // by its callback or by differences; infinite if it is not to be had
    double entries;  // of the Jacobian
    double holding;  // the invariants, after a step
};

// That fixed point takes for a step of which nothing else is known.
constexpr double typical_sweeps = 12;

// That an iteration gains on its way to this tolerance, as a natural logarithm.
inline double digits_to(double tolerance) { return -ln_2 * rough_log2(std::max(tolerance, eps)); }

// The same on all ranks.
Costs costs_of(const Problem &problem, const MethodOptions &options);

// Of a step by fixed point that takes so many sweeps.
double fixed_point_work(const Costs &costs, Method method, double sweeps);

// Of the same step if those sweeps run on a linear model of f, to gain so many digits.
double model_work(const Costs &costs, Method method, double sweeps, double digits);

} // namespace hbvm
