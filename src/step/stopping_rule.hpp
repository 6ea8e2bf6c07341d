#pragma once

#include "kernels/kernels.hpp"
#include "step/step.hpp"
#include "support/numbers.hpp"
#include "support/tune.hpp"

namespace hbvm {

struct IterationLimits {
    int sweeps;
    double growth;    // of the increment over its first values, that means divergence
    double noise;     // the highest level, in units of eps, at which a stall can be round-off
    double own_noise; // the same, if the iteration has shown that it magnifies errors itself
    double tolerance; // the caller's, or 0
};

// Decides from its increments when an iteration is over. A tolerance would leave an error of the
// same sign at every step, so that the energy drifts. Instead the iteration goes on until its
// error is far below round-off, or until the increments are nothing but noise.
//
// The level of an increment is its sum over all stages and components, relative to theirs.
class StoppingRule {
public:
    StoppingRule(const IterationLimits &limits, double size) : limits_(limits), size_(size) {}

    // Takes a sweep by its level alone. True while the iteration is on its way and has far to go.
    bool approach(double absolute) {
        track(absolute);
        stalls_ = level_ < least_level_ ? 0 : stalls_ + 1;
        least_level_ = std::min(level_, least_level_);
        const double next = error_ * rate_;
        return level_ <= ceiling_ && level_ > 0 && next * rate_ > goal() &&
               next > limits_.tolerance && stalls_ < 8 && sweeps_ + 2 < limits_.sweeps;
    }

    // The verdict on the last sweep that approach() took.
    Verdict end_approach() {
        stalls_ = 0;
        return level_ == 0 ? Verdict::converged : level_ <= ceiling_ ? Verdict::go_on : fault();
    }

    // Takes a sweep by both norms: a small component shows only in the relative one.
    Verdict judge(const Increment &increment) {
        track(increment.absolute);
        if (!(level_ <= ceiling_))
            return fault();
        if (increment.relative <= limits_.tolerance)
            return Verdict::converged;
        if (increment.relative <= TUNE(measured, 16) * eps && error_ * rate_ <= goal())
            return error_ <= goal() ? Verdict::converged : Verdict::all_but_converged;
        return judge_progress(increment.relative);
    }

    int sweeps() const { return sweeps_; }

private:
    static double goal() { return TUNE(tau, 1e-4) * eps; }

    // Near round-off the increments no longer show the error, so it is followed at the rate that
    // they had while they did. That is taken over two sweeps, since the increments may spiral.
    void track(double absolute) {
        if (++sweeps_ == 1)
            per_size_ = 1 / std::clamp(std::max(size_, absolute), 1e-300, 1e307);
        const double level = absolute * per_size_;
        if (level > TUNE(visible, 4) * eps) {
            if (sweeps_ > 1)
                rate_ = sweeps_ > 2 ? std::sqrt(level / before_) : level / level_;
            error_ = level;
        } else
            error_ = std::min(TUNE(visible, 4) * eps, error_ * rate_);
        if (sweeps_ <= 2 && level < infinity)
            ceiling_ = std::max(ceiling_, limits_.growth * std::max(level, eps));
        highest_level_ = std::max(highest_level_, level);
        before_ = std::exchange(level_, level);
    }

    Verdict fault() const;
    Verdict judge_progress(double relative);

    const IterationLimits &limits_;
    double size_, per_size_ = 0;
    int sweeps_ = 0, stalls_ = 0;
    double level_ = 0, before_ = 0; // of the last two sweeps
    double ceiling_ = 0;            // the level of divergence
    double error_ = infinity;       // the last level, without its noise
    double rate_ = 0.25;            // of convergence
    double highest_level_ = 0;
    double least_level_ = infinity, least_relative_ = 1, peak_ = 0;
};

} // namespace hbvm
