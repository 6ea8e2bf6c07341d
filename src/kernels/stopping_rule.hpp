#pragma once

#include "kernels/kernels.hpp"
#include "support/numbers.hpp"

namespace hbvm {

enum class Verdict {
    go_on,
    all_but_converged, // the next evaluation of f gives the result, with no need to measure it
    converged,
    diverged,
    too_slow,
    not_finite, // f is, although the iteration was not diverging
    singular,
    refused // by a Setback
};

// Some sweeps have divided an increment by `gain`.
struct Fall {
    double gain = 1;
    int sweeps = 0;
};

// How a fixed-point iteration has ended.
struct Iteration {
    Verdict verdict;
    int confined_sweeps; // which its StoppingRule has not seen
    bool paired;         // see pairs.hpp
};

struct IterationLimits {
    int sweeps;
    double goal;      // for the level of the error that is left
    double growth;    // of the increment over its first values, that means divergence
    double noise;     // the highest level, in units of eps, at which a stall can be round-off
    double own_noise; // the same, if the iteration has shown that it magnifies errors itself
    double tolerance; // for the relative increment, or 0
    double floor = 0; // the absolute increment that the noise of f causes
    double reach = infinity;      // the absolute increment that would take the stages off the path
    double cut = infinity;        // the most that walls may cut off stages that have settled
    double small_noise = 0x1p-26; // the relative increment up to which a short stall is noise
};

// What an iteration leaves has the same sign at every step, while round-off grows as the square
// root of their number. With this goal the one stays a small part of the other, however long the
// run.
inline double iteration_goal(Index steps_taken) {
    return 0.08 * eps / std::sqrt(static_cast<double>(steps_taken + 16));
}

// The early stages take up at least this part of the error of the late ones.
constexpr double least_early_part = 1e-5;

// A change far below an ulp still flips some of the last bits of the stages. It is seldom more than
// this above the level of those.
constexpr double unseen_change = eps / 16;

// Decides from its increments when an iteration is over: when its error is far below round-off, or
// the increments are nothing but noise.
//
// The level of an increment is its sum over all stages and components, relative to theirs.
//
// The kernels use it too, so what they call is either always inlined, or not inline at all.
class StoppingRule {
public:
    // `size` is the sum of the sizes of the stages.
    explicit StoppingRule(const IterationLimits &limits, double size = 0)
        : limits_(limits), size_(size) {}
    HBVM_INLINE void set_size(double size) { size_ = size; }
    HBVM_INLINE const IterationLimits &limits() const { return limits_; }

    // Whether another sweep will follow, if approach() next takes this increment.
    HBVM_INLINE bool goes_on_after(double absolute) {
        const double level = level_of(absolute);
        return level > 0 && level <= ceiling_;
    }

    // Takes a sweep by its level alone. True while the iteration is on its way and has far to go.
    HBVM_INLINE bool approach(double absolute) {
        const bool falls = track(absolute);
        if (!falls && !(level_ > visible && level_ <= ceiling_ && ++stalls_ < 8))
            return false;
        return error_ * rate2_ > limits_.goal && absolute > limits_.floor &&
               level_ > limits_.tolerance && level_ <= ceiling_ && sweeps_ + 2 < limits_.sweeps;
    }

    // Whether the early stages may soon have converged, and their error is being followed.
    HBVM_INLINE bool is_near() const { return sweeps_ > 2 && level_ * rate2_ <= near_level; }
    HBVM_INLINE bool follows_early() const { return early_error_ < infinity; }

    // Takes their part of the next sweep, and follows it as track() does the whole.
    HBVM_INLINE bool early_has_converged(const Increment &early) {
        const double rate = std::sqrt(rate2_);
        const double level = greater(early.absolute * per_size_, least_early_part * error_ * rate);
        early_error_ =
            rate * (level > visible ? level : lesser(level + unseen_change, early_error_));
        return early_error_ <= limits_.goal && early.relative <= 16 * eps;
    }

    // The verdict on the last sweep that approach() took.
    HBVM_INLINE Verdict end_approach() {
        stalls_ = 0;
        least_level_ = level_;
        return level_ == 0 ? Verdict::converged : level_ <= ceiling_ ? Verdict::go_on : fault();
    }

    // Takes a sweep by both norms: a small component shows only in the relative one.
    HBVM_INLINE Verdict judge(const Increment &increment) {
        track(increment.absolute);
        if (!(level_ <= ceiling_))
            return fault();
        mark(increment.relative);
        if (increment.relative <= limits_.tolerance || increment.absolute <= limits_.floor)
            return Verdict::converged;
        if (increment.relative <= 16 * eps &&
            error_ * error_ * rate2_ <= limits_.goal * limits_.goal)
            return error_ <= limits_.goal ? Verdict::converged : Verdict::all_but_converged;
        return judge_progress(increment.relative);
    }

    double level() const { return level_; }
    HBVM_INLINE int sweeps() const { return sweeps_; }

    // The sweeps that it took to get to round-off, which tell how well the iteration contracts.
    int effort() const { return effort_; }

    // While the increments were above round-off.
    Fall fall() const { return {first_level_ / std::max(last_visible_, visible), effort_ - 3}; }
    Fall relative_fall() const { return {first_relative_ / marked_relative_, marked_sweeps_}; }

private:
    static constexpr double least_growth = 4; // of the first increments, that is never divergence
    static constexpr double visible = 4 * eps;
    static constexpr double slowest_rate2 = 0.5; // a rate that seems slower is noise
    static constexpr double near_level = 1e-12;  // two sweeps ahead

    // That of the next sweep. The first two set the scale, and the level of divergence.
    HBVM_INLINE double level_of(double absolute) {
        if (sweeps_ >= 2)
            return absolute * per_size_;
        if (sweeps_ == 0)
            per_size_ = 1 / lesser(greater(greater(size_, absolute), 1e-300), 1e307);
        const double level = absolute * per_size_;
        if (level < infinity) {
            first_level_ = greater(first_level_, level);
            ceiling_ = lesser(greater(limits_.reach * per_size_, least_growth * first_level_),
                              limits_.growth * first_level_);
        }
        return level;
    }

    // Near round-off the increments no longer show the error, so it is followed at the rate that
    // they had while they did. That is taken over two sweeps, since the increments may spiral.
    // Returns false if the level has risen in that time.
    HBVM_INLINE bool track(double absolute) {
        const double level = level_of(absolute), before = before_;
        ++sweeps_;
        before_ = level_;
        level_ = level;
        if (level <= visible) {
            rate2_ = lesser(rate2_, slowest_rate2);
            error_ = lesser(visible, error_ * std::sqrt(rate2_));
            return level < before;
        }
        error_ = last_visible_ = level;
        effort_ = sweeps_ + 1;
        if (sweeps_ > 2)
            rate2_ = level / before;
        else if (sweeps_ == 2)
            rate2_ = (level / before_) * (level / before_);
        if (level < before)
            return true;
        highest_level_ = greater(highest_level_, level);
        return false;
    }

    // Noise alone seldom lowers the relative increment fourfold.
    HBVM_INLINE void mark(double relative) {
        if (judged_++ == 0)
            first_relative_ = marked_relative_ = relative;
        else if (relative < marked_relative_ / 4 && relative > visible) {
            marked_relative_ = relative;
            marked_sweeps_ = judged_ - 1;
        }
    }

    Verdict fault() const;
    Verdict judge_progress(double relative);

    const IterationLimits &limits_;
    double size_, per_size_ = 0;
    int sweeps_ = 0, effort_ = 1, stalls_ = 0;
    double level_ = 0, before_ = 0; // of the last two sweeps
    double first_level_ = eps;      // the higher of the first two
    double ceiling_ = 0;            // the level of divergence
    double error_ = infinity;       // the last level, without its noise
    double early_error_ = infinity; // what the last sweep has left in the early stages
    double rate2_ = 0.0625;         // of convergence, squared
    double highest_level_ = 0, least_level_ = infinity;
    double last_visible_ = 0, first_relative_ = 1, marked_relative_ = 1;
    int judged_ = 0, marked_sweeps_ = 0;
    double least_relative_ = 1, peak_ = 0;
};

} // namespace hbvm
