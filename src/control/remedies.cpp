#include "control/remedies.hpp"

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
    if (problem.invariants.lim_count() > 0 && options.r < options.s)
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

// Its sweeps can be compared with those of the step before.
bool is_ordinary(const Plan &plan) {
    return plan.iteration == HBVM_ITERATION_FIXED_POINT && !plan.models_f &&
           plan.guess.kind == Guess::Kind::after;
}

const MethodOptions &checked(const Problem &problem, const MethodOptions &options) {
    require_supported(problem, options);
    return options;
}

} // namespace

Remedies::Remedies(const Context &context, const MethodOptions &options)
    : context_(context), options_(checked(context.problem, options)),
      choice_(context.problem, options), stepper_(context, options) {
    aside_.jacobian.y = Array<double>(context.problem.arguments());
}

const Costs &Remedies::costs() const {
    if (!costs_)
        costs_ = costs_of(context_.problem, options_);
    return *costs_;
}

bool Remedies::model_pays(const Plan &plan, double sweeps) const {
    return options_.rhs_cost > 0 &&
           model_work(costs(), plan.method, sweeps, digits_to(plan.precision.tolerance)) <
               fixed_point_work(costs(), plan.method, sweeps);
}

void Remedies::restore(const IterationMemory &memory) {
    Plan plan;
    plan.method.s = memory.factored_s;
    plan.iteration = choice_.current(memory);
    if (plan.iteration == HBVM_ITERATION_FIXED_POINT || memory.jacobian.h == 0)
        return;
    const Counters counters = context_.counters;
    try {
        stepper_.factor(plan, memory);
    } catch (const Setback &) {
        stepper_.forget(); // the step tries again, and knows what to do about it
    }
    context_.counters = counters;
}

Outcome Remedies::attempt(const Step &step, Plan &plan, IterationMemory &memory,
                          Polynomial &polynomial, State &end) {
    plan.has_remedy = options_.adaptive || choice_.can_escalate();
    if (plan.iteration != HBVM_ITERATION_FIXED_POINT) {
        const bool renew = memory.jacobian.h == 0;
        if (renew) {
            memory.jacobian.assign(step.first_time, step.h, step.from.y.data());
            memory.jacobian_age = 0;
        }
        if (renew || std::abs(step.h - memory.factored_h) > refactor_change * std::abs(step.h))
            memory.factored_h = step.h;
        memory.factored_s = plan.method.s;
    }
    return stepper_.attempt(step, plan, memory, polynomial, end);
}

// Cheapest first: a new Jacobian, a smaller step, no model, the plain guess, another iteration.
Outcome Remedies::persist(const Step &step, Plan plan, bool may_shrink, IterationMemory &memory,
                          Polynomial &polynomial, State &end) {
    const int first_choice = memory.automatic;
    plan.most_sweeps = may_shrink ? impatient_sweeps : patient_sweeps;
    for (;;) {
        plan.iteration = choice_.current(memory);
        const Outcome outcome = attempt(step, plan, memory, polynomial, end);
        if (outcome.converged()) {
            if (is_ordinary(plan) && (context_.problem.order == 1 || context_.problem.may_gyrate()))
                memory.pairing.review(effort_with_probes(context_.problem, outcome));
            return outcome;
        }
        if (plan.guess.source == &polynomial)
            plan.guess = {};

        const bool implicit = plan.iteration != HBVM_ITERATION_FIXED_POINT;
        const bool f_is_at_fault = outcome.verdict == Verdict::not_finite && outcome.sweeps == 1;
        const bool model_is_at_fault =
            !implicit && plan.models_f && (!may_shrink || outcome.verdict == Verdict::refused);
        if (implicit && (memory.jacobian_age > 0 || memory.factored_h != step.h))
            memory.renew_jacobian();
        else if (model_is_at_fault)
            plan.models_f = false;
        else if (may_shrink) {
            if (!(implicit && outcome.verdict == Verdict::too_slow &&
                  choice_.escalate(memory, step.h)))
                return outcome;
        } else if (plan.guess.kind != Guess::Kind::plain || plan.region != nullptr) {
            plan.guess = {};
            plan.region = nullptr;
        } else if (f_is_at_fault || !choice_.escalate(memory, step.h)) {
            memory.automatic = first_choice;
            return outcome;
        }
    }
}

Outcome Remedies::step(const Step &step, const Plan &plan, bool may_shrink, IterationMemory &memory,
                       Polynomial &polynomial, State &end) {
    Plan tried = plan;
    tried.pairs = memory.pairing.is_next();
    if (const int budget = choice_.probe_budget(memory, step.h); budget > 0) {
        tried.iteration = HBVM_ITERATION_FIXED_POINT;
        tried.most_sweeps = budget;
        const Outcome outcome = attempt(step, tried, memory, polynomial, end);
        if (outcome.converged()) {
            choice_.return_to_fixed_point(memory);
            return outcome;
        }
        if (plan.guess.source == &polynomial)
            tried.guess = {};
    }
    return persist(step, tried, may_shrink, memory, polynomial, end);
}

Outcome Remedies::step_aside(const Step &step, const Plan &plan, const IterationMemory &memory,
                             Polynomial &polynomial, State &end) {
    aside_.assign(memory);
    return persist(step, plan, false, aside_, polynomial, end);
}

void Remedies::report(const Step &step, Verdict verdict) {
    stepper_.forget(); // a callback may have spoilt the factors
    if (verdict == Verdict::refused)
        throw Error(stepper_.setback().status(), stepper_.setback().message());

    const double t = step.from.t.rounded;
    const char *shorten = options_.adaptive ? "lower the least step" : "take a smaller step";
    if (verdict == Verdict::not_finite) {
        Array<double> f(context_.problem.m());
        stepper_.rhs().evaluate_at(t, step.from.y.data(), f.data());
        stepper_.rhs().require_finite(t, f.data());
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
