// The size, the method and the iteration of the next try, from how the last one went.

#include "control/step_control.hpp"
#include "control/stride.hpp"

namespace hbvm {
namespace {

constexpr int more_nodes_steps = 64; // before a stiff method tries fewer again

// Convergence holds a step back if it allows less than the first of these times the last step, and
// alone if accuracy would allow the second times as much.
constexpr double little_growth = 1.5, much_longer = 3;
constexpr double loosest_conserving = 1e-6; // a looser tolerance allows no longer steps

// Of the size of the solution. The first is a sign of stiffness where the error estimate gives
// none, since fast components pollute it. A range below the second is no measure of a stride.
constexpr double little_motion = 1e-2, least_range = 1e-6;
constexpr double range_in_atol = 4;

// A stiff step whose error is above `local`, and more than `excess` times its smooth part, ...
struct StiffError {
    double local, excess;

    bool shows_in(const Errors &errors) const {
        return errors.local > local && errors.local > excess * errors.smooth;
    }
};
constexpr StiffError stale_filter{0.3, 100}; // may owe that to an old Jacobian
constexpr StiffError undamped{0.03, 30};     // carries a transient, if the flow decays

} // namespace

Estimate StepControl::estimate_of(const Trial &trial, const Errors &errors) const {
    const bool stiff = remedies_.stepper().linearization() != nullptr;
    const bool has_bearing =
        method_options_.automatic && !stiff && !errors.rough && !memory_.smoothness.rough;
    const auto bearing = has_bearing ? std::optional(errors.bearing) : std::nullopt;
    const double h = std::abs(trial.step.h);
    if (!conserves() || decays_) {
        const double excess = stiff ? 1 : std::max(1.0, step_accuracy() / loosest_aim);
        return {h, excess * errors.local, 2 * method_.s, stiff, bearing, step_accuracy() / excess};
    }
    const bool quadrature_decides =
        method_.k == method_.s ? errors.conservation > errors.local
                               : ideal_size({h, errors.conservation, 2 * method_.k, stiff}) <
                                     ideal_size({h, errors.local, 2 * method_.s, stiff});
    return {h, quadrature_decides ? errors.conservation : errors.local,
            2 * (quadrature_decides ? method_.k : method_.s), stiff, bearing};
}

// The stiff part of the defect is filtered out with the Jacobian, and an old one lets some through.
void StepControl::renew_stale_filter(const Errors &errors) {
    if (remedies_.stepper().linearization() != nullptr && memory_.iteration.jacobian_age > 0 &&
        stale_filter.shows_in(errors))
        memory_.iteration.renew_jacobian();
}

double StepControl::size_for_stride(const Trial &trial, double moved) const {
    if (!method_options_.automatic || !memory_.region.is_settled())
        return infinity;
    const double h = std::abs(trial.step.h);
    std::array sums{moved, sum_over(memory_.region.lowest.size(), [&](Index i) {
                        return least_range * std::abs(trial.end.y[i]) + range_in_atol * atol_[i];
                    })};
    auto &[motion, slack] = sums;
    context_.problem.ranks.sum(sums.data(), sums.size());
    return h * stride_limit({motion, memory_.region.extent + slack, is_stiff(),
                             context_.problem.feedback_order() == 2},
                            conserves(), context_.counters[HBVM_COUNTER_STEPS]);
}

double StepControl::size_for_iteration(const Trial &trial, bool stiff) {
    const double h = std::abs(trial.step.h);
    double &rate = memory_.choice.rate;
    if (!stiff && !can_shorten_last_try_)
        rate = contraction_rate(contraction(trial.outcome, context_.problem.feedback_order(),
                                            solved_.tolerance, memory_.region.is_settled()),
                                h, method_.s);
    return memory_.controller.convergent_size(
        h, stiff ? infinity : std::max(efficient_size(rate, method_.s), h / 2));
}

// Returns the size that the iteration allows.
double StepControl::review_iteration(const Trial &trial, const Errors &errors, bool stiff) {
    const double h = std::abs(trial.step.h), convergent = size_for_iteration(trial, stiff);
    const auto accurate_size = [&] {
        const double excess = conserves() ? relative_tolerance() / loosest_conserving : 1;
        return ideal_size({h, errors.local * std::max(1.0, excess), 2 * method_.s, false});
    };
    const bool is_due = memory_.choice.review_wait <= 1 || memory_.iteration.laboured_steps > 0 ||
                        convergent < memory_.choice.smooth_size;
    const bool held_back =
        is_due && convergent < (conserves() ? much_longer : little_growth) * h &&
        (accurate_size() > much_longer * convergent || barely_moves(trial, little_motion));
    const IterationChoice &iterations = remedies_.choice();
    const int before = iterations.current(memory_.iteration);
    iterations.review(memory_.iteration, h, trial.outcome.effort, held_back);
    if (iterations.current(memory_.iteration) != before) {
        memory_.controller.ceiling = 0;
        memory_.controller.forget();
        memory_.choice.review_wait = 0;
    }
    return convergent;
}

// A jump is better closed in on. Noise is new in each sweep, so no fixed correction removes it.
bool StepControl::may_add_nodes(const Errors &errors) const {
    return method_options_.automatic && method_options_.s >= fine_method.s &&
           memory_.smoothness.rough && !errors.jumps && memory_.noise.sum == 0 && !is_stiff() &&
           context_.problem.invariants.lim_count() == 0;
}

// Returns the size that the rough part of the error allows with the nodes that it chooses.
double StepControl::review_nodes(const Errors &errors, double rough_size, double cap) {
    MethodMemory &choice = memory_.choice;
    const Smoothness &smoothness = memory_.smoothness;
    const int before = choice.fine_nodes;
    if (!may_add_nodes(errors))
        choice.fine_nodes = 0;
    else if (smoothness.bracket == 0) {
        const double smooth_size =
            choice.smooth_size * size_ratio(method_.s, fine_method.s, step_accuracy());
        const double free_size = std::min(
            {smooth_size, cap, greatest_size(), efficient_size(choice.rate, fine_method.s)});
        choice.fine_nodes =
            next_fine_nodes(before, errors, rough_size / free_size, smoothness.quiet_steps);
    }
    if (choice.fine_nodes == before)
        return rough_size;
    choice.review_wait = memory_.smoothness.quiet_steps = 0;
    return choice.fine_nodes > before ? rough_size * fine_node_gain : rough_size;
}

void StepControl::tune_next_step(const Trial &trial, const Errors &errors, const Lookout &ahead) {
    Controller &controller = memory_.controller;
    MethodMemory &choice = memory_.choice;
    const Estimate whole = estimate_of(trial, errors);
    const double h = whole.h;

    // What does not fall with the method's order has rules of its own.
    const bool is_detour = memory_.smoothness.is_detour(h);
    double rough_size = memory_.smoothness.pass(h, errors, whole.error, ahead);
    if (is_detour && method_options_.automatic && !whole.stiff)
        return tune_detour(trial, errors, whole, rough_size);
    const double in_bracket = memory_.smoothness.bracket > 0 ? rough_size : infinity;
    if (whole.stiff)
        rough_size = std::min(rough_size, stiff_size(h, errors.local, method_.s));
    Errors smooth = errors;
    smooth.conservation = errors.rough ? errors.smooth_conservation : errors.conservation;
    smooth.local = errors.smooth;
    const Estimate taken = errors.rough || whole.stiff ? estimate_of(trial, smooth) : whole;

    renew_stale_filter(errors);
    const bool needs_nodes = taken.stiff && taken.order > 2 * method_.s;
    choice.more_nodes_steps =
        needs_nodes ? more_nodes_steps : std::max(choice.more_nodes_steps - 1, 0);

    // A step that was cut short says little about the next.
    if (h < size_ / 2)
        return remedies_.choice().review(memory_.iteration, h, trial.outcome.effort, false);

    if (decays_ && method_options_.automatic && undamped.shows_in(errors))
        choice.damping = damping_size(remedies_.stepper().linearization()->trace(), method_.s,
                                      context_.counters[HBVM_COUNTER_STEPS]);
    controller.rescale(size_ratio_);
    if (memory_.smoothness.rough)
        controller.forget(); // a trend would be one of chance
    choice.method = method_;
    choice.smooth_size = std::min({controller.allow(taken), greatest_growth * h, longest_step});
    const double convergent = review_iteration(trial, errors, taken.stiff);

    const double growth = rejections_ > 0 ? 1 : greatest_growth;
    const double cap = std::min(size_for_stride(trial, estimator_.motion(h)),
                                controller.ceiling > 0 ? controller.ceiling : longest_step);
    if (memory_.smoothness.rough || choice.fine_nodes > 0)
        rough_size = review_nodes(errors, rough_size, cap);
    review_method(rough_size, std::min({growth * std::max(h, size_), cap, in_bracket}),
                  !conserves() && choice.fine_nodes == 0 && suggests_table(errors, method_.s));
    if (choice.method == method_)
        controller.next = std::min(controller.next, convergent);
}

void StepControl::tune_next_try(const Trial &trial, const std::optional<Errors> &errors) {
    const double h = std::abs(trial.step.h);
    can_shorten_last_try_ = errors && !errors->jumps;
    if (!errors)
        return memory_.controller.reject_for_failure(h, rejections_);
    renew_stale_filter(*errors);
    const Estimate taken = estimate_of(trial, *errors);
    if (errors->rough &&
        (method_options_.automatic || rejections_ > 1 || memory_.smoothness.bracket > 0))
        close_on_kink(h, *errors, taken.error);
    else if (method_ == memory_.choice.method)
        memory_.controller.reject_for_error(taken, rejections_);
}

} // namespace hbvm
