#pragma once

#include "control/memory.hpp"
#include "driver/tangent_memory.hpp"
#include "events/memory.hpp"

#include <optional>

namespace hbvm {

// The mesh runs ahead of the caller, who is somewhere in its last step.
enum class Place { previous, inside, current };

// Everything that decides how a run goes on. A checkpoint holds all of it.
struct Run : LastStep, ControlMemory {
    explicit Run(Index n) : LastStep(n), cursor(n) {}

    const State &position() const {
        return place == Place::current ? current : place == Place::inside ? cursor : previous;
    }

    // From the start of the step in which the caller goes on.
    double distance_into_step() const {
        return place == Place::inside ? std::min(std::abs(cursor.t - previous.t), std::abs(last.h))
                                      : 0;
    }

    // Times this close to the end of the mesh are that point: it is a sum of rounded steps.
    double time_tolerance(double t, double h) const {
        const double travelled = std::max(std::abs(t - t0), reach);
        const double rounding = std::min(2 * eps * std::abs(t), 1e-13 * std::abs(h));
        return std::min(std::max(2 * eps * travelled, rounding), 1e-3 * std::abs(h));
    }

    // HBVM_BAD_TIME unless there is a last step, and it holds t.
    void require_in_last_step(double t) const;

    // Drops what lies ahead of the caller, so that the next step starts from the caller's point.
    void restart();

    // Starts anew from (t0, y0). The stop time, the break times and the filters of events stay.
    void start(double t, const double *y);

    bool started = false;
    double t0 = 0;
    double reach = 0; // the greatest distance from t0 at which the mesh has restarted
    double time = 0;  // as last told to the caller
    int direction = 0;
    std::optional<double> stop_time;
    Array<double> break_times; // ascending, and each once

    Place place = Place::current;
    State cursor; // the caller's point, if inside the last step

    EventMemory events;
    TangentMemory tangents;
    Array<double> initial_invariants;
    bool has_initial_invariants = false;
    Counters counters{};
};

} // namespace hbvm
