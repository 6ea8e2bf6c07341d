// gamma <- W f(y0 + h I gamma), until nothing changes.

#include "step/equations.hpp"

namespace hbvm {
namespace {

// LIM's correction is small and changes little, so at first every third sweep will do.
constexpr bool renews_correction(int sweep) { return sweep % 3 == 2; }

constexpr double widest_margin = 4;
constexpr double significant_cut = 1.0 / 64; // of the extent

} // namespace

// With the Butcher matrix a sweep goes from f straight to the stages, and gamma can wait.
void Equations::evaluate(const State &from, bool renew_correction, Polynomial &polynomial) {
    stages_.rhs.evaluate(points_.width);
    if (!direct())
        project(from, renew_correction, polynomial.gamma, polynomial);
}

void Equations::find_coefficients(Polynomial &polynomial) {
    if (direct())
        project_(slopes_, tables_.projection, polynomial.gamma);
    if (correction_)
        return;
    context_.kernels.find_mean_error(slopes_, tables_.weights, tables_.weight_excess,
                                     polynomial.gamma, stages_.mean_error.data());
    has_mean_error_ = true;
}

// Convergence spreads from the start of a long step, and until it arrives the later stages may be
// anywhere. So they are held near the region while they still move much. If they settle against its
// wall, the solution does leave it, and the wall recedes. Returns the sum of their sizes.
double Equations::approach_confined(const Step &step, const Plan &plan, PathStart start,
                                    int &sweeps, Polynomial &polynomial) {
    for (;;) {
        evaluate(step.from, false, polynomial);
        const Confinement held =
            over_ranks(paths_.confine(input(polynomial), table(), start, points_));
        if (++sweeps >= plan.most_sweeps / 2 || !std::isfinite(held.size))
            return infinity;
        if (held.unsettled > 0)
            continue;
        if (held.cut == 0 || start.margin >= widest_margin)
            return held.size;
        if (plan.region->is_settled() && held.cut > significant_cut * plan.region->extent)
            return infinity;
        start.margin *= 4;
    }
}

Outcome Equations::solve_by_fixed_point(const Step &step, const Plan &plan,
                                        Polynomial &polynomial) {
    const Ranks &ranks = context_.problem.ranks;
    const PathStart start = begin(step, plan, polynomial);
    const auto [coefficients, to_stages] = guesser_.guess_stages(plan.guess, slopes_, polynomial);
    int confined_sweeps = 0;
    double size = 0;
    if (plan.region != nullptr) {
        paths_.confine(coefficients, to_stages, start, points_);
        size = approach_confined(step, plan, start, confined_sweeps, polynomial);
        if (size == infinity)
            return conclude(
                {ranks.any(!is_finite(slopes_)) ? Verdict::not_finite : Verdict::diverged,
                 confined_sweeps});
    } else
        size = ranks.sum(paths_.sample(coefficients, to_stages, start, points_));

    const IterationLimits bounds = limits(step, plan);
    StoppingRule rule(bounds, size);
    const LaneView &in = input(polynomial), &to_points = table();
    do
        evaluate(step.from, renews_correction(rule.sweeps()), polynomial);
    while (rule.approach(ranks.sum(paths_.approach(in, to_points, start, points_))));

    Verdict verdict = rule.end_approach();
    if (correction_ && verdict == Verdict::converged && !renews_correction(rule.sweeps() - 1))
        verdict = Verdict::go_on;
    if (verdict == Verdict::go_on)
        weigh(step);
    while (verdict == Verdict::go_on) {
        evaluate(step.from, true, polynomial);
        verdict = rule.judge(over_ranks(paths_.refine(in, to_points, start, points_)));
    }

    const bool one_more = verdict == Verdict::all_but_converged;
    if (one_more)
        evaluate(step.from, false, polynomial);
    find_coefficients(polynomial);
    return conclude({one_more ? Verdict::converged : verdict,
                     confined_sweeps + rule.sweeps() + (one_more ? 1 : 0),
                     confined_sweeps + rule.effort(), rule.fall(), rule.relative_fall()});
}

} // namespace hbvm
