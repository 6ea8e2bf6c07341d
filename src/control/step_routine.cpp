// Between two reviews of the method, the steps of a smooth and conserving run differ only in size.
// Those of a small system take a short way, and rejoin the usual one if anything unusual shows.

#include "control/step_control.hpp"
#include "control/stride.hpp"

namespace hbvm {

bool allows_routine(const Context &context, const MethodOptions &method) {
    return method.automatic && method.iteration_tolerance == 0 &&
           method.iteration <= HBVM_ITERATION_FIXED_POINT &&
           context.problem.invariants.count == 0 && Routine::suits(context);
}

double StepControl::routine_size() const {
    const double size = std::min(memory_.controller.next, greatest_size());
    const bool is_routine =
        allows_routine_ && memory_.choice.method == routine_method && memory_.is_routine();
    return is_routine && size > least_ && size < room_ ? size : 0;
}

bool StepControl::has_routine_pairs() const {
    return memory_.choice.pairs == Pairs::halves || context_.problem.may_gyrate();
}

Plan StepControl::routine_plan(const Guess &guess) const {
    Plan plan;
    plan.method = routine_method;
    plan.guess = with_slope(guess);
    plan.region = &memory_.region;
    plan.pairs = has_routine_pairs() && memory_.iteration.pairing.is_next();
    return plan;
}

void StepControl::accept_routine(const Trial &trial, const Glance &glance, double bearing) {
    Controller &controller = memory_.controller;
    MethodMemory &choice = memory_.choice;
    const double h = size_;
    solved_ = {routine_method, 0, false, true};
    const double convergent = size_for_iteration(trial, false),
                 stride = size_for_stride(trial, glance.motion);
    choice.smooth_size =
        std::min({controller.allow({h, glance.error, 2 * routine_method.s, false, bearing}),
                  greatest_growth * h, longest_step});
    controller.next = std::min({choice.smooth_size, stride, convergent});
    // Another iteration may do better on steps that this one holds back.
    choice.review_wait = convergent < binding_cap * choice.smooth_size ? 1 : choice.review_wait - 1;

    if (has_routine_pairs())
        memory_.iteration.pairing.review(effort_with_probes(context_.problem, trial.outcome));
    memory_.progress.longest = std::max(memory_.progress.longest, h);
    pass_on(trial);
}

// The general iteration goes on from where the kernel has given up.
[[gnu::noinline]] bool StepControl::finish_routine(const Step &step, Plan plan,
                                                   const RoutineIteration &begun,
                                                   Polynomial &polynomial, State &end) {
    if (is_finite(polynomial.gamma))
        plan.guess = {Guess::Kind::same, &polynomial};
    Outcome outcome = remedies_.step(step, plan, true, memory_.iteration, polynomial, end);
    outcome.effort += begun.effort - 1;
    return judge({step, outcome, polynomial, end});
}

// What it shares with other steps is inlined, since most of that is constant here.
[[gnu::flatten]] bool StepControl::try_routine(const Step &step, const Guess &guess,
                                               Polynomial &polynomial, State &end) {
    method_ = routine_method;
    size_ = std::abs(step.h), size_ratio_ = 1;
    fine_nodes_ = 0;
    const Plan plan = routine_plan(guess);
    if (!guess.reaches(step.h) || guess.source->gamma.width() != routine_method.s ||
        (method_options_.rhs_cost > 0 && model_pays(plan, size_)))
        return try_step(step, guess, polynomial, end);

    const Accuracy by = accuracy();
    const Routine::Check check{estimator_.routine_measure(step, by),
                               memory_.choice.pairs == Pairs::halves, memory_.slope.data(),
                               end_slope_.data()};
    const auto [iteration, is_refused, glance] =
        remedies_.stepper().routine().take(step, plan, check, polynomial, end);
    if (!iteration.converged && !is_refused)
        return finish_routine(step, plan, iteration, polynomial, end);

    Outcome outcome{is_refused ? Verdict::refused : Verdict::converged, iteration.sweeps,
                    iteration.effort};
    outcome.paired = plan.pairs;
    const Trial trial{step, outcome, polynomial, end};
    if (!is_refused && glance.error <= 1)
        if (const std::optional<double> bearing =
                estimator_.plain_bearing(input_of(trial), glance, by)) {
            accept_routine(trial, glance, *bearing);
            return true;
        }
    return judge(trial, true);
}

} // namespace hbvm
