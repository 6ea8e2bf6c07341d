#include "driver/mesh.hpp"

#include "control/invariance.hpp"

namespace hbvm {
namespace {

// The nearest time on one side of t.
double beside(double t, int side) {
    return t == 0 ? side * 1e-300 : std::nextafter(t, side * infinity);
}

} // namespace

Mesh::Mesh(const Context &context, const MethodOptions &method, const Options &options,
           const Array<double> &atol, Run &run)
    : context_(context), method_(method), options_(options), atol_(atol), run_(run),
      remedies_(context, method), trial_(context.problem.n),
      polynomial_(context.problem.m(), method.s, needs_shift(context.problem)) {
    const Index m = context.problem.m();
    if (method.adaptive)
        control_.emplace(context, method, options, atol, run, remedies_);
    if (context.problem.invariants.held) {
        held_.emplace(context);
        errors_ = Array<double>(context.problem.n);
        edge_slope_ = Array<double>(m);
    }
    if (context.problem.tangents.count > 0)
        tangents_ = std::make_unique<TangentCarrier>(context, method, options, atol, run, *this);
    if (run.last.h == 0)
        run.last = Polynomial(m, method.s, needs_shift(context.problem));
    if (run.iteration.jacobian.h == 0)
        run.iteration.jacobian.y = Array<double>(context.problem.arguments());
}

// The stop time or the next break time, whichever comes first.
std::optional<double> Mesh::barrier() const {
    const Array<double> &breaks = run_.break_times;
    const double t = run_.current.t.rounded;
    std::optional<double> first = run_.stop_time;
    const double *ahead = run_.direction > 0 ? std::upper_bound(breaks.begin(), breaks.end(), t)
                                             : std::lower_bound(breaks.begin(), breaks.end(), t);
    if (ahead == (run_.direction > 0 ? breaks.end() : breaks.begin()))
        return first;
    const double next = run_.direction > 0 ? ahead[0] : ahead[-1];
    return first && run_.direction * (*first - next) < 0 ? first : next;
}

bool Mesh::may_jump_at(double t) const {
    return std::binary_search(run_.break_times.begin(), run_.break_times.end(), t);
}

// Where f may jump, the step sees only its own side. The error estimate takes f at the very end,
// so for it that holds at the stop time too.
Step Mesh::step_between(const State &from, double h, Time end) const {
    Step step{from, h, end};
    if (step.first_time == step.last_time || (run_.break_times.empty() && !run_.stop_time))
        return step;
    if (may_jump_at(step.first_time))
        step.first_time = beside(step.first_time, run_.direction);
    if (may_jump_at(step.last_time) ||
        (control_ && run_.stop_time == step.last_time && end.remainder == 0))
        step.last_time = beside(step.last_time, -run_.direction);
    return step;
}

// A step of that size, or what is left before the barrier.
Step Mesh::plan(double size, std::optional<double> barrier) const {
    const State &from = run_.current;
    const double h = run_.direction * size;
    if (barrier) {
        const double room = *barrier - from.t;
        const double slack = run_.time_tolerance(*barrier, size);
        if (std::abs(room) <= size + slack)
            return step_between(from, std::abs(room) < size - slack ? room : h, {*barrier, 0});
    }
    return step_between(from, h, from.t + h);
}

Guess Mesh::guess() const {
    const bool continues = run_.last.h != 0 && !may_jump_at(run_.current.t.rounded);
    return continues ? Guess{Guess::Kind::after, &run_.last} : Guess{};
}

void Mesh::take_fixed_step() {
    const double t = run_.current.t.rounded;
    if (options_.fixed_step < shortest_step(t))
        fail(HBVM_STEP_TOO_SMALL,
             "the fixed step %g is lost in the rounding of t = %.17g; take a longer one",
             options_.fixed_step, t);
    const Step step = plan(options_.fixed_step, barrier());
    Plan how;
    how.method = {method_.k, method_.s};
    how.guess = guess();
    how.precision.tolerance = method_.iteration_tolerance;
    how.models_f = remedies_.model_pays(how, typical_sweeps);
    const Outcome outcome = remedies_.step(step, how, false, run_.iteration, polynomial_, trial_);
    if (!outcome.converged())
        remedies_.report(step, outcome.verdict);
    remedies_.choice().review(run_.iteration, step.h, outcome.effort, false);
    pending_ = {how.method, how.precision.tolerance, remedies_.stepper().linearization() != nullptr,
                false};
}

void Mesh::take_adaptive_step() {
    const State &from = run_.current;
    const double t = from.t.rounded;
    const std::optional<double> end = barrier();
    const double room = end ? std::abs(*end - from.t) : infinity;
    const double slope_time = run_.has_slope || end == t ? t : beside(t, run_.direction);
    control_->begin({from, slope_time, run_.direction, room, std::abs(t - run_.t0)}, trial_);
    bool accepted = false;
    if (const double size = control_->routine_size(); size > 0)
        accepted = control_->try_routine(plan(size, end), guess(), polynomial_, trial_);
    while (!accepted)
        accepted =
            control_->try_step(plan(control_->next_size(), end), guess(), polynomial_, trial_);
    pending_ = control_->solved();
    run_.has_slope = end != trial_.t.rounded;
}

// Adaptive steps have looked at their ends already.
void Mesh::allow_for_edges() {
    const Step step = step_between(run_.current, polynomial_.h, trial_.t);
    RightHandSide &rhs = remedies_.stepper().rhs();
    rhs.evaluate_at(step.first_time, run_.current.y.data(), edge_slope_.data());
    allow_for_edge(context_.problem, polynomial_, -1, edge_slope_.data(), errors_.data());
    rhs.evaluate_at(step.last_time, trial_.y.data(), edge_slope_.data());
    allow_for_edge(context_.problem, polynomial_, 1, edge_slope_.data(), errors_.data());
}

void Mesh::hold_invariants() {
    const bool has_slope = std::exchange(run_.has_slope, false); // it is not that of the start
    bound_errors(context_.problem, method_, options_.rtol, atol_.data(), run_.noise, run_.current,
                 polynomial_, trial_, errors_.data());
    HeldInvariants::Bounds bounds{errors_.data(), nullptr};
    if (!control_)
        bounds.widen = [this] { allow_for_edges(); };
    if (!held_->hold(run_.initial_invariants.data(), run_.current, polynomial_, &bounds, trial_))
        ++context_.counters[HBVM_COUNTER_INVARIANTS_LEFT_OUT];
    run_.has_slope = has_slope;
}

void Mesh::commit() {
    swap(run_.previous, run_.current);
    swap(run_.current, trial_);
    swap(run_.last, polynomial_);
    run_.solved = pending_;
    run_.place = Place::previous;
    series_.reset();
    ++run_.counters[HBVM_COUNTER_STEPS];
}

void Mesh::advance() {
    if (control_)
        take_adaptive_step();
    else
        take_fixed_step();
    if (held_)
        hold_invariants();
    else if (remedies_.stepper().left_out_invariant())
        ++context_.counters[HBVM_COUNTER_INVARIANTS_LEFT_OUT];
    commit();
}

} // namespace hbvm
