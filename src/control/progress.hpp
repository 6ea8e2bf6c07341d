#pragma once

namespace hbvm {

// Watches for steps that have collapsed and do not recover.
struct Progress {
    double longest = 0;     // of the steps so far
    int crawling_steps = 0; // in a row that hardly advance the time
    int switchings = 0;     // short steps that met a jump, since the last ordinary one
    int idle_steps = 0;     // in a row that were idle or strained

    struct Attempt {
        double t, h;
        double elapsed; // since the start of the run
        bool accepted;
        bool jumps;
        bool idle;
        bool strained = false; // LIM's step is limited by its error, although f hardly changes
    };

    bool is_short(double h) const;

    // Throws HBVM_STEP_TOO_SMALL, with the cause and the remedy. The run may then go on.
    void require(const Attempt &attempt);
};

[[noreturn]] void fail_for_chattering(double t, double h);

} // namespace hbvm
