#include "step/equations.hpp"

namespace hbvm {
namespace {

bool one_product_is_cheaper(int k, int s) {
    return k * blocks_for(k) <= k * blocks_for(s) + s * blocks_for(k);
}

} // namespace

Equations::Equations(const Context &context, const MethodOptions &options, bool has_remedy)
    : context_(context), tolerance_(options.iteration_tolerance), has_remedy_(has_remedy),
      tables_(make_quadrature(options.nodes, options.k), options.s),
      integral_(tables_.integral_of_order(context.problem.order)),
      rhs_(context, options.k, options.threads), guesser_(context, integral_),
      paths_(context.kernels.paths_for(context.problem.m(), options.k, context.problem.order)),
      project_(context.kernels.multiply_for(context.problem.m(), options.s)), sampler_(context),
      weights_(context.problem.m()), mean_error_(context.problem.m()),
      xi_1_(options.s > 1 ? static_cast<double>(xi(1)) : 0) {
    if (context.problem.invariants.count > 0)
        correction_.emplace(context, options);
    else if (one_product_is_cheaper(options.k, options.s)) {
        butcher_ = LaneArray(options.k, options.k);
        context.kernels.multiply(tables_.projection, integral_, butcher_);
        tables_.make_symmetric(context.problem.order, butcher_);
    }
}

void Equations::weigh(const State &from) {
    context_.kernels.weigh(from.y.data(), rhs_.points, weights_.data());
}

inline PathStart Equations::begin(const Step &step, Polynomial &polynomial) {
    polynomial.h = step.h;
    has_mean_error_ = false;
    if (correction_)
        correction_->begin(polynomial);
    context_.kernels.place_times(step.from.t.rounded, step.from.t.remainder, step.h,
                                 step.end.rounded, tables_.nodes, rhs_.times);
    PathStart start = sampler_.start(step.from, polynomial, tables_);
    start.weights = weights_.data();
    return start;
}

// gamma <- W f, corrected for the invariants
inline void Equations::project(const State &from, bool renew_correction, const LaneView &gamma,
                               Polynomial &polynomial) {
    if (correction_ && renew_correction)
        correction_->expand_gradients(from, polynomial);
    project_(rhs_.slopes, tables_.projection, gamma);
    if (!correction_)
        return;
    if (renew_correction) {
        correction_->renew(from, gamma, polynomial);
        sampler_.shift_velocity(from, polynomial);
    }
    correction_->apply(gamma);
}

inline Increment Equations::over_ranks(Increment increment) const {
    const Ranks &ranks = context_.problem.ranks;
    return {ranks.max(increment.relative), ranks.sum(increment.absolute)};
}

inline double Equations::goal() const {
    return iteration_goal(context_.counters[HBVM_COUNTER_STEPS]);
}

inline Outcome Equations::conclude(Outcome outcome) const {
    context_.counters[HBVM_COUNTER_ITERATIONS] += outcome.sweeps;
    return outcome;
}

Outcome Equations::solve_by_fixed_point(const Step &step, const Guess &guess, int most_sweeps,
                                        Polynomial &polynomial) {
    const Ranks &ranks = context_.problem.ranks;
    const LaneView &stages = rhs_.points;
    const PathStart start = begin(step, polynomial);
    const double noise = 0x1p18 * tables_.weight_sum;
    const IterationLimits limits{most_sweeps, goal(), 1e4, noise, has_remedy_ ? 32 : noise,
                                 tolerance_};
    StoppingRule rule(
        limits, ranks.sum(guesser_.guess_stages(guess, rhs_.slopes, polynomial, start, stages)));

    // With the Butcher matrix a sweep goes from f straight to the stages, and gamma can wait.
    const bool direct = butcher_.rows() > 0;
    const LaneView &input = direct ? rhs_.slopes : polynomial.gamma;
    const LaneView &table = direct ? butcher_ : integral_;
    const auto evaluate = [&](bool renew_correction) {
        rhs_.evaluate(stages.width);
        if (!direct)
            project(step.from, renew_correction, polynomial.gamma, polynomial);
    };

    // The correction is small and changes little, so at first every third sweep will do.
    const auto renews = [](int sweep) { return sweep % 3 == 2; };
    do
        evaluate(renews(rule.sweeps()));
    while (rule.approach(ranks.sum(paths_.approach(input, table, start, stages))));

    Verdict verdict = rule.end_approach();
    if (correction_ && verdict == Verdict::converged && !renews(rule.sweeps() - 1))
        verdict = Verdict::go_on;
    if (verdict == Verdict::go_on)
        weigh(step.from);
    while (verdict == Verdict::go_on) {
        evaluate(true);
        verdict = rule.judge(over_ranks(paths_.refine(input, table, start, stages)));
    }

    const bool one_more = verdict == Verdict::all_but_converged;
    if (one_more)
        evaluate(false);
    if (direct)
        project_(rhs_.slopes, tables_.projection, polynomial.gamma);
    if (!correction_) {
        context_.kernels.find_mean_error(rhs_.slopes, tables_.weights, tables_.weight_excess,
                                         polynomial.gamma, mean_error_.data());
        has_mean_error_ = true;
    }
    return conclude({one_more ? Verdict::converged : verdict, rule.sweeps() + (one_more ? 1 : 0),
                     rule.effort()});
}

Outcome Equations::solve_implicitly(const Step &step, const Guess &guess, int most_sweeps,
                                    int iteration, ImplicitUpdate &update, Polynomial &polynomial) {
    const Kernels &kernels = context_.kernels;
    const LaneView &gamma = polynomial.gamma;
    const LaneView &stages = rhs_.points;
    const double reach = to_order(std::abs(step.h), context_.problem.order); // from gamma to y
    const PathStart start = begin(step, polynomial);
    guesser_.guess_gamma(guess, rhs_.slopes, polynomial);
    const double size = context_.problem.ranks.sum(paths_.sample(gamma, integral_, start, stages));
    const IterationLimits limits{most_sweeps, goal(), 1e8, 0x1p26, 0x1p26, tolerance_};
    StoppingRule rule(limits, size / blocks_for(stages.width) / lanes);

    Verdict verdict = Verdict::go_on;
    while (verdict == Verdict::go_on || verdict == Verdict::all_but_converged) {
        rhs_.evaluate(stages.width);
        if (correction_) {
            project(step.from, true, update.eta, polynomial);
            kernels.combine(1, update.eta, -1, gamma, update.eta);
        } else
            kernels.multiply_add(rhs_.slopes, tables_.projection, -1, gamma, update.eta);
        if (rule.sweeps() < 3)
            weigh(step.from);
        const LaneView increment = update.solve(iteration, rhs_.slopes, weights_.data());
        const Increment change =
            over_ranks(kernels.add_increment(increment, weights_.data(), gamma));
        paths_.sample(gamma, integral_, start, stages);
        verdict = rule.judge({reach * change.relative, reach * change.absolute});
    }
    return conclude({verdict, rule.sweeps(), rule.effort()});
}

bool Equations::finish(const Step &step, const Polynomial &polynomial, State &end) const {
    end.t = step.end;
    const bool finite = context_.kernels.finish_step(
        polynomial.gamma, {step.from.y.data(), step.from.carry.data(), polynomial.shift.data(),
                           has_mean_error_ ? mean_error_.data() : nullptr, end.y.data(),
                           end.carry.data(), step.h, xi_1_, context_.problem.order});
    return !context_.problem.ranks.any(!finite);
}

} // namespace hbvm
