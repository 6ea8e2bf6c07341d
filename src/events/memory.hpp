#pragma once

#include "support/array.hpp"

#include <optional>

namespace hbvm {

// What the search for events knows of one function.
struct Watch {
    int direction = 0;             // the caller's filter
    int side = 0;                  // the sign it has clearly had since its last zero; 0: none yet
    double value = 0;              // where the search has got to
    double noise = 0;              // positive just after a zero: values up to this say nothing
    int pending = 0, reported = 0; // how it fires at the next event, and fired at the last

    bool has_crossed(double g) const { return side != 0 && side * g <= 0; }
    bool fires(double g) const { return has_crossed(g) && direction != side; }
};

struct EventMemory {
    Array<Watch> watches;
    bool primed = false;      // the watches know the point where the search has got to
    bool at_start = false;    // that point is the one given to hbvm_init, or next to it
    double scanned = 0;       // the part of the last step that has been searched
    double window = 1;        // the width of the next piece to survey, as a part of a step
    Index windows = 0;        // the latest pieces in a row that were narrowest and still too wide
    bool has_pending = false; // an event lies at `scanned` and has not been reported
    std::optional<double> last_time;
};

} // namespace hbvm
