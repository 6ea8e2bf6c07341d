// What HBVM_HOLD asks for. It is kept in the work array, so it moves and ends with that array.
#pragma once

#include <hbvm/legacy.h>

namespace hbvm::legacy {

struct Hold {
    int count = 0;
    hbvm_legacy_routine *values = nullptr;

    bool operator==(const Hold &other) const {
        return count == other.count && values == other.values;
    }
};

constexpr const char *dropped_hold_warning =
    "HBVM_HOLD was called for other equations in this work array, so nothing is held for these; "
    "call it again, with a COUNT of 0 to hold nothing";

// The hold for the right-hand side f, of n equations. The first f to ask gets it. A work array is
// often used again, so another f gets none, and `was_dropped` is set.
Hold claim_hold(double *work, hbvm_legacy_routine *f, int n, bool &was_dropped);

} // namespace hbvm::legacy
