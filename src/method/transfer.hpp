#pragma once

#include "support/lane_array.hpp"

// Tables that carry a Legendre series from one interval to another. They serve starting guesses
// only, so they are computed in double.
namespace hbvm {

// Row j holds the first Taylor coefficients of P_j about c = 1.
LaneArray taylor_table(int s, int terms);

// Row m holds the Legendre coefficients of c^m.
LaneArray monomial_table(int terms, int s);

// Fills row j of an s-by-s table with the Legendre coefficients of P_j(fraction c).
void fill_restriction_table(double fraction, LaneArray &table);

} // namespace hbvm
