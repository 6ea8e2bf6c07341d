#include "control/first_step.hpp"

#include "support/error.hpp"
#include "support/numbers.hpp"

namespace hbvm {
namespace {

constexpr double unscaled_step = 1e-4; // where the problem shows no scale
constexpr double least_search_factor = 16;
constexpr int most_probes = 12;
constexpr double probed_part = 0.02; // of the time scale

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

FirstStep probe_first_step(const Problem &problem, RightHandSide &rhs, const State &from,
                           const double *f0, int direction, double room, State &scratch,
                           double *f_rate) {
    const Index m = problem.m();
    const double f = problem.ranks.max(max_norm(f0, m));
    const double least = 16 * eps * std::abs(from.t.rounded);
    const double scale = time_scale(problem, from, f);
    if (scale == 0)
        return {std::max(unscaled_step, least), 0};

    // The time in which f would change by its own size, from its change over an Euler step.
    const auto time_of_change = [&](double size) {
        const double h = direction * size;
        double *y1 = scratch.y.data();
        double *f1 = scratch.carry.data();
        std::array<double, 2> largest{};
        auto &[move, change] = largest;
        for (Index i = 0; i < m; ++i) {
            const double velocity = problem.order == 1 ? f0[i] : from.y[m + i] + h / 2 * f0[i];
            y1[i] = from.y[i] + h * velocity;
            if (problem.reads_velocity())
                y1[m + i] = from.y[m + i] + h * f0[i];
            move = std::max(move, std::abs(h * velocity));
        }
        try {
            rhs.evaluate_at((from.t + h).rounded, y1, f1);
        } catch (const Setback &) {
            return 0.0;
        }
        for (Index i = 0; i < m; ++i)
            change = std::isfinite(f1[i]) ? std::max(change, std::abs(f1[i] - f0[i])) : infinity;
        problem.ranks.max(largest.data(), 2);
        return std::min(size * f / change,
                        problem.order == 1 ? infinity : std::sqrt(move / change));
    };

    // f may be small only for now, as before a pulse. So the scale is approached from below.
    const double goal = std::max(probed_part * scale, least);
    FirstStep found{std::min(goal, std::max(unscaled_step, least)), 0};
    const double factor =
        std::max(least_search_factor, std::pow(goal / found.safe, 1.0 / most_probes));
    do {
        const double longer = std::min({factor * found.safe, goal, room / 2});
        const double time = time_of_change(longer);
        if (!(time >= 2 * longer))
            break;
        found = {longer, std::min(scale, time)};
        for (Index i = 0; i < m; ++i)
            f_rate[i] = (scratch.carry[i] - f0[i]) / (direction * longer);
    } while (found.safe < std::min(goal, room / 2));
    return found;
}

} // namespace hbvm
