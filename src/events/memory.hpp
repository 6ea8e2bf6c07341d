#pragma once

#include "support/array.hpp"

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

} // namespace hbvm
