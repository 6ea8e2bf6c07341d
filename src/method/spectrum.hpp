#pragma once

#include "support/array.hpp"

// X_s, the matrix of integration in the Legendre basis. Matrices are s-by-s, in column order.
namespace hbvm {

// X_s^power, for a power of 1 or 2.
Array<double> x_matrix(int s, int power = 1);

// X_s^-power.
Array<double> inverse_x_matrix(int s, int power = 1);

// zeta = min |eig X_s|, with which the blended iteration converges fastest.
double zeta(int s);

} // namespace hbvm
