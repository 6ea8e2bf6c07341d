#pragma once

#include "problem/problem.hpp"
#include "step/step.hpp"

namespace hbvm {

// Whether sweeps place some stages by the change of others: with the equations q' = mu p
// (kernels/pairs.hpp), or with forces that turn the velocity (kernels/gyration.hpp). Such a sweep
// takes longer, and gains nothing unless the forces are of that kind. So now and then one step is
// taken the other way, and its sweeps are compared with those of the step before.
struct Pairing {
    static constexpr int first_wait = 32; // the first steps differ too much to be compared
    static constexpr int first_interval = 6, longest_interval = 384;

    bool pays = true;
    int wait = first_wait, interval = first_interval; // until the next trial, and between two
    int last_effort = 0;

    bool is_next() const { return pays != (wait == 0); }

    // Counts a step that was taken as is_next() said.
    void review(int effort);
};

// Gyration takes an evaluation of f for each velocity but the last.
inline int effort_with_probes(const Problem &problem, const Outcome &outcome) {
    const bool has_probed = outcome.paired && problem.reads_velocity();
    return outcome.effort + (has_probed ? static_cast<int>(problem.m()) - 1 : 0);
}

} // namespace hbvm
