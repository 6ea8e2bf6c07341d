// The caller's way through the mesh: outputs, events, the stop time and the observer.

#include "driver/solver.hpp"

#include <cinttypes>

namespace hbvm {

// The last step is of no use if it runs the other way, or past the stop time.
void Solver::head_for(double target) {
    const int direction = sign(target - run_.time);
    const bool overshot =
        run_.stop_time && direction * (*run_.stop_time - run_.current.t.rounded) < 0;
    if (direction != run_.direction || overshot)
        restart();
    run_.direction = direction;

    record_initial_invariants();
    if (just_loaded_)
        mesh_->remedies().restore(run_.iteration);
    just_loaded_ = false;
    if (search_)
        search_->prime(run_.time, run_.position(), run_.t0);
}

bool Solver::mesh_ends_at(double t) const {
    return std::abs(t - run_.current.t) <= run_.time_tolerance(t, run_.last.h);
}

void Solver::take_step() {
    if (max_steps_ > 0 && steps_in_call_ >= max_steps_) {
        const char *obstacle = mesh_->remedies().choice().obstacle();
        const bool stiff = obstacle != nullptr && run_.iteration.laboured_steps > 0;
        fail(HBVM_TOO_MUCH_WORK,
             "the limit of %" PRId64 " steps was reached at t = %.17g; call again to go on, or "
             "raise it with hbvm_set_max_steps%s%s",
             max_steps_, run_.time, stiff ? "; the problem looks stiff, but " : "",
             stiff ? obstacle : "");
    }
    mesh_->advance();
    ++steps_in_call_;
    if (search_)
        search_->begin_step();
}

void Solver::move_inside(double offset, Time t) {
    if (TangentCarrier *tangents = mesh_->tangents())
        tangents->carry(run_.direction * offset, steps_in_call_, max_steps_);
    if (offset == run_.last.h) {
        run_.cursor.y.assign(run_.current.y.data());
        run_.cursor.carry.assign(run_.current.carry.data());
        run_.cursor.t = t;
    } else
        std::swap(run_.cursor, mesh_->state_at(offset, t));
    run_.place = Place::inside;
    swap(run_.tangents.here, run_.tangents.next);
}

int Solver::stop_at_event(double target) {
    EventMemory &events = run_.events;
    const Time t = run_.time_at(events.scanned);
    move_inside(events.scanned * run_.last.h, t);
    run_.time = std::clamp(t.rounded, std::min(run_.time, target), std::max(run_.time, target));
    for (Watch &watch : events.watches)
        watch.reported = watch.pending;
    events.has_pending = false;
    events.last_time = run_.time;
    return HBVM_EVENT;
}

// False if the observer asks to stop.
bool Solver::pass_mesh_point(double target) {
    if (TangentCarrier *tangents = mesh_->tangents()) {
        tangents->carry(infinity, steps_in_call_, max_steps_);
        swap(run_.tangents.here, run_.tangents.next);
        run_.tangents.rebase(0);
    }
    run_.place = Place::current;
    run_.time = mesh_ends_at(target) ? target : run_.current.t.rounded;
    if (problem_.observer == nullptr && !problem_.ranks.distributed())
        return true;

    int code = 0;
    observing_ = true;
    call_once(problem_.ranks, observer_culprit, run_.time, [&] {
        if (problem_.observer != nullptr)
            code = problem_.observer(run_.time, run_.current.y.data(), problem_.user_data);
        return std::min(code, 0);
    });
    observing_ = false;
    return !problem_.ranks.any(code > 0);
}

int Solver::arrive(double target) {
    run_.time = target;
    if (run_.stop_time != target)
        return HBVM_SUCCESS;
    run_.stop_time.reset();
    if (run_.place == Place::current)
        run_.has_slope = false;
    return HBVM_STOP_TIME;
}

int Solver::evolve(double tout, bool single_step) {
    const std::optional<double> &stop = run_.stop_time;
    const bool stops_first =
        stop && std::min(run_.time, tout) <= *stop && *stop <= std::max(run_.time, tout);
    const double target = stops_first ? *stop : tout;
    if (target == run_.time || (run_.place == Place::current && mesh_ends_at(target)))
        return arrive(target);
    if (std::isinf(target - run_.time))
        fail(HBVM_BAD_INPUT, "the span from t = %g to %g overflows; rescale the time", run_.time,
             target);
    head_for(target);

    for (;;) {
        if (run_.place == Place::current)
            take_step();

        const bool ends_here = mesh_ends_at(target);
        const bool passes = ends_here || run_.direction * (target - run_.current.t) > 0;
        if (search_ && search_->find_next(passes ? 1 : (target - run_.previous.t) / run_.last.h) &&
            (passes || run_.direction * (target - run_.time_at(run_.events.scanned).rounded) >= 0))
            return stop_at_event(target);
        if (!passes) {
            move_inside(target - run_.previous.t, {target, 0});
            return arrive(target);
        }

        if (!pass_mesh_point(target))
            return HBVM_INTERRUPTED;
        if (ends_here)
            return arrive(target);
        if (single_step && run_.time != target)
            return HBVM_SUCCESS;
    }
}

} // namespace hbvm
