#pragma once

#include "kernels/iteration.hpp"
#include "kernels/pack.hpp"

namespace hbvm::HBVM_VARIANT {

// The sums of the changes of all stages, and of the early ones.
struct Increments {
    double whole, early;
};

// Follows the error of an iteration whose increments fall steadily, as StoppingRule does. But it
// has no branch, and is a sweep behind, so that its answer is ready when it is needed.
class Descent {
public:
    // `size` is the sum of the sizes of the stages, and the goal is relative to that.
    HBVM_INLINE Descent(double size, double goal) : per_size_(1 / size), goal2_(goal * goal) {}

    HBVM_INLINE void take(Span span, const Increments &increments) {
        const double level = pending_;
        const double fall = if_greater(1, before_, level / before_, first_rate2);
        rate2_ = if_greater(level, visible, fall, min(rate2_, slowest_rate2));
        const auto follow = [&](double seen, double error2) HBVM_INLINE_LAMBDA {
            return if_greater(seen, visible, seen * seen, min(visible * visible, error2 * rate2_));
        };
        if (span == Span::whole)
            early_error2_ = follow(max(pending_early_, least_early_part * level), early_error2_);
        else
            error2_ = follow(level, error2_);
        const int is_visible = static_cast<int>(!(level <= visible));
        effort_ += is_visible;
        stalls_ += is_visible & static_cast<int>(!(level < slowest_rate2 * before_));
        before_ = last_, last_ = level, pending_ = increments.whole * per_size_;
        pending_early_ = increments.early * per_size_;
    }

    // So it does if the increments grow, or are not finite.
    HBVM_INLINE bool has_stalled() const { return stalls_ > most_stalls; }

    // Whether f at the present stages gives the result.
    HBVM_INLINE bool is_over(Span span) const {
        return (span == Span::early ? early_error2_ : error2_) * (rate2_ * rate2_) <= goal2_;
    }

    // The sweeps that it took to get to round-off.
    HBVM_INLINE int effort() const { return effort_ + static_cast<int>(pending_ > visible); }

private:
    static constexpr double visible = 4 * eps, first_rate2 = 0.0625, slowest_rate2 = 0.5;
    static constexpr int most_stalls = 3; // of which the start counts one

    double per_size_, goal2_;
    double pending_ = 1, last_ = 1, before_ = 1; // the levels of the last three sweeps
    double error2_ = 1, rate2_ = 1;              // both squared
    double pending_early_ = 1, early_error2_ = 1;
    int effort_ = 0, stalls_ = 0;
};

} // namespace hbvm::HBVM_VARIANT
