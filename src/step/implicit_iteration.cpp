// gamma <- gamma + M (W f(y0 + h I gamma) - gamma), with M from one factored Jacobian.

#include "step/equations.hpp"

namespace hbvm {
namespace {

// A stiff component magnifies both the error of the guess and round-off.
constexpr double implicit_growth = 1e8;
constexpr double implicit_round_off = 0x1p26; // in units of eps

} // namespace

Outcome Equations::solve_implicitly(const Step &step, const Plan &plan, ImplicitUpdate &update,
                                    Polynomial &polynomial) {
    const Kernels &kernels = context_.kernels;
    const double *weights = stages_.weights.data();
    const LaneView &gamma = polynomial.gamma;
    const double reach = context_.problem.reach(std::abs(step.h)); // from gamma to y
    PathStart start = begin(step, plan, polynomial);
    guesser_.guess_gamma(plan.guess, slopes_, polynomial);
    start.margin = 1;
    if (plan.region != nullptr &&
        over_ranks(paths_.confine(gamma, integral_, start, points_)).cut > plan.region->extent)
        guesser_.guess_gamma({}, slopes_, polynomial);
    paths_.sample(gamma, integral_, start, points_);
    const double size = size_of_stages();

    // The increments are those of the coefficients, each of which moves all the stages.
    const double count = lanes * blocks_for(points_.width);
    IterationLimits bounds = limits(step, plan);
    bounds.growth = implicit_growth;
    bounds.noise = bounds.own_noise = implicit_round_off;
    bounds.floor = 0; // the solves damp the noise of a stiff f, so only a stall can show it
    if (plan.precision.noise > 0)
        bounds.noise = bounds.own_noise =
            std::max(implicit_round_off, reach * plan.precision.noise * count / (eps * size));
    StoppingRule rule(bounds, size / count);

    Verdict verdict = Verdict::go_on;
    while (verdict == Verdict::go_on || verdict == Verdict::all_but_converged) {
        stages_.rhs.evaluate(points_.width);
        if (correction_) {
            project(step.from, true, update.eta, polynomial);
            kernels.combine(1, update.eta, -1, gamma, update.eta);
        } else
            kernels.multiply_add(slopes_, tables_.projection, -1, gamma, update.eta);
        if (rule.sweeps() < 3) {
            weigh(step);
            weigh_coefficients(context_.problem, step.h, stages_.weights.data());
        }
        const LaneView increment = update.solve(plan.iteration, slopes_, weights);
        const Increment change = over_ranks(kernels.add_increment(increment, weights, gamma));
        paths_.sample(gamma, integral_, start, points_);
        verdict = rule.judge({reach * change.relative, reach * change.absolute});
    }
    return conclude({verdict, rule.sweeps(), rule.effort()});
}

} // namespace hbvm
