#include "control/tangent_parts.hpp"

namespace hbvm {
namespace {

// Where f has a pole the tangents have a higher one, and err more than the orbit. It does not pay
// to split a step for so little.
constexpr double tolerated_excess = 8;
constexpr double aimed_excess = 0.1;
constexpr double least_part_change = 1.0 / 8, greatest_part_change = 2;

// What the iteration leaves has the same sign at every step, so it stays far below the tolerance.
// A loose tolerance would also let it end before its increments show their rate.
constexpr double tangent_iteration_part = 0x1p-4, loosest_tangent_rtol = 1e-9;

// A tangent that starts from zero at a kink of df/dp has the same relative error over any part.
constexpr double negligible_part = 0x1p-40;
constexpr int trivial_sweeps = 4;
constexpr double crawling_part = 0x1p-20;

// A tangent that has decayed below this is not followed into underflow.
constexpr double least_tangent = 1e-250;

// gamma_s, the first term that the method leaves out. Terms go in pairs, since one may be small by
// chance. A short series shows its decay only against the tangent itself.
double first_neglected(const TangentSeries &series, double h, int s) {
    const auto [a, b, c, d] = series.last;
    if (s < 4)
        return a * std::min(std::pow(h * a / std::max(series.size, h * a), 1.0 / s) / 3, 1.0);
    const double ratio = a + b < c + d ? std::sqrt((a + b) / (c + d)) : 1;
    return ratio * std::max(a, ratio * b);
}

} // namespace

// A simple orbit gets a low order, with which the tangents would need very many parts.
Method part_method(const MethodOptions &options, const Solved &solved) {
    return options.automatic && !solved.implicit ? Method{options.s, options.s} : solved.method;
}

double tangent_tolerance(double rtol, double least_atol, double y_norm) {
    return std::max(rtol > 0 ? rtol : least_atol / std::max(y_norm, 1.0), eps);
}

double tangent_iteration_tolerance(double rtol) {
    return tangent_iteration_part * std::min(rtol, loosest_tangent_rtol);
}

// For y' = lambda y the local error is h gamma_s^2 / gamma_0. A series that is nothing but noise
// has no decay, and is judged by what it does to the positions.
double tangent_error(const TangentSeries &series, double h, int s) {
    if (series.last[0] + series.last[1] == 0)
        return 0;
    const double tail = series.last[0] > 0 || s >= 4 ? first_neglected(series, h, s) : 0;
    const double error = tail / series.largest *
                         (h * tail / std::max({series.size, h * series.largest, least_tangent}));
    return series.position_size > 0 ? std::min(error, h * (h * tail) / series.position_size)
                                    : error;
}

bool accepts_part(double excess, int sweeps, double part, double step) {
    return excess <= tolerated_excess ||
           (excess < infinity && sweeps <= trivial_sweeps && part <= negligible_part * step);
}

double next_part(double excess, double part, int s) {
    const double change = std::pow(aimed_excess / excess, 1.0 / (2 * s + 1));
    return part * std::clamp(change, least_part_change, greatest_part_change);
}

// If the iteration has nothing to do, a smooth product allows a high order far longer parts.
bool part_crawls(int sweeps, int s, double part, double step) {
    return sweeps <= trivial_sweeps && s >= 4 && part <= crawling_part * step;
}

double even_part(double part, double rest) {
    return std::max(rest / std::ceil(rest / part), part / 2);
}

} // namespace hbvm
