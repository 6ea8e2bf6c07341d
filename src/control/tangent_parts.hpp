#pragma once

// The mesh belongs to the orbit. Where a step of it is too long for the tangents, as at an
// equilibrium, they cross it in parts.

#include "control/memory.hpp"
#include "step/tangent_equations.hpp"

namespace hbvm {

// The method for a part of a step.
Method part_method(const MethodOptions &options, const Solved &solved);

// The local error that a tangent is allowed, relative to its size.
double tangent_tolerance(double rtol, double least_atol, double y_norm);

// The relative increment at which their iteration may end, with the automatic method.
double tangent_iteration_tolerance(double rtol);

// That error, for a step of size h by a method of degree s.
double tangent_error(const TangentSeries &series, double h, int s);

// `excess` is the error over the tolerance, or infinity if the iteration has failed.
bool accepts_part(double excess, int sweeps, double part, double step);
double next_part(double excess, double part, int s);

// Whether a part was held back by noise or jumps in the product, and how many such parts in a row
// show that the tangents will never get through the step.
bool part_crawls(int sweeps, int s, double part, double step);
constexpr int most_crawling_parts = 10000;

// The size of equal parts, none longer than `part`, that fill the rest of a step.
double even_part(double part, double rest);

} // namespace hbvm
