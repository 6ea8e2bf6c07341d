#pragma once

#include "support/array.hpp"

#include <complex>

namespace hbvm {

// The nonzero eigenvalues mu of the Butcher matrix of HBVM(k,s), which are those of X_s, each to
// round-off. They come by rising modulus, and of a conjugate pair the upper one is first.
Array<std::complex<double>> tableau_eigenvalues(int s);

// How the blended iteration converges on y' = lambda y.
struct BlendedParameters {
    double zeta;      // |mu_1|
    double rho_star;  // the greatest amplification, 1 - cos(arg mu_1)
    double rho_tilde; // the amplification over |h lambda| as h -> 0, |mu_1 - zeta|^2 / zeta
};

BlendedParameters blended_parameters(int s);

} // namespace hbvm
