#pragma once

#include "control/memory.hpp"

namespace hbvm {

// Whether a step may have a series that converges. `n` is the greatest on any rank.
bool may_have_series(const Solved &solved, double n);

// Whether outputs come from that series. Otherwise each takes a step of the caller's own method.
bool outputs_use_series(const MethodOptions &options, const Solved &solved, bool has_lim);

// The Gauss method whose polynomial is as good inside the step as the step is at its end.
Method series_method(const Solved &solved, bool batch);

// How far that polynomial may be off in a component of this size, which the step left `miss` away
// from it.
double allowed_in_series(const Solved &solved, double rtol, double atol, double size, double y_norm,
                         double miss);

// The relative error at the end of a step whose polynomial has this one inside.
double end_error_for(double inner_error);

} // namespace hbvm
