#pragma once

namespace hbvm {

// Whether sweeps use the equations q' = mu p (kernels/pairs.hpp). Such a sweep takes longer, and
// gains nothing if the forces depend most on p, as magnetic ones do. So now and then one step is
// taken the other way, and its sweeps are compared with those of the step before.
struct Pairing {
    static constexpr int first_interval = 6, longest_interval = 384;

    bool pays = true;
    int wait = first_interval, interval = first_interval; // until the next trial, and between two
    int last_effort = 0;

    bool is_next() const { return pays != (wait == 0); }

    // Counts a step that was taken as is_next() said.
    void review(int effort);
};

} // namespace hbvm
