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
    double tolerance; // the caller's, or 0
};

// Decides from its increments when an iteration is over. A tolerance would leave an error of the
// same sign at every step, so that the energy drifts. Instead the iteration goes on until its
// error is far below round-off, or until the increments are nothing but noise.
class StoppingRule {
public:
    explicit StoppingRule(const IterationLimits &limits) : limits_(limits) {}

    // `size` is the sum of the sizes of the components.
    Verdict judge(const Increment &increment, double size) {
        ++sweeps_;
        if (!(increment.absolute < infinity))
            return rising_ ? Verdict::diverged : Verdict::not_finite;
        if (increment.relative <= limits_.tolerance || is_below_round_off(increment.relative))
            return Verdict::converged;

        rising_ = sweeps_ > 1 && increment.absolute > 2 * last_absolute_;
        last_absolute_ = increment.absolute;
        if (sweeps_ <= 2)
            first_absolute_ = std::max({first_absolute_, increment.absolute, eps * size});
        else if (increment.absolute > limits_.growth * first_absolute_)
            return Verdict::diverged;

        note_progress(increment, size);
        level_ = std::min(increment.relative, increment.absolute / size);
        if (stalls_ >= 2)
            return judge_stall(level_ / eps);
        return sweeps_ < limits_.sweeps ? Verdict::go_on : Verdict::too_slow;
    }

    int sweeps() const { return sweeps_; }

    // The last increment, relative to the whole state.
    double level() const { return level_; }

private:
    // Near round-off the increments no longer show the error, so it is followed at the rate that
    // they had while they did.
    bool is_below_round_off(double relative) {
        if (relative > TUNE(visible, 16) * eps) {
            if (sweeps_ > 1)
                rate_ = sweeps_ > 2 ? std::sqrt(relative / before_last_) : relative / last_;
            before_last_ = last_;
            error_ = last_ = relative;
            return false;
        }
        error_ = std::min(relative, error_ * rate_);
        return relative <= TUNE(measured, 4) * eps && error_ * rate_ <= TUNE(tau, 0.01) * eps;
    }

    // A stall is a sweep whose increments stay in the range already seen. Increments need not fall
    // at every sweep, and either norm alone can hide a component.
    void note_progress(const Increment &increment, double size) {
        const bool relative_fell = increment.relative < 0.75 * least_relative_;
        const bool absolute_fell = increment.absolute < 0.75 * least_absolute_ &&
                                   increment.absolute > TUNE(absfloor, 0.1) * eps * size;
        const bool rose = increment.relative > peak_;
        if (relative_fell)
            least_relative_ = increment.relative;
        if (absolute_fell)
            least_absolute_ = increment.absolute;
        if (relative_fell || rose)
            peak_ = std::max(2 * increment.relative, 64 * eps);
        stalls_ = relative_fell || absolute_fell || rose ? 0 : stalls_ + 1;
    }

    // The slower the iteration was, and the higher the level, the longer a stall must last.
    Verdict judge_stall(double level) const {
        const int patience = 2 + sweeps_ / 16 + std::max(0, std::ilogb(std::max(level, 1.0)) - 6);
        const bool out_of_sweeps = sweeps_ >= limits_.sweeps;
        if (level <= limits_.noise && (stalls_ >= patience || (out_of_sweeps && level <= 1)))
            return Verdict::converged;
        const bool hopeless = level > limits_.noise && stalls_ > 4 + limits_.sweeps / 16;
        return hopeless || out_of_sweeps ? Verdict::too_slow : Verdict::go_on;
    }

    IterationLimits limits_;
    int sweeps_ = 0, stalls_ = 0;
    double last_ = 0, before_last_ = 0, error_ = infinity, rate_ = 0.25;
    double first_absolute_ = 0, last_absolute_ = 0, level_ = 1;
    double least_relative_ = 1, least_absolute_ = infinity, peak_ = 0;
    bool rising_ = false;
};

} // namespace hbvm
