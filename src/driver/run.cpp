#include "driver/run.hpp"

namespace hbvm {

void Run::restart() {
    if (place != Place::current)
        std::swap(current, place == Place::inside ? cursor : previous);
    if (current.t.rounded != time)
        current.t = {time, 0};
    place = Place::current;
    reach = std::max(reach, std::abs(time - t0));
    last.h = 0;
    has_slope = false;
    controller.ideal = 0;
    iteration.renew_jacobian();
    events.primed = events.has_pending = false;
}

void Run::start(double t, const double *y) {
    current.y.assign(y);
    current.carry.fill(0);
    current.t = {t, 0};
    place = Place::current;
    t0 = time = t;
    restart();

    started = true;
    reach = 0;
    direction = 0;
    controller = {};
    crawling_steps = 0;
    onset.reset();
    iteration.reset();
    events.at_start = true;
    events.window = 1;
    events.windows = 0;
    has_initial_invariants = false;
    counters = {};
}

} // namespace hbvm
