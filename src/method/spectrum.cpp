#include "method/spectrum.hpp"

#include "method/legendre.hpp"
#include "support/lapack.hpp"

namespace hbvm {

Array<double> x_matrix(int s, int power) {
    Array<double> x(Index{s} * s);
    for (Index i = 0; i < s; ++i) {
        Basis row{};
        row[i] = 1;
        for (int p = 0; p < power; ++p)
            row = times_x(s, row);
        for (Index j = 0; j < s; ++j)
            x[i + j * s] = static_cast<double>(row[j]);
    }
    return x;
}

Array<double> inverse_x_matrix(int s, int power) {
    Array<double> factors = x_matrix(s);
    Array<lapack::Int> pivots(s);
    lapack::factor_dense(s, factors.data(), pivots.data());
    Array<double> inverse(Index{s} * s);
    for (Index j = 0; j < s; ++j) {
        inverse[j + j * s] = 1;
        for (int p = 0; p < power; ++p)
            lapack::solve_dense(s, factors.data(), pivots.data(), &inverse[j * s]);
    }
    return inverse;
}

Array<std::complex<double>> x_eigenvalues(int s) {
    Array<double> real(s);
    Array<double> imaginary(s);
    lapack::eigenvalues(s, x_matrix(s).data(), real.data(), imaginary.data());
    Array<std::complex<double>> mu(s);
    for (int j = 0; j < s; ++j)
        mu[j] = {real[j], imaginary[j]};
    std::sort(mu.begin(), mu.end(), [](std::complex<double> a, std::complex<double> b) {
        return std::pair(std::abs(a), a.imag()) < std::pair(std::abs(b), b.imag());
    });
    return mu;
}

double zeta(int s) { return std::abs(x_eigenvalues(s)[0]); }

} // namespace hbvm
