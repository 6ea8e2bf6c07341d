#include "step/stepper.hpp"

namespace hbvm {

Stepper::Scheme::Scheme(const Context &context, const MethodOptions &options, Method method,
                        Stages &stages)
    : method(method), equations(context, options, method, stages) {
    if (options.adaptive)
        second.emplace(context, method, stages.rhs);
}

Stepper::Stepper(const Context &context, const MethodOptions &options)
    : context_(context), options_(options),
      stages_(context,
              options.k +
                  (options.adaptive ? SecondQuadrature::most_extra_points(context.problem) : 0),
              options.threads) {
    if (options.automatic)
        return;
    find({options.k, options.s});
    // Otherwise the matrices wait until fixed point fails. A rank must not be alone in running out
    // of memory at that point.
    const bool may_need_solver =
        context.problem.ranks.distributed() && context.problem.jacobian.storage == Storage::user;
    if (options.iteration > HBVM_ITERATION_FIXED_POINT || may_need_solver)
        implicit(options.s).linearization.reserve(implicit_->needs(options.iteration));
}

Stepper::Scheme &Stepper::find(Method method) {
    const auto found = std::find_if(schemes_.begin(), schemes_.end(),
                                    [&](const Scheme &scheme) { return scheme.method == method; });
    if (found == schemes_.end())
        schemes_.emplace_front(context_, options_, method, stages_);
    else if (found != schemes_.begin())
        schemes_.splice(schemes_.begin(), schemes_, found);
    return schemes_.front();
}

[[gnu::noinline]] void Stepper::make_routine() {
    Scheme &scheme = find(routine_method);
    routine_.emplace(context_, scheme.equations, *scheme.second);
}

Routine &Stepper::routine() {
    if (!routine_)
        make_routine();
    last_was_implicit_ = false;
    return *routine_;
}

ImplicitUpdate &Stepper::implicit(int s) {
    if (!implicit_ || implicit_->eta.width() != s) {
        last_was_implicit_ = false;
        implicit_.reset();
        implicit_ = std::make_unique<ImplicitUpdate>(context_, rhs(), options_, s);
    }
    return *implicit_;
}

bool Stepper::factor(const Plan &plan, const Factoring &factoring) {
    ImplicitUpdate &update = implicit(plan.method.s);
    return update.linearization.prepare(factoring.jacobian, factoring.factored_h,
                                        update.needs(plan.iteration));
}

void Stepper::forget() {
    if (implicit_)
        implicit_->linearization.forget();
}

Outcome Stepper::solve_explicitly(Equations &equations, const Step &step, const Plan &plan,
                                  Polynomial &polynomial) {
    if (!plan.models_f)
        return equations.solve_by_fixed_point(step, plan, polynomial);
    if (!model_)
        model_.emplace(context_, rhs(), options_.k);
    return equations.solve_with_model(step, plan, *model_, polynomial);
}

// The fine quadrature comes about two sweeps before the end.
Outcome Stepper::solve_finely(Equations &equations, const Step &step, const Plan &plan,
                              Polynomial &polynomial) {
    constexpr double two_sweeps = 1000;
    Plan first = plan;
    first.precision.tolerance = two_sweeps * std::max(plan.precision.tolerance, eps);
    Outcome outcome = solve_explicitly(equations, step, first, polynomial);
    if (!outcome.converged())
        return outcome;

    if (!fine_)
        fine_.emplace(context_, options_.s, rhs());
    Plan last = plan;
    last.guess = {Guess::Kind::same, &polynomial};
    last.region = nullptr;
    last.fine_slopes = &fine_->evaluate(step, polynomial, plan.fine_nodes);
    const Outcome rest = equations.solve_by_fixed_point(step, last, polynomial);
    outcome.verdict = rest.verdict;
    outcome.effort += rest.effort - 1;
    return outcome;
}

Outcome Stepper::solve(Equations &equations, const Step &step, const Plan &plan,
                       const Factoring &factoring, Polynomial &polynomial) {
    try {
        if (plan.iteration != HBVM_ITERATION_FIXED_POINT)
            return factor(plan, factoring)
                       ? equations.solve_implicitly(step, plan, *implicit_, polynomial)
                       : Outcome{Verdict::singular, 0};
        return plan.fine_nodes > 0 ? solve_finely(equations, step, plan, polynomial)
                                   : solve_explicitly(equations, step, plan, polynomial);
    } catch (const Setback &setback) {
        setback_ = setback;
        return {Verdict::refused, 0};
    }
}

// The outcome is built in the caller's place: a copy of what has just been stored would stall.
Outcome Stepper::attempt(const Step &step, const Plan &plan, const Factoring &factoring,
                         Polynomial &polynomial, State &end) {
    Equations &equations = find(plan.method).equations;
    const bool is_implicit = plan.iteration != HBVM_ITERATION_FIXED_POINT;
    Outcome outcome = solve(equations, step, plan, factoring, polynomial);
    if (outcome.verdict == Verdict::refused)
        return outcome;
    if (outcome.converged() && !equations.finish(step, polynomial, end))
        outcome.verdict = context_.problem.ranks.any(!is_finite(polynomial.gamma))
                              ? Verdict::not_finite
                              : Verdict::diverged;
    last_was_implicit_ = outcome.converged() && is_implicit;
    if (!outcome.converged())
        ++context_.counters[HBVM_COUNTER_CONVERGENCE_FAILURES];
    return outcome;
}

} // namespace hbvm
