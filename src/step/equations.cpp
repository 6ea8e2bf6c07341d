#include "step/equations.hpp"

namespace hbvm {
namespace {

// Within so many the drift stays below the random part of round-off. A short run keeps its tables.
constexpr Index steps_in_phase = 32, undithered_steps = 256;

// Within one block, the second pass would cost more than it saves.
bool one_product_is_cheaper(int k, int s, const LaneArray &integral) {
    const int blocks = blocks_for(integral.width());
    return k <= lanes || k * blocks <= k * blocks_for(s) + s * blocks;
}

} // namespace

Equations::Equations(const Context &context, const MethodOptions &options, Method method,
                     Stages &stages)
    : context_(context), stages_(stages), points_(first_columns(stages.rhs.points, method.k)),
      slopes_(first_columns(stages.rhs.slopes, method.k)),
      tables_(options.nodes, method.k, method.s),
      integral_(argument_table(context.problem, tables_)), guesser_(context, integral_),
      paths_(argument_paths(context, method.k)), block_paths_(argument_paths(context, lanes)),
      project_(context.kernels.multiply_for(context.problem.m(), method.s)), sampler_(context),
      dithers_(options.adaptive) {
    if (options.r > 0)
        correction_.emplace(context, options, method);
    else if (one_product_is_cheaper(method.k, method.s, integral_))
        butcher_ = butcher_table(context, tables_);
    if (direct() && SmallIteration::suits(context.problem))
        small_.emplace(context, stages.rhs, method.k, paths_, butcher_, stages.weights.data());
    if (direct() && options.adaptive && Shift::suits(context.problem, method.k))
        shift_.emplace(context, points_, slopes_, butcher_);
    // The caller's own method allocates nothing in a step.
    if (dithers_ && !options.automatic)
        dither_.emplace(context.problem.order, tables_, butcher_);
}

void Equations::lend_tables(RoutineTables &routine) {
    routine.nodes = tables_.nodes.first_block();
    routine.weights = tables_.weights.first_block();
    routine.projection = tables_.projection.first_block();
    routine.xi_1 = &tables_.xi_1;
    routine.weight_excess = &tables_.weight_excess;
    guesser_.lend_tables(routine);
}

void Equations::round_tables() {
    const Index steps = context_.counters[HBVM_COUNTER_STEPS];
    const Index phase = dithers_ && steps >= undithered_steps ? steps / steps_in_phase : 0;
    if (phase == phase_)
        return;
    if (!dither_)
        dither_.emplace(context_.problem.order, tables_, butcher_);
    dither_->round(phase, tables_, butcher_);
    phase_ = phase;
}

void Equations::place_times(const Step &step) {
    context_.kernels.place_times(step.from.t.rounded, step.from.t.remainder, step.h,
                                 step.first_time, step.last_time, tables_.nodes,
                                 first_columns(stages_.rhs.times, points_.width));
}

PathStart Equations::begin(const Step &step, const Plan &plan, Polynomial &polynomial) {
    polynomial.h = step.h;
    polynomial.gamma.set_width(tables_.projection.width());
    has_mean_error_ = false;
    round_tables();
    if (correction_)
        correction_->begin(polynomial);
    place_times(step);
    PathStart start = sampler_.start(step.from, polynomial, tables_);
    start.weights = stages_.weights.data();
    if (plan.region != nullptr) {
        start.lowest = plan.region->lowest.data();
        start.highest = plan.region->highest.data();
        start.margin = near_margin;
    }
    return start;
}

// Those of fixed point, whose increments are those of the stages.
IterationLimits Equations::limits(const Step &step, const Plan &plan) const {
    constexpr double divergent_growth = 1e4;
    constexpr double highest_round_off = 0x1p18, highest_own_round_off = 32; // in units of eps
    constexpr double noise_in_stages = 1.0 / 64; // of the bound on the noise of f, times h
    constexpr double significant_cut = 1.0 / 64; // of the extent of a settled region

    const double noise = highest_round_off * tables_.weight_sum;
    const double count = lanes * blocks_for(points_.width);
    const double reach = context_.problem.reach(std::abs(step.h));
    const bool is_settled = plan.region != nullptr && plan.region->is_settled();
    return {plan.most_sweeps,
            iteration_goal(context_.counters[HBVM_COUNTER_STEPS]),
            divergent_growth,
            noise,
            plan.has_remedy ? highest_own_round_off : noise,
            plan.precision.tolerance,
            noise_in_stages * count * reach * plan.precision.noise,
            plan.region != nullptr
                ? (is_settled ? near_margin / 4 : near_margin) * count * plan.region->extent
                : infinity,
            is_settled ? significant_cut * plan.region->extent : infinity};
}

double Equations::size_of_stages() const {
    return context_.problem.ranks.sum(context_.kernels.size_of(points_));
}

void Equations::weigh(const Step &step) {
    context_.kernels.weigh(step.from.y.data(), points_, stages_.weights.data());
}

// gamma <- W f, corrected for the invariants
void Equations::project(const State &from, bool renew_correction, const LaneView &gamma,
                        Polynomial &polynomial) {
    if (correction_ && renew_correction)
        correction_->expand_gradients(from, polynomial);
    project_(slopes_, tables_.projection, gamma);
    if (!correction_)
        return;
    if (renew_correction) {
        correction_->renew(from, gamma, polynomial);
        sampler_.shift_velocity(from, polynomial);
    }
    correction_->apply(gamma);
}

Increment Equations::over_ranks(Increment increment) const {
    const Ranks &ranks = context_.problem.ranks;
    return {ranks.max(increment.relative), ranks.sum(increment.absolute)};
}

Confinement Equations::over_ranks(Confinement confinement) const {
    const Ranks &ranks = context_.problem.ranks;
    return {ranks.max(confinement.unsettled), ranks.max(confinement.cut),
            ranks.sum(confinement.size)};
}

Outcome Equations::conclude(Outcome outcome) const {
    context_.counters[HBVM_COUNTER_ITERATIONS] += outcome.sweeps;
    return outcome;
}

bool Equations::finish(const Step &step, const Polynomial &polynomial, State &end) const {
    end.t = step.end;
    const bool finite = context_.kernels.finish_step(
        polynomial.gamma, {step.from.y.data(), step.from.carry.data(), polynomial.shift.data(),
                           has_mean_error_ ? stages_.mean_error.data() : nullptr, end.y.data(),
                           end.carry.data(), step.h, tables_.xi_1, context_.problem.order});
    return !context_.problem.ranks.any(!finite);
}

} // namespace hbvm
