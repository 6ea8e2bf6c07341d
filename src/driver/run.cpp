#include "driver/run.hpp"

namespace hbvm {

void Run::require_in_last_step(double t) const {
    if (last.h == 0)
        fail(HBVM_BAD_TIME, "there is no step to interpolate since hbvm_init or the last change "
                            "of an option; call hbvm_step or hbvm_evolve first");
    const auto [first, final] = std::minmax(previous.t.rounded, current.t.rounded);
    const double slack = time_tolerance(t, last.h);
    if (!(t >= first - slack && t <= final + slack))
        fail(HBVM_BAD_TIME,
             "t = %.17g is outside the last step, from %.17g to %.17g; use hbvm_evolve", t,
             previous.t.rounded, current.t.rounded);
}

void Run::restart() {
    if (place != Place::current)
        std::swap(current, place == Place::inside ? cursor : previous);
    if (current.t.rounded != time)
        current.t = {time, 0};
    place = Place::current;
    reach = std::max(reach, std::abs(time - t0));
    last.h = 0;
    has_slope = false;
    controller.forget();
    smoothness.bracket = 0;
    iteration.renew_jacobian();
    events.primed = events.has_pending = false;
    tangents.rebase(0);
}

void Run::start(double t, const double *y) {
    current.y.assign(y);
    current.carry.fill(0);
    current.t = {t, 0};
    place = Place::current;
    t0 = time = t;
    tangents.start(current.y.size());
    restart();

    started = true;
    reach = 0;
    direction = 0;
    ControlMemory::reset();
    events.at_start = true;
    events.window = 1;
    events.windows = 0;
    has_initial_invariants = false;
    counters = {};
}

} // namespace hbvm
