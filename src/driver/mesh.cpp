#include "driver/mesh.hpp"

#include "control/first_step.hpp"

namespace hbvm {
namespace {

// Time has twice the digits of a double, so a step can be shorter than the rounding of t.
double shortest_step(double t) { return std::max(0x1p-20 * eps * std::abs(t), 1e-290); }

constexpr Index most_crawling_steps = 10000;
constexpr double crawling_step = 1e-12; // of the time since the start
constexpr Index most_event_windows = 256;
constexpr int output_parts = 8;

} // namespace

Mesh::Mesh(const Context &context, const MethodOptions &method, const Options &options,
           const Array<double> &atol, Run &run)
    : context_(context), options_(options), atol_(atol), run_(run), order_(2 * method.s),
      stepper_(context, method), trial_(context.problem.n),
      polynomial_(context.problem.m(), method.s, needs_shift(context.problem)) {
    const Index m = context.problem.m();
    if (method.adaptive) {
        estimator_.emplace(context, method.s);
        end_slope_ = Array<double>(m);
    }
    if (run.last.h == 0)
        run.last = Polynomial(m, method.s, needs_shift(context.problem));
    if (!run.has_slope)
        run.slope = Array<double>(end_slope_.size());
    if (run.iteration.jacobian.h == 0)
        run.iteration.jacobian.y = Array<double>(m);
}

// A step of that size, or what is left before the stop time.
Step Mesh::plan(double size) const {
    const State &from = run_.current;
    const double h = run_.direction * size;
    if (run_.stop_time) {
        const double stop = *run_.stop_time;
        const double room = stop - from.t;
        const double slack = run_.time_tolerance(stop, size);
        if (std::abs(room) <= size + slack)
            return {from, std::abs(room) < size - slack ? room : h, {stop, 0}};
    }
    return {from, h, from.t + h};
}

Guess Mesh::guess() const {
    return run_.last.h != 0 ? Guess{Guess::Kind::after, &run_.last} : Guess{};
}

void Mesh::commit() {
    swap(run_.previous, run_.current);
    swap(run_.current, trial_);
    swap(run_.last, polynomial_);
    run_.place = Place::previous;
    ++run_.counters[HBVM_COUNTER_STEPS];
}

void Mesh::advance() {
    if (estimator_)
        take_adaptive_step();
    else
        take_fixed_step();
    commit();
}

void Mesh::take_fixed_step() {
    const double t = run_.current.t.rounded;
    if (options_.fixed_step < shortest_step(t))
        fail(HBVM_STEP_TOO_SMALL,
             "the fixed step %g is lost in the rounding of t = %.17g; take a longer one",
             options_.fixed_step, t);
    const Step step = plan(options_.fixed_step);
    const Outcome outcome =
        stepper_.step(step, guess(), false, run_.iteration, polynomial_, trial_);
    if (!outcome.converged())
        stepper_.report(step, outcome.verdict);
    stepper_.choice().review(run_.iteration, step.h, outcome.effort, false);
}

// f may jump at a stop time or where a run starts, so it is taken just inside the step.
double Mesh::slope_time(double t, int inward) const {
    return t == 0 ? t : std::nextafter(t, inward * infinity);
}

void Mesh::start_adaptive_step() {
    const State &from = run_.current;
    if (!run_.has_slope) {
        const bool at_stop = run_.stop_time == from.t.rounded;
        const double t = at_stop ? from.t.rounded : slope_time(from.t.rounded, run_.direction);
        stepper_.rhs().evaluate_at(t, from.y.data(), run_.slope.data());
        stepper_.rhs().require_finite(from.t.rounded, run_.slope.data());
        run_.has_slope = true;
    }
    if (run_.controller.next > 0)
        return;
    const double room = run_.stop_time ? std::abs(*run_.stop_time - from.t) : infinity;
    run_.controller.next = options_.initial_step > 0
                               ? options_.initial_step
                               : first_step_size(context_.problem, stepper_.rhs(), from,
                                                 run_.slope.data(), run_.direction, room, trial_);
}

// A relative tolerance cannot be met where a force starts to act on a component that is at zero.
// Once the steps have found that place to the resolution of t, that is all that can be asked.
bool Mesh::is_at_onset(const Step &step) {
    const double t = step.from.t.rounded;
    const double vicinity = 1e-9 * std::abs(t);
    if (std::abs(step.h) >= vicinity)
        return false;
    bool leaves_zero = false;
    for (Index i = 0; i < trial_.y.size(); ++i)
        leaves_zero = leaves_zero || (step.from.y[i] == 0 && trial_.y[i] != 0);
    if (context_.problem.ranks.any(leaves_zero))
        run_.onset = t;
    return run_.onset && std::abs(t - *run_.onset) < vicinity;
}

double Mesh::estimate_error(const Step &step) {
    double t = step.end.rounded;
    if (run_.stop_time == t && t != step.from.t.rounded)
        t = slope_time(t, -run_.direction);
    stepper_.rhs().evaluate_at(t, trial_.y.data(), end_slope_.data());
    stepper_.rhs().require_finite(t, end_slope_.data());
    return estimator_->estimate({step, trial_, polynomial_, run_.slope.data(), end_slope_.data(),
                                 stepper_.linearization(), is_at_onset(step)},
                                {options_.rtol, atol_.data(), options_.iteration_tolerance});
}

// A sign of stiffness where the error estimate gives none, since fast components pollute it.
bool Mesh::barely_moves(const Step &step) const {
    std::array<double, 2> largest{};
    auto &[move, size] = largest;
    for (Index i = 0; i < context_.problem.m(); ++i) {
        move = std::max(move, std::abs(trial_.y[i] - step.from.y[i]));
        size = std::max(size, std::abs(trial_.y[i]));
    }
    context_.problem.ranks.max(largest.data(), 2);
    return move < size / 100;
}

Controller::Estimate Mesh::for_controller(const Step &step, double error) {
    return {std::abs(step.h), error, order_, stepper_.linearization() != nullptr};
}

void Mesh::tune_next_step(const Step &step, double wanted, double error, int sweeps,
                          int rejections) {
    const Controller::Estimate taken = for_controller(step, error);
    const IterationChoice &choice = stepper_.choice();
    bool held_back = false;
    // A step that was cut short for the stop time says little about the next.
    if (taken.h >= wanted / 2) {
        // The sweeps of fixed point grow about as 1 / log(1 / h), so the work per unit of time is
        // least where a step e times as long would only just converge.
        const double spare = std::min(2.0, 1.0 * choice.target_sweeps() / sweeps - 1);
        const double limit = taken.stiff ? infinity : taken.h * std::exp(spare);
        const Limit cause = run_.controller.accept(taken, limit, rejections > 0);
        held_back = cause == Limit::convergence_alone ||
                    (cause == Limit::convergence && barely_moves(step));
        if (run_.events.windows > most_event_windows)
            run_.controller.next = std::min(run_.controller.next, taken.h / 2);
    }
    const int iteration = choice.current(run_.iteration);
    choice.review(run_.iteration, step.h, sweeps, held_back);
    if (choice.current(run_.iteration) != iteration)
        run_.controller.ceiling = run_.controller.ideal = 0;
}

void Mesh::take_adaptive_step() {
    const double t = run_.current.t.rounded;
    const double least = std::max(options_.least_step, shortest_step(t));
    const double greatest =
        options_.greatest_step > 0 ? std::max(options_.greatest_step, least) : infinity;
    Controller &controller = run_.controller;
    for (int rejections = 0;;) {
        try {
            start_adaptive_step();
        } catch (const Setback &) {
            if (++rejections > 3)
                throw;
            continue;
        }
        const double size = std::clamp(controller.next, least, greatest);
        const Step step = plan(size);
        const double h = std::abs(step.h);
        const Outcome outcome =
            stepper_.step(step, guess(), h > least, run_.iteration, polynomial_, trial_);
        double error = infinity;
        try {
            if (outcome.converged())
                error = estimate_error(step);
        } catch (const Setback &) {
            if (h <= least)
                throw;
        }
        if (error <= 1) {
            require_progress(step);
            tune_next_step(step, size, error, outcome.effort, rejections);
            swap(run_.slope, end_slope_);
            run_.has_slope = run_.stop_time != step.end.rounded;
            return;
        }

        ++run_.counters[HBVM_COUNTER_REJECTED_STEPS];
        if (h <= least)
            give_up(step, outcome.verdict, least == options_.least_step);
        if (error < infinity)
            controller.reject_for_error(for_controller(step, error), ++rejections);
        else
            controller.reject_for_failure(h, ++rejections);
    }
}

// The shortest step allowed has failed. `by_option`: the caller has set that bound.
void Mesh::give_up(const Step &step, Verdict verdict, bool by_option) {
    const bool callback_at_fault = verdict == Verdict::refused || verdict == Verdict::not_finite;
    if (callback_at_fault || (by_option && verdict != Verdict::converged))
        stepper_.report(step, verdict);
    fail(HBVM_STEP_TOO_SMALL, "at t = %.17g even a step of %g %s; %s", step.from.t.rounded,
         std::abs(step.h),
         verdict == Verdict::converged ? "misses the tolerances" : "does not converge",
         by_option ? "lower the least step, or loosen the tolerances"
                   : "the solution may be singular here; if f jumps, set a stop time there or a "
                     "positive atol");
}

void Mesh::require_progress(const Step &step) {
    const double t = step.from.t.rounded;
    const bool crawls = std::abs(step.h) < crawling_step * std::abs(t - run_.t0);
    run_.crawling_steps = crawls ? run_.crawling_steps + 1 : 0;
    if (run_.crawling_steps <= most_crawling_steps)
        return;
    run_.crawling_steps = 0;
    fail(HBVM_STEP_TOO_SMALL,
         "at t = %.17g the steps have stayed near %g for too long to get anywhere; the solution "
         "may be singular here, or f may switch back and forth: use an event to change the model",
         t, std::abs(step.h));
}

State &Mesh::state_at(double offset, Time t) {
    const Step step{run_.previous, offset, t};
    const Outcome outcome = step_aside(step, {Guess::Kind::part_of, &run_.last});
    if (!outcome.converged() && !(estimator_ && reach_in_parts(step)))
        stepper_.report(step, outcome.verdict);
    return trial_;
}

Outcome Mesh::step_aside(const Step &step, const Guess &guess) {
    ++run_.counters[HBVM_COUNTER_OUTPUT_STEPS];
    return stepper_.step_aside(step, guess, run_.iteration, polynomial_, trial_);
}

// An adaptive step may be at the very limit of the iteration, so that a part of it fails.
bool Mesh::reach_in_parts(const Step &whole) {
    const double h = whole.h / output_parts;
    if (!step_aside({whole.from, h, whole.from.t + h}, {}).converged())
        return false;
    State from(context_.problem.n);
    for (int part = 2; part <= output_parts; ++part) {
        swap(from, trial_);
        if (!step_aside({from, h, part == output_parts ? whole.end : from.t + h}, {}).converged())
            return false;
    }
    return true;
}

} // namespace hbvm
