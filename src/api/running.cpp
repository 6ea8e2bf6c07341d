#include "api/handle.hpp"

#include <cinttypes>

using namespace hbvm;

namespace {

void copy_state(const Solver &solver, double *t, double *y) {
    const Run &run = solver.run();
    if (t != nullptr)
        *t = run.time;
    if (y != nullptr)
        std::copy_n(run.position().y.data(), solver.problem().n, y);
}

int evolve(hbvm_solver *handle, double tout, bool single_step, double *t, double *y) {
    bool ready = false;
    const int status = command(handle, [&](Solver &solver) {
        const Collective call = single_step ? Collective::step : Collective::evolve;
        begin_collective(solver, call, &tout, 1, [&] {
            require_finite("tout", tout);
            require_present("t", t);
            require_present("y", y);
        });
        solver.prepare(tout);
        ready = true;
        return solver.evolve(tout, single_step);
    });
    if (ready)
        copy_state(handle->solver, t, y);
    return status;
}

// Checks the times from `first` up to `last`, of a grid that runs from `start` to `end`.
void require_in_order(double start, double end, const double *times, Index first, Index last) {
    const int direction = sign(end - start);
    for (Index j = first; j < last; ++j) {
        const int move = sign(times[j] - (j > 0 ? times[j - 1] : start));
        if (!std::isfinite(times[j]) || (move != 0 && move != direction))
            fail(HBVM_BAD_INPUT,
                 "times[%" PRId64
                 "] = %.17g is out of order; sort the times to run one way from t = %.17g",
                 j, times[j], start);
    }
}

} // namespace

int hbvm_init(hbvm_solver *solver, double t0, const double *y0) {
    return command(solver, [&](Solver &self) {
        require_finite("t0", t0);
        require_finite("y0", y0, self.problem().n);
        self.init(t0, y0);
    });
}

int hbvm_evolve(hbvm_solver *solver, double tout, double *t, double *y) {
    return evolve(solver, tout, false, t, y);
}

int hbvm_step(hbvm_solver *solver, double tout, double *t, double *y) {
    return evolve(solver, tout, true, t, y);
}

int hbvm_evolve_grid(hbvm_solver *solver, int64_t count, const double *times, double *states,
                     int64_t *filled) {
    if (filled != nullptr)
        *filled = 0;
    return command(solver, [&](Solver &self) -> int {
        // To check all remaining times again after each event would take quadratic time.
        const double start = self.time();
        const bool resumes = solver->rest_of_grid == std::tuple(times, count, start) &&
                             !self.problem().ranks.distributed();
        begin_collective(self, Collective::evolve_grid, times, count, [&] {
            require_present("filled", filled);
            if (count < 0)
                fail(HBVM_BAD_INPUT, "the count of times is %" PRId64 "; it must not be negative",
                     count);
            if (count == 0)
                return;
            require_present("states", states);
            if (resumes)
                return require_finite("the last time", times[count - 1]);
            require_finite("times", times, count);
            require_in_order(self.run().time, times[count - 1], times, 0, count);
        });
        solver->rest_of_grid.reset();
        self.prepare(count > 0 ? times[count - 1] : self.time());
        for (Index j = 0; j < count; ++j) {
            if (resumes)
                require_in_order(start, times[count - 1], times, j, j + 1);
            const int status = self.evolve(times[j], false);
            if (status == HBVM_SUCCESS || (status == HBVM_STOP_TIME && self.time() == times[j])) {
                copy_state(self, nullptr, states + j * self.problem().n);
                ++*filled;
            }
            if (status != HBVM_SUCCESS) {
                solver->rest_of_grid = std::tuple(times + *filled, count - *filled, self.time());
                return status;
            }
        }
        return HBVM_SUCCESS;
    });
}

int hbvm_get_state(const hbvm_solver *solver, double *t, double *y) {
    return query(solver, [&](const Solver &self) { copy_state(self, t, y); });
}

int hbvm_interpolate(const hbvm_solver *solver, double t, double *y, double *ydot) {
    return query(solver, [&](const Solver &self) {
        const Run &run = self.run();
        run.require_in_last_step(t);
        interpolate(run.previous, run.last, (t - run.previous.t) / run.last.h, y, ydot);
    });
}

int hbvm_set_stop_time(hbvm_solver *solver, double tstop) {
    return command(solver, [&](Solver &self) {
        require_finite("the stop time", tstop);
        self.set_stop_time(tstop);
    });
}

int hbvm_clear_stop_time(hbvm_solver *solver) {
    return command(solver, [&](Solver &self) { self.set_stop_time({}); });
}
