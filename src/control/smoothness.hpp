#pragma once

#include "control/error_estimate.hpp"

#include <optional>

namespace hbvm {

// What the steps have shown of kinks and jumps in f.
struct Smoothness {
    bool rough = false;  // then no quadrature reaches round-off, and the tolerances alone decide
    int sightings = 0;   // steps that crossed a kink, less those that spoke against
    int lost_kinks = 0;  // brackets that were passed with no sight of their kink
    int calm_steps = 0;  // in a row that did not
    int quiet_steps = 0; // in a row, whose error was far below the tolerance
    int patience = 16;   // so many of them end it

    // A rejected step has shown a kink or a jump within this time, and about what step can cross
    // it.
    double bracket = 0, crossing = 0;
    bool has_floors = false; // the jump floors have been set

    // The worst since the start, as hbvm_get_roughness tells it.
    int worst = HBVM_SMOOTH;
    double since = 0;

    struct Accepted {
        double t, h;
        int s;
        bool conserves;
        bool moves_far = false; // over many knots of a fine table; matters only if kinks were lost
    };
    void observe(const Accepted &step, const Errors &errors);
    void report(int kind, double t);

    // A step of size h has missed, as one over a table now and then does by chance. Returns a
    // shorter one, or none if the miss was too wide for that.
    std::optional<double> retry(double h, const Errors &errors) const;

    // A step of size h was rejected for its rough part. Returns the size to try.
    double enclose(double h, double error);

    // A step of size h was accepted. Returns the most that the next may be.
    double pass(double h, const Errors &errors, double error);
};

} // namespace hbvm
