#include "control/stepper.hpp"

namespace hbvm {
namespace {

constexpr int patient_sweeps = 1000;
constexpr int impatient_sweeps = 100;
constexpr double refactor_change = 0.2; // of h

void require_supported(const Problem &problem, const MethodOptions &options) {
    const bool has_user_solver = problem.jacobian.storage == Storage::user;
    if (has_user_solver && options.iteration == HBVM_ITERATION_NEWTON)
        fail(HBVM_BAD_INPUT, "the Newton iteration cannot use a user's linear solver; choose a "
                             "blended iteration, or set a Jacobian");
    if (problem.invariants.count > 0 && options.r < options.s)
        fail(HBVM_BAD_INPUT, "r = %d is below s = %d; give hbvm_set_invariants r >= s, or r = 0",
             options.r, options.s);
    if (!problem.ranks.distributed())
        return;
    if (options.threads > 1)
        fail(HBVM_UNSUPPORTED, "threads are not supported across ranks, whose callbacks must run "
                               "in the same order; use threads inside the callback");
    const JacobianForm &form = problem.jacobian;
    const bool wants_jacobian = options.iteration > HBVM_ITERATION_FIXED_POINT ||
                                form.storage != Storage::dense || form.has_callback();
    if (wants_jacobian && !has_user_solver)
        fail(HBVM_UNSUPPORTED, "the built-in Jacobians and the Newton iteration are not supported "
                               "across ranks; use fixed point, or hbvm_set_linear_solver");
}

const MethodOptions &checked(const Problem &problem, const MethodOptions &options) {
    require_supported(problem, options);
    return options;
}

} // namespace

Stepper::Stepper(const Context &context, const MethodOptions &options)
    : context_(context), options_(checked(context.problem, options)),
      choice_(context.problem, options),
      equations_(context, options, options.adaptive || choice_.can_escalate()) {
    // Otherwise the matrices wait until fixed point fails. A rank must not be alone in running out
    // of memory at that point.
    const bool may_need_solver =
        context.problem.ranks.distributed() && context.problem.jacobian.storage == Storage::user;
    if (options.iteration > HBVM_ITERATION_FIXED_POINT || may_need_solver)
        implicit().linearization.reserve(implicit().needs(options.iteration));
    aside_.jacobian.y = Array<double>(context.problem.m());
}

ImplicitUpdate &Stepper::implicit() {
    if (!implicit_)
        implicit_ = std::make_unique<ImplicitUpdate>(context_, rhs(), options_);
    return *implicit_;
}

void Stepper::forget() {
    if (implicit_)
        implicit_->linearization.forget();
}

void Stepper::restore(const IterationMemory &memory) {
    const int iteration = choice_.current(memory);
    if (iteration == HBVM_ITERATION_FIXED_POINT || memory.jacobian.h == 0)
        return;
    const Counters counters = context_.counters;
    try {
        implicit().linearization.prepare(memory.jacobian, memory.factored_h,
                                         implicit().needs(iteration));
    } catch (const Setback &) {
        forget(); // the step tries again, and knows what to do about it
    }
    context_.counters = counters;
}

bool Stepper::linearize(const Step &step, int iteration, IterationMemory &memory) {
    const bool renew = memory.jacobian.h == 0;
    if (renew) {
        memory.jacobian.assign(step.from.t.rounded, step.h, step.from.y.data());
        memory.jacobian_age = 0;
    }
    if (renew || std::abs(step.h - memory.factored_h) > refactor_change * std::abs(step.h))
        memory.factored_h = step.h;
    return implicit().linearization.prepare(memory.jacobian, memory.factored_h,
                                            implicit().needs(iteration));
}

Outcome Stepper::attempt(const Step &step, const Guess &guess, int iteration, int most_sweeps,
                         IterationMemory &memory, Polynomial &polynomial, State &end) {
    Outcome outcome{Verdict::singular, 0};
    try {
        if (iteration == HBVM_ITERATION_FIXED_POINT)
            outcome = equations_.solve_by_fixed_point(step, guess, most_sweeps, polynomial);
        else if (linearize(step, iteration, memory))
            outcome = equations_.solve_implicitly(step, guess, most_sweeps, iteration, *implicit_,
                                                  polynomial);
    } catch (const Setback &setback) {
        setback_ = setback;
        return {Verdict::refused, 0};
    }
    if (outcome.converged() && !equations_.finish(step, polynomial, end))
        outcome.verdict = context_.problem.ranks.any(!is_finite(polynomial.gamma))
                              ? Verdict::not_finite
                              : Verdict::diverged;
    last_was_implicit_ = outcome.converged() && iteration != HBVM_ITERATION_FIXED_POINT;
    if (!outcome.converged())
        ++context_.counters[HBVM_COUNTER_CONVERGENCE_FAILURES];
    return outcome;
}

// The remedies, cheapest first: a new Jacobian, a smaller step, the plain guess, another iteration.
Outcome Stepper::persist(const Step &step, Guess guess, bool may_shrink, IterationMemory &memory,
                         Polynomial &polynomial, State &end) {
    const int first_choice = memory.automatic;
    const int most_sweeps = may_shrink ? impatient_sweeps : patient_sweeps;
    for (;;) {
        const int iteration = choice_.current(memory);
        const Outcome outcome =
            attempt(step, guess, iteration, most_sweeps, memory, polynomial, end);
        if (outcome.converged())
            return outcome;

        const bool implicit = iteration != HBVM_ITERATION_FIXED_POINT;
        const bool f_is_at_fault = outcome.verdict == Verdict::not_finite && outcome.sweeps == 1;
        if (implicit && (memory.jacobian_age > 0 || memory.factored_h != step.h))
            memory.renew_jacobian();
        else if (may_shrink) {
            if (!(implicit && outcome.verdict == Verdict::too_slow &&
                  choice_.escalate(memory, step.h)))
                return outcome;
        } else if (guess.kind != Guess::Kind::plain)
            guess = {};
        else if (f_is_at_fault || !choice_.escalate(memory, step.h)) {
            memory.automatic = first_choice;
            return outcome;
        }
    }
}

Outcome Stepper::step(const Step &step, const Guess &guess, bool may_shrink,
                      IterationMemory &memory, Polynomial &polynomial, State &end) {
    if (const int budget = choice_.probe_budget(memory, step.h); budget > 0) {
        const Outcome outcome =
            attempt(step, guess, HBVM_ITERATION_FIXED_POINT, budget, memory, polynomial, end);
        if (outcome.converged()) {
            choice_.return_to_fixed_point(memory);
            return outcome;
        }
    }
    return persist(step, guess, may_shrink, memory, polynomial, end);
}

Outcome Stepper::step_aside(const Step &step, const Guess &guess, const IterationMemory &memory,
                            Polynomial &polynomial, State &end) {
    aside_.assign(memory);
    return persist(step, guess, false, aside_, polynomial, end);
}

void Stepper::report(const Step &step, Verdict verdict) {
    forget(); // a callback may have spoilt the factors
    if (verdict == Verdict::refused)
        throw Error(setback_->status(), setback_->message());

    const double t = step.from.t.rounded;
    const char *shorten = options_.adaptive ? "lower the least step" : "take a smaller step";
    if (verdict == Verdict::not_finite) {
        Array<double> f(context_.problem.m());
        rhs().evaluate_at(t, step.from.y.data(), f.data());
        rhs().require_finite(t, f.data());
        fail(HBVM_RHS_FAILED,
             "the right-hand side%s is not finite (NaN or infinity) in the step of size %g from "
             "t = %.17g; check the callback and its domain, or take smaller steps",
             context_.problem.jacobian.storage == Storage::user ? ", or the linear solve," : "",
             step.h, t);
    }
    if (verdict == Verdict::singular)
        fail(HBVM_NO_CONVERGENCE,
             "the iteration cannot converge at t = %.17g: its matrix is singular for the step "
             "size %g; %s",
             t, step.h, shorten);

    const char *remedy =
        "the solution may blow up here, f may be noisy (hbvm_set_iteration_tolerance), "
        "or a derivative may be wrong (hbvm_check_derivatives)";
    if (choice_.obstacle() != nullptr)
        remedy = choice_.obstacle();
    else if (options_.iteration == HBVM_ITERATION_FIXED_POINT)
        remedy = "if the problem is stiff, choose HBVM_ITERATION_AUTO or HBVM_ITERATION_BLENDED";
    fail(HBVM_NO_CONVERGENCE,
         "the iteration did not converge (it %s) in the step of size %g from t = %.17g; %s; %s",
         verdict == Verdict::diverged ? "diverged" : "stalled above round-off", step.h, t, shorten,
         remedy);
}

} // namespace hbvm
