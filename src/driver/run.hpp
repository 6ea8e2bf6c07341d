#pragma once

#include "driver/controller.hpp"
#include "step/iteration_choice.hpp"

#include <optional>

namespace hbvm {

// What the search for events knows of one function.
struct Watch {
    int direction = 0;             // the caller's filter
    int side = 0;                  // the sign that the function is taken to have; 0: unknown
    double value = 0;              // where the search has got to
    double noise = 0;              // after a root, values up to this say nothing
    int pending = 0, reported = 0; // how it fires at the next event, and fired at the last
};

struct EventMemory {
    Array<Watch> watches;
    bool primed = false;      // the watches know the point where the search has got to
    bool at_start = false;    // that point is the one given to hbvm_init
    double scanned = 0;       // the part of the last step that has been searched
    double window = 1;        // the width of the next piece to search, as a part of a step
    Index windows = 0;        // pieces searched in the last step
    bool has_pending = false; // an event lies at `scanned` and has not been reported
    std::optional<double> last_time;
};

// The mesh runs ahead of the caller, who is somewhere in its last step.
enum class Place { previous, inside, current };

// Everything that decides how a run goes on. A checkpoint holds all of it.
struct Run {
    explicit Run(Index n) : previous(n), current(n), cursor(n) {}

    const State &position() const {
        return place == Place::current ? current : place == Place::inside ? cursor : previous;
    }

    // The time at a part x of the last step.
    Time time_at(double x) const {
        const Time t = previous.t + x * last.h;
        return x < 1 && direction * (t.rounded - current.t.rounded) <= 0 ? t : current.t;
    }

    // Times this close to the end of the mesh are that point: it is a sum of rounded steps.
    double time_tolerance(double t, double h) const {
        const double travelled = std::max(std::abs(t - t0), reach);
        const double rounding = std::min(2 * eps * std::abs(t), 1e-13 * std::abs(h));
        return std::min(std::max(2 * eps * travelled, rounding), 1e-3 * std::abs(h));
    }

    // Drops what lies ahead of the caller, so that the next step starts from the caller's point.
    void restart();

    // Starts anew from (t0, y0). The stop time and the filters of events stay.
    void start(double t, const double *y);

    bool started = false;
    double t0 = 0;
    double reach = 0; // the greatest distance from t0 at which the mesh has restarted
    double time = 0;  // as last told to the caller
    int direction = 0;
    std::optional<double> stop_time;

    Place place = Place::current;
    State previous, current; // the ends of the last step
    State cursor;            // the caller's point, if inside it
    Polynomial last;

    Controller controller;
    Array<double> slope; // f at the current point, for the error estimate
    bool has_slope = false;
    Index crawling_steps = 0;
    std::optional<double> onset; // when a component last left zero abruptly

    IterationMemory iteration;
    EventMemory events;
    Array<double> initial_invariants;
    bool has_initial_invariants = false;
    Counters counters{};
};

} // namespace hbvm
