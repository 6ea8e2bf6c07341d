#include "integration.hpp"

#include "settings.hpp"

#include <algorithm>
#include <utility>

namespace hbvm::legacy {
namespace {

constexpr double far_time = 1e300;

// After a restart between knots, the first step is this many of the last piece. A longer one is
// wasted if the program restarts at every knot, and with a shorter one the pieces could not grow.
constexpr double pieces_after_restart = 2;

// Some programs scale their tolerances with the solution at every call. The step that they are in
// serves until a tolerance falls below this share: its error estimate is no more certain than that.
constexpr double least_share_of_tolerance = 0.1;

} // namespace

Integration::Integration(int n) : tolerances_(n), solver_tolerances_(n), scratch_(n), watch_(n) {
    hbvm_solver *created = nullptr;
    if (hbvm_create(n, &created) < 0)
        throw std::bad_alloc();
    solver_.reset(created);
    routines_.n = n;
    point_.y.resize(n);
    front_.y.resize(n);
    check(hbvm_set_user_data(solver(), &routines_));
    check(hbvm_set_rhs(solver(), rhs_callback));
    check(hbvm_set_rhs_cost(solver(), settings().rhs_cost));
    check(hbvm_set_frequent_outputs(solver(), 1));
}

void Integration::begin_run(double first_step) {
    check(hbvm_set_initial_step(solver(), first_step));
    check(hbvm_init(solver(), point_.t, point_.y.data()));
    front_ = point_;
    routines_.hold_time = point_.t;
    step_ = {point_.t, point_.t};
    is_fresh_ = true;
    root_is_ahead_ = false;
    knots_.reset();
    watch_.forget();
}

void Integration::start(double t, const double *y, int direction, double first_step,
                        const Statistics &so_far) {
    point_.t = t;
    std::copy_n(y, size(), point_.y.begin());
    direction_ = direction;
    stop_.reset();
    piece_.reset();
    f_keeps_changing_ = false;
    watch_.begin_problem();
    statistics_ = so_far;
    routines_.calls = so_far.calls;
    begin_run(first_step);
}

void Integration::restart() {
    if (!is_fresh_)
        restart_at(point_.t, point_.y.data());
}

void Integration::restart_at(double t, const double *y) {
    statistics_ = statistics();
    point_.t = t;
    std::copy_n(y, size(), scratch_.begin());
    point_.y.swap(scratch_);
    begin_run(piece_ ? pieces_after_restart * std::abs(piece_->end - piece_->begin) : 0);
}

bool Integration::configure(const Setup &setup) {
    set_caller(setup.caller);
    original_ = setup.original;
    const bool has_new_tolerances = tolerances_.assign(setup.rtol, setup.atol);
    has_unsent_tolerances_ = has_unsent_tolerances_ || has_new_tolerances;
    if (has_unsent_tolerances_ &&
        tolerances_.is_tighter(solver_tolerances_, least_share_of_tolerance, point_.y.data()))
        restart();
    if (is_configured_ && setup.jacobian == routines_.jacobian && setup.roots == routines_.roots &&
        setup.hold == routines_.hold && setup.least_step == least_step_ &&
        setup.greatest_step == greatest_step_)
        return has_new_tolerances;
    restart();
    is_configured_ = false;
    send_setup(setup);
    is_configured_ = true;
    return true;
}

// The solver then forgets its last step.
void Integration::send_tolerances() {
    check(
        hbvm_set_vector_tolerances(solver(), tolerances_.least_relative(), tolerances_.absolute()));
    solver_tolerances_ = tolerances_;
    has_unsent_tolerances_ = false;
}

void Integration::send_setup(const Setup &setup) {
    check(hbvm_set_step_limits(solver(), setup.least_step, setup.greatest_step));
    least_step_ = setup.least_step;
    greatest_step_ = setup.greatest_step;

    const JacobianForm &form = routines_.jacobian = setup.jacobian;
    const hbvm_jacobian_fn jacobian = form.routine != nullptr ? jacobian_callback : nullptr;
    check(form.is_band ? hbvm_set_band_jacobian(solver(), form.lower, form.upper, jacobian)
                       : hbvm_set_jacobian(solver(), jacobian));

    if (!(setup.roots == routines_.roots))
        check(hbvm_set_events(solver(), setup.roots.count, events_callback));
    routines_.roots = setup.roots;
    crossings_.resize(setup.roots.count);

    if (setup.hold.count < 0 || setup.hold.count >= size())
        refuse("HBVM_HOLD has COUNT = %d; %d equations can hold from 0 to %d invariants",
               setup.hold.count, size(), size() - 1);
    if (!(setup.hold == routines_.hold))
        check(hbvm_set_held_invariants(solver(), setup.hold.count, invariants_callback, nullptr));
    routines_.hold = setup.hold;
}

void Integration::limit_to(std::optional<double> stop) {
    stop_ = stop;
    if (stop && is_beyond(step_.end, *stop) && step_.end != point_.t)
        restart();
}

void Integration::remember_f(bool here) {
    if (here)
        watch_.sample(routines_, point_.t, point_.y.data());
    else if (!watch_.has_sample() && (is_beyond(step_.end, point_.t) || f_keeps_changing_))
        watch_.sample(routines_, front_.t, front_.y.data());
}

void Integration::notice_new_f(double target) {
    if (!watch_.is_due(target, step_length(), calls_of_step_))
        return;
    f_keeps_changing_ = watch_.sees_change(routines_, tolerances_, point_.t, step_length());
    if (f_keeps_changing_)
        restart();
}

int Integration::advance_front(std::optional<double> stop) {
    if (!stop || (stop_ && is_beyond(*stop, *stop_)))
        stop = stop_;
    if (has_unsent_tolerances_)
        send_tolerances();
    check(stop ? hbvm_set_stop_time(solver(), *stop) : hbvm_clear_stop_time(solver()));
    const std::int64_t steps_before = counter(HBVM_COUNTER_STEPS), calls_before = routines_.calls.f;
    routines_.hold_time = front_.t;
    is_fresh_ = false;
    const int status = hbvm_step(solver(), direction_ * far_time, &front_.t, front_.y.data());
    if (status < 0) {
        point_ = front_;
        piece_.reset();
        check(status);
    }

    root_is_ahead_ = status == HBVM_EVENT;
    if (root_is_ahead_)
        check(hbvm_get_crossings(solver(), crossings_.data()));
    const int steps = static_cast<int>(counter(HBVM_COUNTER_STEPS) - steps_before);
    if (steps > 0) {
        check(hbvm_get_step_interval(solver(), &step_.begin, &step_.end));
        calls_of_step_ = routines_.calls.f - calls_before;
        knots_.reset();
        watch_.forget();
    }
    if (!root_is_ahead_)
        step_.end = front_.t; // a stop time within rounding of the step's end takes its place
    return steps;
}

bool Integration::move_to(double t) {
    piece_.reset();
    if (!is_beyond(front_.t, t)) {
        point_ = front_;
        return std::exchange(root_is_ahead_, false);
    }
    interpolate(t, 0, scratch_.data());
    point_.t = t;
    point_.y.swap(scratch_);
    return false;
}

const Knots &Integration::knots() {
    if (!knots_)
        knots_.emplace(Series(solver(), size()), size(), order(), step_.begin, step_.end,
                       least_step_, original_, tolerances_);
    return *knots_;
}

bool Integration::move_to_next_knot() {
    const double from = is_beyond(step_.begin, point_.t) ? step_.begin : point_.t;
    const bool has_step = counter(HBVM_COUNTER_STEPS) > 0 && step_length() > 0;
    const double knot = has_step ? knots().after(from) : front_.t;
    const bool is_at_root = move_to(is_beyond(knot, from) ? knot : front_.t);
    piece_ = Interval{from, point_.t};
    ++statistics_.steps;
    return is_at_root;
}

void Integration::interpolate(double t, int order, double *y) {
    const bool is_inside = !is_beyond(step_.begin, t) && !is_beyond(t, step_.end);
    const bool has_step = counter(HBVM_COUNTER_STEPS) > 0 && step_length() > 0;
    if (order == 0 && (t == point_.t || !has_step))
        std::copy(point_.y.begin(), point_.y.end(), y);
    else if (order == 0 && is_inside)
        check(hbvm_get_dense_output(solver(), t, y));
    else if (!has_step)
        refuse("no step has been taken from T = %.17g, so there is no derivative", point_.t);
    else {
        const double half = (step_.end - step_.begin) / 2;
        Series series(solver(), size());
        for (int k = 0; k < order; ++k)
            series.differentiate();
        series.evaluate((t - step_.begin) / half - 1, y);
        for (int k = 0; k < order; ++k)
            std::transform(y, y + size(), y, [&](double value) { return value / half; });
    }
}

double Integration::next_shown_size() const {
    if (piece_) {
        const bool is_inside = knots_ && is_beyond(step_.end, point_.t);
        return is_inside ? knots_->after(point_.t) - point_.t : piece_->end - piece_->begin;
    }
    double last = 0, next = 0;
    check(hbvm_get_step_sizes(solver(), &last, &next));
    return next;
}

std::int64_t Integration::counter(int which) const {
    std::int64_t value = 0;
    check(hbvm_get_counter(solver(), which, &value));
    return value;
}

Statistics Integration::statistics() const {
    return {statistics_.steps, statistics_.rejected_steps + counter(HBVM_COUNTER_REJECTED_STEPS),
            statistics_.jacobians + counter(HBVM_COUNTER_JACOBIANS), routines_.calls};
}

int Integration::order() const {
    int k = 0, s = 0, r = 0;
    check(hbvm_get_method(solver(), &k, &s, &r));
    return 2 * s;
}

int Integration::shown_order() const { return std::min(order(), original_.greatest_power - 1); }

bool Integration::uses_jacobian() const {
    int iteration = 0;
    check(hbvm_get_iteration(solver(), &iteration));
    return iteration != HBVM_ITERATION_FIXED_POINT;
}

int Integration::fastest_component() const {
    std::vector<double> moves(size());
    if (hbvm_interpolate(solver(), step_.begin, moves.data(), nullptr) < 0)
        return 0;
    for (int i = 0; i < size(); ++i)
        moves[i] = tolerances_.in_weights(i, front_.y[i], front_.y[i] - moves[i]);
    return static_cast<int>(std::max_element(moves.begin(), moves.end()) - moves.begin());
}

} // namespace hbvm::legacy
