// The solution between the points of the mesh.

#include "control/output_choice.hpp"
#include "driver/mesh.hpp"

namespace hbvm {
namespace {

constexpr int output_parts = 8;

} // namespace

Plan Mesh::plan_aside() const {
    Plan plan;
    plan.method = run_.solved.method;
    plan.precision = {run_.solved.tolerance, run_.solved.noise};
    plan.pairs = run_.iteration.pairing.pays;
    plan.models_f = remedies_.model_pays(plan, typical_sweeps);
    return plan;
}

const Polynomial *Mesh::series() {
    if (series_)
        return *series_;
    const Problem &problem = context_.problem;
    if (!may_have_series(run_.solved, problem.ranks.max(static_cast<double>(problem.n))))
        return series_.emplace(nullptr);
    if (!dense_)
        dense_ = std::make_unique<DenseOutput>(context_, method_);
    if (run_.solved.serves_outputs)
        return series_.emplace(dense_->adopt(run_));
    return series_.emplace(dense_->build(step_between(run_.previous, run_.last.h, run_.current.t),
                                         run_, plan_aside(), run_.solved, options_.rtol,
                                         atol_.data()));
}

Outcome Mesh::step_aside(const Step &step, const Guess &guess, std::optional<Method> method) {
    ++run_.counters[HBVM_COUNTER_OUTPUT_STEPS];
    Plan plan = plan_aside();
    plan.guess = guess;
    plan.method = method.value_or(plan.method);
    return remedies_.step_aside(step, plan, run_.iteration, polynomial_, trial_);
}

// An adaptive step may be at the very limit of the iteration, so that a part of it fails.
bool Mesh::reach_in_parts(const Step &whole) {
    const double h = whole.h / output_parts;
    if (!step_aside(step_between(whole.from, h, whole.from.t + h), {}).converged())
        return false;
    State from(context_.problem.n);
    for (int part = 2; part <= output_parts; ++part) {
        swap(from, trial_);
        if (!step_aside(step_between(from, h, part == output_parts ? whole.end : from.t + h), {})
                 .converged())
            return false;
    }
    return true;
}

State &Mesh::state_at(double offset, Time t) {
    const bool has_lim = context_.problem.invariants.lim_count() > 0;
    if (outputs_use_series(method_, run_.solved, has_lim) && series() != nullptr) {
        evaluate_path(run_.previous, *series(), offset / run_.last.h, trial_);
        trial_.t = t;
    } else {
        const Step step = step_between(run_.previous, offset, t);
        const Outcome outcome = step_aside(step, {Guess::Kind::part_of, &run_.last});
        if (!outcome.converged() && !(control_ && reach_in_parts(step)))
            remedies_.report(step, outcome.verdict);
    }
    if (held_)
        held_->hold(run_.initial_invariants.data(), run_.previous, run_.last, nullptr, trial_);
    return trial_;
}

} // namespace hbvm
