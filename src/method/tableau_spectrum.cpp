#include "method/tableau_spectrum.hpp"

#include "support/lapack.hpp"

// X_s is far from normal: at s = 32 the QR algorithm misses its larger eigenvalues by a fifth.
// Their reciprocals w_i are the poles of the (s,s) Pade approximant of exp, so by the differential
// equation of its denominator, a Bessel polynomial, they solve the well-conditioned system
//     F_i(w) = sum_(j != i) 1 / (w_i - w_j) - s / w_i + 1/2 = 0.
namespace hbvm {
namespace {

using Complex = std::complex<double>;

// One step of Newton's method for F, in real arithmetic: unknowns 2i and 2i + 1 are w_i.
void improve_poles(int s, Array<Complex> &w) {
    const int n = 2 * s;
    Array<double> jacobian(Index{n} * n);
    Array<double> step(n);
    const auto set_derivative = [&](int i, int j, Complex derivative) {
        double *block = &jacobian[2 * i + 2 * j * n];
        block[0] = block[n + 1] = derivative.real();
        block[1] = derivative.imag();
        block[n] = -derivative.imag();
    };
    for (int i = 0; i < s; ++i) {
        Complex f = 0.5 - double(s) / w[i];
        Complex diagonal = double(s) / (w[i] * w[i]);
        for (int j = 0; j < s; ++j)
            if (j != i) {
                const Complex term = 1.0 / (w[i] - w[j]);
                f += term;
                diagonal -= term * term;
                set_derivative(i, j, term * term);
            }
        set_derivative(i, i, diagonal);
        step[2 * i] = f.real();
        step[2 * i + 1] = f.imag();
    }
    Array<lapack::Int> pivots(n);
    lapack::factor_dense(n, jacobian.data(), pivots.data());
    lapack::solve_dense(n, jacobian.data(), pivots.data(), step.data());
    for (int i = 0; i < s; ++i)
        w[i] -= Complex(step[2 * i], step[2 * i + 1]);
}

// The poles lie near an arc of radius 1.4 s. From there six steps reach round-off, for every s.
Array<Complex> poles(int s) {
    Array<Complex> w(s);
    for (int i = 0; i < s; ++i)
        w[i] = 0.6 + std::polar(1.4 * s, 1.4 * (2 * i + 1 - s) / s);
    for (int iteration = 0; iteration < 10; ++iteration)
        improve_poles(s, w);
    std::sort(w.begin(), w.end(), [](Complex a, Complex b) { return a.imag() < b.imag(); });
    return w;
}

} // namespace

Array<Complex> tableau_eigenvalues(int s) {
    const Array<Complex> w = poles(s);
    Array<Complex> mu(s);
    for (int j = 0; j + 1 < s; j += 2) {
        mu[j] = 1.0 / w[j / 2];
        mu[j + 1] = std::conj(mu[j]);
    }
    if (s % 2 == 1)
        mu[s - 1] = 1 / w[s / 2].real();
    return mu;
}

BlendedParameters blended_parameters(int s) {
    const Complex mu = tableau_eigenvalues(s)[0];
    const double zeta = std::abs(mu);
    return {zeta, 1 - mu.real() / zeta, std::norm(mu - zeta) / zeta};
}

} // namespace hbvm
