#pragma once

#include "control/error_estimate.hpp"

#include <functional>
#include <optional>

namespace hbvm {

// What lies past the end of a step: f is smooth for the time `clear`, and no longer at `blocked`.
struct Lookout {
    double clear = 0, blocked = infinity;
};

// Bisects within `reach` for the time at which f `departs` from a smooth course: to a small part of
// that time, or until a step of size `crossing` would cross it.
Lookout find_departure(double reach, double crossing, const std::function<bool(double)> &departs);

// What the steps have shown of kinks and jumps in f.
struct Smoothness {
    bool rough = false;  // then no quadrature reaches round-off, and the tolerances alone decide
    int sightings = 0;   // steps that crossed a kink, less those that spoke against
    int lost_kinks = 0;  // brackets that were passed with no sight of their kink
    int calm_steps = 0;  // in a row that crossed no kink
    int quiet_steps = 0; // in a row, whose error was far below the tolerance
    int patience = 16;   // so many calm steps end roughness

    // A rejected step has shown a kink or a jump within this time, and about what step can cross
    // it.
    double bracket = 0, crossing = 0;
    double size_before = 0;  // of the step that first met it; 0 once the steps are past
    bool has_floors = false; // the jump floors have been set

    // The worst since the start, as hbvm_get_roughness tells it.
    int worst = HBVM_SMOOTH;
    double since = 0;

    struct Accepted {
        double t, h;
        int s;
        bool conserves;
        bool moves_far = false; // over many knots of a table; matters only while one is suspected
    };
    void observe(const Accepted &step, const Errors &errors);
    void report(int kind, double t);

    // A step of size h has missed, as one over a table now and then does by chance. Returns a
    // shorter one, or none if the miss was too wide for that.
    std::optional<double> retry(double h, const Errors &errors) const;

    // A step of size h was rejected for its rough part. Returns the size to try.
    double enclose(double h, double error);

    // A step of size h was accepted. Returns the most that the next may be.
    double pass(double h, const Errors &errors, double error, const Lookout &ahead = {});

    // Whether a step of size h is short only for the sake of a kink.
    bool is_detour(double h) const { return h < resumed_part * size_before; }

    // Whether to look for the kink in the time that is left of the bracket.
    bool may_look(double left) const;

private:
    static constexpr double resumed_part = 0.25; // past the kink f may change faster

    double size_in_bracket(const Lookout &ahead) const;
};

} // namespace hbvm
