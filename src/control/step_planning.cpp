#include "control/first_step.hpp"
#include "control/output_choice.hpp"
#include "control/step_control.hpp"
#include "control/stride.hpp"

namespace hbvm {
namespace {

constexpr int most_start_failures = 3;

// The first step is at most this part of the time scale, and so many times what was probed.
constexpr double first_part = 0.25, first_trust = 16;

// What an iteration leaves has the same sign at every step, so it must be well below the tolerance.
constexpr double iteration_part = 0.03, fine_iteration_part = 0.003;

constexpr double conserving_accuracy = eps / 16;
constexpr double loosest_accuracy = 1e-2;

constexpr int review_interval = 16, routine_review_interval = 64;

} // namespace

StepControl::StepControl(const Context &context, const MethodOptions &method,
                         const StepOptions &options, const Array<double> &atol,
                         ControlMemory &memory, Remedies &remedies)
    : context_(context), method_options_(method), options_(options), atol_(atol), memory_(memory),
      remedies_(remedies), estimator_(context), end_slope_(context.problem.m()),
      allows_routine_(allows_routine(context, method)) {
    const auto provide = [](Array<double> &array, Index size) {
        if (array.size() != size)
            array = Array<double>(size);
    };
    for (Array<double> *array : {&memory.slope, &memory.noise.bounds})
        provide(*array, context.problem.m());
    for (Array<double> *array : {&memory.region.lowest, &memory.region.highest})
        provide(*array, context.problem.arguments());
    provide(memory.jump_floors, context.problem.n);
}

// The quadrature and the iteration both go to round-off, whatever the tolerances.
bool StepControl::conserves() const {
    return method_options_.automatic && method_options_.iteration_tolerance == 0 &&
           !context_.problem.invariants.held && !memory_.smoothness.rough;
}

bool StepControl::is_stiff() const {
    return remedies_.choice().current(memory_.iteration) != HBVM_ITERATION_FIXED_POINT;
}

// The tolerances as one relative error, at the start of the step. Most steps never ask.
double StepControl::relative_tolerance() const {
    if (relative_tolerance_ > 0 || !method_options_.automatic)
        return relative_tolerance_;
    const Problem &problem = context_.problem;
    const double atol = -problem.ranks.max(-*std::min_element(atol_.begin(), atol_.end()));
    const double size = problem.ranks.max(max_norm(from_->y.data(), problem.n));
    return relative_tolerance_ = std::clamp(options_.rtol + atol / (size + 1e-300),
                                            conserving_accuracy, loosest_accuracy);
}

// The step's own polynomial is to meet the tolerances, so that outputs call nothing. Where the
// energy is kept, they would have to meet round-off.
bool StepControl::sizes_for_outputs() const {
    return options_.frequent_outputs && method_options_.automatic && !conserves() && !is_stiff();
}

// The relative error at the end of a step.
double StepControl::step_accuracy() const {
    const double tolerance = relative_tolerance();
    return sizes_for_outputs() && !memory_.smoothness.rough
               ? std::max(end_error_for(tolerance), conserving_accuracy)
               : tolerance;
}

// Such steps end so far within the tolerances that the iteration would be all of their error.
double StepControl::own_iteration_part() const {
    return sizes_for_outputs() && !memory_.smoothness.rough ? fine_iteration_part : iteration_part;
}

// The caller's, or the library's own where nothing is gained by going on to round-off.
double StepControl::iteration_tolerance() const {
    if (!method_options_.automatic || method_options_.iteration_tolerance > 0 || conserves())
        return method_options_.iteration_tolerance;
    const double tolerance = own_iteration_part() * relative_tolerance();
    return tolerance > 16 * eps ? tolerance : 0;
}

double StepControl::usual_sweep_order() const {
    return sweep_order(context_.problem.feedback_order(),
                       (memory_.choice.pairs != Pairs::none || context_.problem.may_gyrate()) &&
                           memory_.iteration.pairing.pays);
}

Outlook StepControl::outlook(double rough_size, double cap) const {
    const MethodMemory &choice = memory_.choice;
    const double accuracy =
        conserves() ? conserving_accuracy : std::min(step_accuracy(), loosest_aim);
    const double iteration =
        method_options_.iteration_tolerance > 0
            ? method_options_.iteration_tolerance
            : own_iteration_part() *
                  (conserves() ? accuracy : std::min(relative_tolerance(), loosest_aim));
    const int greatest_s = std::min(
        method_options_.s,
        is_stiff() ? greatest_stiff_s : greatest_useful_s(accuracy, memory_.smoothness.rough));
    return {choice.method,        choice.smooth_size,
            rough_size,           std::min(cap, greatest_size()),
            choice.rate,          accuracy,
            digits_to(iteration), greatest_s,
            usual_sweep_order(),  choice.fine_nodes};
}

// Chooses the method and the size of the next step.
void StepControl::review_method(double rough_size, double cap, bool suspects_table) {
    MethodMemory &choice = memory_.choice;
    const bool stiff = is_stiff();
    const bool is_capped = std::min(cap, greatest_size()) < binding_cap * choice.smooth_size;
    choice.review_wait = std::max(choice.review_wait - 1, 0);
    if (method_options_.automatic && (choice.review_wait == 0 || stiff || suspects_table ||
                                      is_capped || choice.method.k != choice.method.s)) {
        const Outlook ahead = outlook(rough_size, cap);
        const Nodes nodes = decays_                       ? Nodes::fewest
                            : choice.more_nodes_steps > 0 ? Nodes::more
                                                          : Nodes::usual;
        const bool looks_for_table = suspects_table && ahead.greatest_s >= fine_method.s;
        const Method best = stiff ? stiff_method(relative_tolerance(), remedies_.costs().rows,
                                                 remedies_.choice().current(memory_.iteration),
                                                 nodes, ahead.greatest_s)
                            : looks_for_table ? fine_method
                                              : cheapest_method(ahead, remedies_.costs());
        const double ratio =
            size_ratio(choice.method.s, best.s, stiff ? relative_tolerance() : ahead.accuracy);
        choice.smooth_size = std::min(ratio * choice.smooth_size, longest_step);
        memory_.controller.rescale(ratio);
        rough_size *= rough_ratio(choice.method.s, best.s, choice.fine_nodes);
        if (!stiff)
            cap = std::min(cap, efficient_size(choice.rate, best.s));
        const bool is_settled = (!is_capped || best == routine_method) && choice.fine_nodes == 0 &&
                                best == choice.method && 2 * best.s >= bearing_order;
        const Index interval =
            conserves() && best == routine_method
                ? routine_review_interval
                : std::min<Index>(review_interval, 1 + context_.counters[HBVM_COUNTER_STEPS]);
        choice.review_wait = is_settled ? static_cast<int>(interval) : 1;
        choice.method = best;
    }
    memory_.controller.next = std::min({choice.smooth_size, rough_size, cap});
}

void StepControl::estimate_first_step(const Start &start, State &scratch) {
    double &next = memory_.controller.next;
    if (next == 0)
        next = options_.initial_step;
    FirstStep first{next, 0};
    if (next == 0)
        first = probe_first_step(context_.problem, remedies_.stepper().rhs(), start.from,
                                 memory_.slope.data(), start.direction, start.room, scratch,
                                 end_slope_.data());
    if (!method_options_.automatic) {
        next = first.safe;
        memory_.choice.method = {method_options_.k, method_options_.s};
        return;
    }

    // The highest order takes steps of about the time scale.
    const bool is_known = first.time_scale > 0;
    has_probed_ = is_known;
    const double scale = std::max(is_known ? first.time_scale : first.safe / first_part, least_);
    memory_.choice = {
        {method_options_.s, method_options_.s}, std::min(scale, longest_step), 1 / scale};
    const double size =
        is_known ? std::min(first_part * scale, first_trust * first.safe) : first.safe;
    review_method(infinity, size);
    if (!is_known)
        next = size;
}

void StepControl::begin(const Start &start, State &scratch) {
    from_ = &start.from;
    relative_tolerance_ = 0;
    room_ = start.room;
    elapsed_ = start.elapsed;
    least_ = std::max(options_.least_step, shortest_step(start.from.t.rounded));
    rejections_ = 0;
    has_probed_ = decays_ = measured_noise_ = can_shorten_last_try_ = false;
    continues_slope_ = memory_.has_slope;

    RightHandSide &rhs = remedies_.stepper().rhs();
    for (int failures = 0; !memory_.has_slope;)
        try {
            rhs.evaluate_at(start.slope_time, start.from.y.data(), memory_.slope.data());
            rhs.require_finite(start.from.t.rounded, memory_.slope.data());
            memory_.has_slope = true;
        } catch (const Setback &) {
            if (++failures > most_start_failures)
                throw;
        }
    if (memory_.choice.method.s == 0 || memory_.controller.next == 0)
        estimate_first_step(start, scratch);
    if (memory_.region.extent < 0) {
        memory_.region.lowest.assign(start.from.y.data());
        memory_.region.highest.assign(start.from.y.data());
        memory_.region.extent = 0;
        memory_.region.calm_steps = 0;
    }
}

// A step that is cut short may do with a lower order. The memory keeps the method for full ones.
double StepControl::next_size() {
    size_ = std::clamp(memory_.controller.next, least_, std::max(greatest_size(), least_));
    const Method tried = std::exchange(method_, memory_.choice.method);
    size_ratio_ = 1;
    if (method_options_.automatic && size_ <= least_ && !is_stiff()) {
        method_ = {method_options_.s, method_options_.s};
        size_ratio_ = size_ratio(memory_.choice.method.s, method_.s, conserving_accuracy);
    } else if (method_options_.automatic && room_ < binding_cap * size_ && !is_stiff() &&
               rejections_ == 0) {
        Outlook ahead = outlook(infinity, room_);
        ahead.must_land = true;
        const Method best = cheapest_method(ahead, remedies_.costs());
        const double ratio = size_ratio(method_.s, best.s, ahead.accuracy);
        if (best.s < method_.s && ratio * ahead.smooth_size >= room_) {
            method_ = best;
            size_ratio_ = ratio;
        }
    }
    can_shorten_last_try_ = can_shorten_last_try_ && method_ == tried;
    const double damping = std::exchange(memory_.choice.damping, 0);
    return damping > least_ && damping < size_ / 4 ? damping : size_;
}

// At a stop time the caller may have changed f, and the jump would pass for a steep term.
Guess StepControl::with_slope(Guess guess) const {
    guess.slope = continues_slope_ ? memory_.slope.data() : nullptr;
    return guess;
}

// A step that has nothing to continue starts along the tangent of f, as if that were the last step.
Guess StepControl::improve(const Guess &guess, const Step &step, Polynomial &polynomial) const {
    if (can_shorten_last_try_)
        return {Guess::Kind::part_of, &polynomial};
    if (guess.kind == Guess::Kind::after && conserves() && !is_stiff())
        return with_slope(guess);
    if (guess.kind != Guess::Kind::plain || !has_probed_ || is_stiff() || method_.s < 2)
        return guess;
    polynomial.gamma.set_width(method_.s);
    polynomial.gamma.clear();
    for (Index i = 0; i < end_slope_.size(); ++i) {
        const double change = step.h * end_slope_[i];
        polynomial.gamma(i, 0) = memory_.slope[i] - change / 2;
        polynomial.gamma(i, 1) = change / std::sqrt(12.0);
    }
    return {Guess::Kind::after, &polynomial, step.h};
}

[[gnu::noinline]] bool StepControl::model_pays(const Plan &plan, double h) const {
    return remedies_.model_pays(plan, expected_sweeps(h, plan.method.s, usual_sweep_order(),
                                                      memory_.choice.rate,
                                                      digits_to(plan.precision.tolerance)));
}

Plan StepControl::plan(const Step &step, const Guess &guess) const {
    Plan plan;
    plan.method = method_;
    plan.guess = guess;
    plan.fine_nodes = fine_nodes_;
    plan.precision = {iteration_tolerance(), memory_.noise.sum};
    if (can_confine(memory_.region, std::abs(step.h), memory_.noise.sum) &&
        guess.kind != Guess::Kind::part_of &&
        (plan.precision.tolerance > 0 || plan.precision.noise > 0 ||
         may_overshoot(std::abs(step.h), method_.s, memory_.choice.rate)))
        plan.region = &memory_.region;
    plan.models_f = method_options_.rhs_cost > 0 && model_pays(plan, std::abs(step.h));
    return plan;
}

} // namespace hbvm
