#include "step/equations.hpp"

namespace hbvm {
namespace {

// The Butcher matrix, once rounded, is not exactly symmetric. It serves down to this increment, and
// the sweeps after that remove its bias.
constexpr double coarse_increment = 1024 * eps;

bool one_product_is_cheaper(int k, int s) {
    return k * blocks_for(k) <= k * blocks_for(s) + s * blocks_for(k);
}

} // namespace

Equations::Equations(const Context &context, const MethodOptions &options)
    : context_(context), tolerance_(options.iteration_tolerance),
      tables_(make_quadrature(options.nodes, options.k), options.s),
      integral_(tables_.integral_of_order(context.problem.order)),
      rhs_(context, options.k, options.threads), guesser_(context, options.s), sampler_(context),
      weights_(context.problem.m()), xi_1_(options.s > 1 ? static_cast<double>(xi(1)) : 0) {
    if (context.problem.invariants.count > 0)
        correction_.emplace(context, options.r, options.s);
    else if (one_product_is_cheaper(options.k, options.s)) {
        butcher_ = LaneArray(options.k, options.k);
        context.kernels.multiply(tables_.projection, integral_, butcher_);
    }
}

void Equations::weigh(const State &from) {
    size_ = context_.problem.ranks.sum(
        context_.kernels.weigh(from.y.data(), rhs_.points, weights_.data()));
}

void Equations::begin(const Step &step, const Guess &guess, Polynomial &polynomial) {
    polynomial.h = step.h;
    guesser_.make(guess, rhs_.slopes, polynomial);
    context_.kernels.place_times(step.from.t.rounded, step.from.t.remainder, step.h,
                                 step.end.rounded, tables_.nodes, rhs_.times);
    context_.kernels.sample_path(polynomial.gamma, integral_,
                                 sampler_.start(step.from, polynomial, tables_), rhs_.points);
    weigh(step.from);
    if (correction_)
        correction_->begin();
}

// gamma <- W f, corrected for the invariants
void Equations::project(const State &from, const LaneView &gamma, Polynomial &polynomial) {
    if (correction_)
        correction_->expand_gradients(from, polynomial);
    context_.kernels.multiply(rhs_.slopes, tables_.projection, gamma);
    if (correction_)
        correction_->correct(from, gamma, polynomial);
}

inline Verdict Equations::judge(StoppingRule &rule, Increment increment, const State &from) {
    const Ranks &ranks = context_.problem.ranks;
    ++context_.counters[HBVM_COUNTER_ITERATIONS];
    increment = {ranks.max(increment.relative), ranks.sum(increment.absolute)};
    // The guess had the size of a component wrong, perhaps as zero.
    if (increment.relative > 1 && rule.sweeps() < 3) {
        weigh(from);
        increment.relative = 1;
    }
    return rule.judge(increment, size_);
}

Outcome Equations::solve_by_fixed_point(const Step &step, const Guess &guess, int most_sweeps,
                                        Polynomial &polynomial) {
    const Kernels &kernels = context_.kernels;
    begin(step, guess, polynomial);
    StoppingRule rule({most_sweeps, 1e4, 0x1p18 * tables_.weight_sum, tolerance_});
    PathStart start = sampler_.start(step.from, polynomial, tables_);
    bool coarse = butcher_.rows() > 0;
    for (;;) {
        rhs_.evaluate(tables_.nodes.width());
        if (!coarse)
            project(step.from, polynomial.gamma, polynomial);
        if (correction_)
            start = sampler_.start(step.from, polynomial, tables_);
        const Increment increment =
            coarse ? kernels.move_path(rhs_.slopes, butcher_, start, weights_.data(), rhs_.points)
                   : kernels.move_path(polynomial.gamma, integral_, start, weights_.data(),
                                       rhs_.points);

        if (const Verdict verdict = judge(rule, increment, step.from); verdict != Verdict::go_on) {
            if (coarse)
                project(step.from, polynomial.gamma, polynomial);
            return {verdict, rule.sweeps()};
        }
        coarse = coarse && rule.level() > coarse_increment;
    }
}

Outcome Equations::solve_implicitly(const Step &step, const Guess &guess, int most_sweeps,
                                    int iteration, ImplicitUpdate &update, Polynomial &polynomial) {
    const Kernels &kernels = context_.kernels;
    const double reach = to_order(std::abs(step.h), context_.problem.order); // from gamma to y
    begin(step, guess, polynomial);
    StoppingRule rule({most_sweeps, 1e8, 0x1p26, tolerance_});
    for (;;) {
        rhs_.evaluate(tables_.nodes.width());
        project(step.from, update.eta, polynomial);
        kernels.combine(1, update.eta, -1, polynomial.gamma, update.eta);
        update.apply(iteration, rhs_.slopes, weights_.data());
        kernels.combine(1, polynomial.gamma, 1, update.eta, polynomial.gamma);
        kernels.sample_path(polynomial.gamma, integral_,
                            sampler_.start(step.from, polynomial, tables_), rhs_.points);

        const Increment change = kernels.measure(update.eta, weights_.data());
        const Verdict verdict =
            judge(rule, {reach * change.relative, reach * change.absolute}, step.from);
        if (verdict != Verdict::go_on)
            return {verdict, rule.sweeps()};
    }
}

bool Equations::finish(const Step &step, const Polynomial &polynomial, State &end) const {
    end.t = step.end;
    const bool finite = context_.kernels.finish_step(
        polynomial.gamma, {step.from.y.data(), step.from.carry.data(), polynomial.shift.data(),
                           end.y.data(), end.carry.data(), step.h, xi_1_, context_.problem.order});
    return !context_.problem.ranks.any(!finite);
}

} // namespace hbvm
