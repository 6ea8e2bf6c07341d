#pragma once

// What nine samples and their fit tell of a function between them.

#include "events/chebyshev.hpp"

namespace hbvm {

// How many times the tail of its fit a function may depart from that fit: if it is smooth, and if
// it has a cusp such as sqrt|x| midway between two samples.
constexpr double smooth_departure = 8;
constexpr double cusp_departure = 64;

// The least of side * g over the samples: the `height` of the functions below.
double lowest(int side, const ChebyshevFit::Values &values);

// The coefficients of a smooth function decay, and those of a kink, a spike or noise do not.
bool has_flat_spectrum(const ChebyshevFit &fit);

// Whether a rough function may come much closer to zero than its samples. A tail above a tenth of
// the variation is no dent: the function swings between the samples, which then show its range.
bool may_hide_spike(double height, const ChebyshevFit::Values &values, const ChebyshevFit &fit);

// True if the fit has an inflection within `reach` of zero, at which it is no steeper than `slope`.
bool has_terrace(const ChebyshevFit &fit, double reach, double slope);

// Where the fit is level to within the error of its slope, the function may turn twice. By Markov's
// inequality that error is at most 2 degree^2 times the error of the values.
bool may_hide_turns(const ChebyshevFit &fit, double reach);

// True if the fit does not resolve the function, and that could matter at its height.
bool is_rough(double height, const ChebyshevFit &fit, double tolerance);

// `reach` is how far the solution may be from what was sampled.
bool is_far_from_zero(double height, const ChebyshevFit &fit, double reach);

} // namespace hbvm
