#include "control/first_step.hpp"

#include "support/error.hpp"
#include "support/numbers.hpp"

namespace hbvm {
namespace {

constexpr double unscaled_step = 1e-4; // where the problem shows no scale
constexpr double least_search_factor = 16;
constexpr int most_probes = 12;

// The time in which the state changes by about its own size; 0 if that says nothing.
double time_scale(const Problem &problem, const State &from, double f) {
    const Index m = problem.m();
    const double y = problem.ranks.max(max_norm(from.y.data(), m));
    const double scale =
        problem.order == 1
            ? y / f
            : std::max(std::sqrt(y / f), problem.ranks.max(max_norm(&from.y[m], m)) / f);
    return std::isfinite(scale) ? scale : 0;
}

} // namespace

double first_step_size(const Problem &problem, RightHandSide &rhs, const State &from,
                       const double *f0, int direction, double room, State &scratch) {
    const Index m = problem.m();
    const double f = problem.ranks.max(max_norm(f0, m));
    const double least = 16 * eps * std::abs(from.t.rounded);
    const double scale = time_scale(problem, from, f);
    if (scale == 0)
        return std::max(unscaled_step, least);

    // Whether f is much the same after an Euler step.
    const auto is_steady = [&](double size) {
        const double h = direction * size;
        double *y1 = scratch.y.data();
        double *f1 = scratch.carry.data();
        for (Index i = 0; i < m; ++i)
            y1[i] = from.y[i] + h * (problem.order == 1 ? f0[i] : from.y[m + i] + h / 2 * f0[i]);
        try {
            rhs.evaluate_at((from.t + h).rounded, y1, f1);
        } catch (const Setback &) {
            return false;
        }
        bool changed = false;
        for (Index i = 0; i < m; ++i)
            changed = changed || !(std::abs(f1[i] - f0[i]) <= f / 2);
        return !problem.ranks.any(changed);
    };

    // f may be small only for now, as before a pulse. So the scale is approached from below.
    const double goal = std::max(0.02 * scale, least);
    double h = std::min(goal, std::max(unscaled_step, least));
    const double factor = std::max(least_search_factor, std::pow(goal / h, 1.0 / most_probes));
    while (h < goal) {
        const double longer = std::min(factor * h, goal);
        if (longer >= room || !is_steady(longer))
            break;
        h = longer;
    }
    return h;
}

} // namespace hbvm
