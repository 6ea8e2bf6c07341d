#pragma once

#include "support/array.hpp"

namespace hbvm {

// The tangents follow the caller through the last step. Each array is v[i + column * n], and
// distances are from the start of that step, without sign.
struct TangentMemory {
    TangentMemory() = default;
    explicit TangentMemory(Index size) : here(size), base(size), ahead(size), next(size) {}

    // The first columns of the identity.
    void start(Index n) {
        here.fill(0);
        for (Index i = 0; i < n && i * n < here.size(); ++i)
            here[i + i * n] = 1;
        given = false;
    }

    // Makes the caller's point, which is at that distance, the one to go on from.
    void rebase(double distance) {
        base = here;
        at = distance;
        part = 0;
        has_ahead = false;
    }

    Array<double> here; // at the caller's point
    bool given = false; // by the caller, and not by start()

    // Outputs branch off the parts of the step, and so do not change them.
    Array<double> base; // at the start of a part
    double at = 0;
    double part = 0; // the size to try for it; 0: the rest of the step

    // A cache, which no checkpoint holds: the end of that part, and the size for the next.
    Array<double> ahead;
    bool has_ahead = false;
    double ahead_at = 0, ahead_part = 0;

    Array<double> next; // where the caller is about to go
};

} // namespace hbvm
