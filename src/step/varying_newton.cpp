// Newton's method with a Jacobian that varies along the step, for an f that is costly. Its linear
// equations are solved by sweeps of fixed point on a model of f, which call nothing.

#include "step/equations.hpp"

namespace hbvm {
namespace {

// Of a sweep's first increment. A rough fit deserves no more, and Newton's rate is seldom better.
constexpr double fit_reduction = 1e-2, newton_reduction = 1e-5;
constexpr int most_model_sweeps = 100;

} // namespace

// Moves the stages to the solution of the model, and leaves the model's slopes there.
Outcome Equations::solve_model(const Step &step, const PathStart &start, double reduction,
                               LinearModel &model, Polynomial &polynomial) {
    const auto sweep = [&] {
        model.predict(points_, slopes_);
        if (!direct())
            project(step.from, false, polynomial.gamma, polynomial);
        return paths_.approach(input(polynomial), table(), start, points_);
    };
    Plan inner;
    inner.most_sweeps = most_model_sweeps;
    IterationLimits bounds = limits(step, inner);
    StoppingRule rule(bounds, model.size());
    double increment = sweep();
    const double first = increment;
    bounds.floor = reduction * first;
    while (rule.approach(increment))
        increment = sweep();
    // The rule leaves the last two sweeps to a finer measure, and these cost nothing.
    for (int last = 0; last < 2 && increment > bounds.floor; ++last)
        increment = sweep();
    const bool converged = increment <= std::max(first / 16, 64 * eps * model.size());
    return {converged ? Verdict::converged : Verdict::diverged, rule.sweeps(), rule.effort()};
}

// A few calls along the path give a model that is right to two or three digits. Its Jacobians wait
// for the second round, when the path is no longer a guess.
bool Equations::fit_model(const Step &step, const Plan &plan, const PathStart &start,
                          LinearModel &model, Polynomial &polynomial) {
    const int count = model_node_count(polynomial.gamma.width());
    if (!model_nodes_)
        model_nodes_.emplace(count, tables_);
    PathTables &path = model_nodes_->path;
    RightHandSide &rhs = stages_.rhs;
    const PathKernels paths = argument_paths(context_, lanes);
    PathStart at_nodes = start;
    at_nodes.nodes = block(path.nodes, 0);

    model.begin(step.first_time, step.h, step.from.y.data());
    const bool path_is_good =
        plan.guess.kind == Guess::Kind::same || plan.guess.kind == Guess::Kind::part_of;
    const int rounds = count == 0 ? 0 : path_is_good ? 1 : 2;
    for (int round = 0;; ++round) {
        paths_.sample(polynomial.gamma, integral_, start, points_);
        model.fit(*model_nodes_);
        if (!path_is_good) {
            if (!solve_model(step, start, fit_reduction, model, polynomial).converged())
                return false;
            project(step.from, false, polynomial.gamma, polynomial);
        }
        if (round == rounds)
            return true;

        const LaneView &table = argument_table(context_.problem, path);
        if (plan.region != nullptr)
            paths.confine(polynomial.gamma, table, at_nodes, rhs.points);
        else
            paths.sample(polynomial.gamma, table, at_nodes, rhs.points);
        if (plan.region != nullptr && !plan.region->is_settled())
            at_nodes.margin *= 4;
        context_.kernels.place_times(step.from.t.rounded, step.from.t.remainder, step.h,
                                     step.first_time, step.last_time, path.nodes,
                                     first_columns(rhs.times, lanes));
        model.probe(count, round + 1 == rounds);
    }
}

Outcome Equations::solve_with_model(const Step &step, const Plan &plan, LinearModel &model,
                                    Polynomial &polynomial) {
    const PathStart start = begin(step, plan, polynomial);
    guesser_.guess_gamma(plan.guess, slopes_, polynomial);
    if (!fit_model(step, plan, start, model, polynomial))
        return {Verdict::diverged, 0};
    if (plan.region != nullptr && plan.region->is_settled())
        paths_.confine(polynomial.gamma, integral_, start, points_);
    place_times(step);
    weigh(step);

    const IterationLimits bounds = limits(step, plan);
    StoppingRule rule(bounds, model.size());
    Outcome slowest{};
    Verdict verdict = Verdict::go_on;
    for (double before = 0; verdict == Verdict::go_on || verdict == Verdict::all_but_converged;) {
        stages_.rhs.evaluate(points_.width);
        if (correction_)
            project(step.from, true, polynomial.gamma, polynomial);
        model.correct(points_, slopes_, rule.sweeps() > 0 ? stages_.weights.data() : nullptr);
        const Outcome inner = solve_model(step, start, newton_reduction, model, polynomial);
        if (!inner.converged())
            return conclude({Verdict::diverged, rule.sweeps() + 1});
        if (rule.sweeps() == 0)
            slowest = inner;

        const Increment move = model.distance(points_, stages_.weights.data());
        verdict = rule.judge(move);
        const double rate =
            std::max(move.relative / std::exchange(before, move.relative), newton_reduction);
        if (rate < 0.5 && rate * move.relative <= std::max(bounds.tolerance, bounds.goal / 4))
            verdict = Verdict::converged;
    }
    find_coefficients(polynomial);
    // The effort is that of the model's sweeps, which limit the step as those of fixed point do.
    // For q'' = a they are so few that the two which only start the count must not be doubled.
    const int idle = context_.problem.feedback_order() == 2 ? 2 : 0;
    const int effort = 2 * std::max(slowest.effort - idle, 1);
    const double digits = std::log(std::max(bounds.tolerance, eps)) / std::log(eps); // of all
    return conclude({verdict, rule.sweeps(), 1 + static_cast<int>(effort * digits)});
}

} // namespace hbvm
