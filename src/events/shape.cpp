#include "events/shape.hpp"

#include "support/numbers.hpp"

#include <functional>

namespace hbvm {
namespace {

// A blemish of less than this part of a function's distance from zero is not followed up. It is
// about the rounding of single precision.
constexpr double faintest_trace = 2e-7;
// On a slope, every step of that rounding would be a dent.
constexpr double faintest_dent = 1e-5;

// The flanks of a spike put most of the change into a few gaps between samples. A line or a V has a
// ratio of 1.75 here, and log|x| of at least 3.
bool is_peaked(const ChebyshevFit::Values &values) {
    std::array<double, lanes> changes;
    for (int l = 0; l < lanes; ++l)
        changes[l] = std::abs(values[l + 1] - values[l]);
    std::sort(changes.begin(), changes.end(), std::greater<>());
    return changes[0] > 3 * changes[lanes / 2];
}

// The trace of a spike on a curve bends it both ways, and a kink only one way.
bool is_dented(const ChebyshevFit::Values &values) {
    const auto &x = ChebyshevFit::nodes;
    const auto slope = [&](int l) { return (values[l + 1] - values[l]) / (x[l + 1] - x[l]); };
    std::array<double, lanes - 1> bends;
    for (int l = 0; l < lanes - 1; ++l)
        bends[l] = (slope(l + 1) - slope(l)) / (x[l + 2] - x[l]);
    std::sort(bends.begin(), bends.end());
    const double up = bends.back() - bends[3], down = bends[3] - bends.front();
    return 32 * std::min(up, down) > std::max(up, down);
}

} // namespace

bool has_flat_spectrum(const ChebyshevFit &fit) {
    return 6 * fit.terms_from(6) > fit.terms_from(4);
}

bool may_hide_spike(double height, const ChebyshevFit::Values &values, const ChebyshevFit &fit) {
    return is_peaked(values) || (has_flat_spectrum(fit) && fit.tail() > faintest_dent * height &&
                                 10 * fit.tail() < fit.variation() && is_dented(values));
}

bool has_terrace(const ChebyshevFit &fit, double reach, double slope) {
    if (fit.least_slope() > slope)
        return false;
    const ChebyshevFit::Points bends = fit.zeros_of_derivative(2);
    return std::any_of(bends.begin(), bends.end(), [&](double x) {
        return std::abs(fit(x)) <= reach && std::abs(fit.slope(x)) <= slope;
    });
}

bool may_hide_turns(const ChebyshevFit &fit, double reach) {
    return fit.tail() > 512 * eps * fit.variation() &&
           has_terrace(fit, reach, 2 * square(ChebyshevFit::degree) * fit.tail());
}

double lowest(int side, const ChebyshevFit::Values &values) {
    double least = side * values[0];
    for (const double value : values)
        least = std::min(least, side * value);
    return least;
}

bool is_rough(double height, const ChebyshevFit &fit, double tolerance) {
    return fit.variation() > faintest_trace * height && fit.tail() > tolerance * fit.variation();
}

bool is_far_from_zero(double height, const ChebyshevFit &fit, double reach) {
    return height > fit.sag() + cusp_departure * fit.tail() + reach;
}

} // namespace hbvm
