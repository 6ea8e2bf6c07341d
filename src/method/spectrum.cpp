#include "method/spectrum.hpp"

#include "method/legendre.hpp"

#include <complex>

namespace hbvm {
namespace {

Extended x_entry(int i, int j) {
    if (std::abs(i - j) == 1)
        return i > j ? xi(i) : -xi(j);
    return i == 0 && j == 0 ? 0.5 : 0;
}

// v <- X_s^-1 v. Elimination needs no exchanges, and its pivots are 1 / (4j + 2).
void solve_with_x(int s, const double *xi, double *v) {
    for (int j = 1; j < s; ++j)
        v[j] -= xi[j] * (4 * j - 2) * v[j - 1];
    for (int j = s - 1; j >= 0; --j)
        v[j] = (v[j] + (j + 1 < s ? xi[j + 1] * v[j + 1] : 0)) * (4 * j + 2);
}

} // namespace

Array<double> x_matrix(int s, int power) {
    Array<double> x(Index{s} * s);
    for (int i = 0; i < s; ++i)
        for (int j = std::max(i - power, 0); j <= std::min(i + power, s - 1); ++j) {
            Extended sum = power == 1 ? x_entry(i, j) : 0;
            for (int l = std::max(i - 1, 0); power == 2 && l <= std::min(i + 1, s - 1); ++l)
                sum += x_entry(i, l) * x_entry(l, j);
            x[i + j * s] = static_cast<double>(sum);
        }
    return x;
}

Array<double> inverse_x_matrix(int s, int power) {
    std::array<double, HBVM_MAX_S> rounded_xi{};
    for (int j = 1; j < s; ++j)
        rounded_xi[j] = static_cast<double>(xi(j));
    Array<double> inverse(Index{s} * s);
    for (Index j = 0; j < s; ++j) {
        inverse[j + j * s] = 1;
        for (int p = 0; p < power; ++p)
            solve_with_x(s, rounded_xi.data(), &inverse[j * s]);
    }
    return inverse;
}

// The greatest root w of Q_s = det(Id - w X_s), where Q_(j+1) = Q_j + (xi_j w)^2 Q_(j-1). It is a
// zero of the Bessel function K of order s + 1/2 at -w / 2, whose expansion starts Newton's method.
double zeta(int s) {
    using Complex = std::complex<double>;
    constexpr int newton_steps = 5;
    const double order = s + 0.5;
    const double first = 1.8558 * std::cbrt(order), second = 1.0332 / std::cbrt(order);
    Complex w(std::sqrt(3.0) * (first - second), 2 * order - first - second);
    for (int step = 0; step < newton_steps; ++step) {
        Complex before = 1, value = 1.0 - w / 2.0, slope_before = 0, slope = -0.5;
        for (int j = 1; j < s; ++j) {
            const Complex factor = w / (16.0 * j * j - 4);
            slope_before = std::exchange(slope, slope + factor * (2.0 * before + w * slope_before));
            before = std::exchange(value, value + factor * w * before);
        }
        w -= value / slope;
    }
    return 1 / std::abs(w);
}

} // namespace hbvm
