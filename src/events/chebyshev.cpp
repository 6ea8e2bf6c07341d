#include "events/chebyshev.hpp"

#include "support/numbers.hpp"

namespace hbvm {
namespace {

constexpr int degree = ChebyshevFit::degree;
using Series = ChebyshevFit::Values;

// Clenshaw's recurrence for sum a_j T_j(2x - 1).
double evaluate(const Series &a, double x) {
    const double z = 2 * x - 1;
    double next = 0;
    double after = 0;
    for (int j = degree; j > 0; --j) {
        const double b = a[j] + 2 * z * next - after;
        after = next;
        next = b;
    }
    return a[0] + z * next - after;
}

// With respect to z = 2x - 1.
Series derivative(const Series &a) {
    Series d{};
    for (int j = degree; j > 0; --j)
        d[j - 1] = (j + 1 <= degree ? d[j + 1] : 0) + 2 * j * a[j];
    d[0] /= 2;
    return d;
}

double sum_from(int first, const Series &a) {
    double sum = 0;
    for (int j = first; j <= degree; ++j)
        sum += std::abs(a[j]);
    return sum;
}

// Newton's method inside a bracket, on which the polynomial is monotonic.
double find_zero(const Series &a, const Series &slope, double left, double right, bool rises) {
    double x = (left + right) / 2;
    for (int iteration = 0; iteration < 60; ++iteration) {
        const double value = evaluate(a, x);
        ((value > 0) == rises ? right : left) = x;
        const double rate = 2 * evaluate(slope, x);
        const double change = std::abs(value) < std::abs(rate) ? value / rate : sign(value);
        if (std::abs(change) <= 1e-15)
            break;
        x = x - change > left && x - change < right ? x - change : (left + right) / 2;
    }
    return x;
}

// The zeros of the derivative separate those of the polynomial, however close they are.
ChebyshevFit::Points zeros(const Series &a) {
    ChebyshevFit::Points found;
    if (!(std::abs(a[0]) < sum_from(1, a)))
        return found;
    const Series slope = derivative(a);
    const ChebyshevFit::Points turns = zeros(slope);
    double left = 0;
    for (int i = 0; i <= turns.count; ++i) {
        const double right = i < turns.count ? turns.at[i] : 1;
        const bool ends_positive = evaluate(a, right) > 0;
        if ((evaluate(a, left) > 0) != ends_positive)
            found.at[found.count++] = find_zero(a, slope, left, right, ends_positive);
        left = right;
    }
    return found;
}

} // namespace

double ChebyshevFit::operator()(double x) const { return evaluate(a_, x); }

double ChebyshevFit::slope(double x) const { return 2 * evaluate(derivative(a_), x); }

double ChebyshevFit::curvature(double x) const {
    return 4 * evaluate(derivative(derivative(a_)), x);
}

double ChebyshevFit::terms_from(int first) const { return sum_from(first, a_); }

double ChebyshevFit::least_slope() const {
    const Series slope = derivative(a_);
    return 2 * (std::abs(slope[0]) - sum_from(1, slope));
}

ChebyshevFit::Points ChebyshevFit::zeros_of_derivative(int order) const {
    return zeros(order == 1 ? derivative(a_) : derivative(derivative(a_)));
}

} // namespace hbvm
