#include "kernels/stopping_rule.hpp"

namespace hbvm {

// Overflow after growing increments is the iteration's fault, and otherwise that of f.
Verdict StoppingRule::fault() const {
    const bool grew = sweeps_ > 2 && before_ > 2 * first_level_;
    return std::isfinite(level_) || grew ? Verdict::diverged : Verdict::not_finite;
}

// A stall is a sweep whose increments stay in the range already seen. They need not fall at every
// sweep, and either norm alone can hide a component. The slower the iteration was, and the higher
// the level, the longer a stall must last to count as round-off.
Verdict StoppingRule::judge_progress(double relative) {
    const double level = level_;
    const bool relative_fell = relative < 0.75 * least_relative_;
    const bool level_fell = level < 0.75 * least_level_ && level > 0.1 * eps;
    const bool rose = relative > peak_;
    if (relative_fell)
        least_relative_ = relative;
    if (level_fell)
        least_level_ = level;
    if (relative_fell || rose)
        peak_ = std::max(2 * relative, 64 * eps);
    stalls_ = relative_fell || level_fell || rose ? 0 : stalls_ + 1;

    const double noise = level / eps;
    if (stalls_ >= 1) {
        // The whole has converged. What is left in small components is their noise, unless it is
        // large for them and goes on growing.
        const bool small_ones_settled = relative < limits_.small_noise;
        if (noise <= 2 && error_ <= limits_.goal && small_ones_settled)
            return Verdict::converged;
        const int patience =
            (small_ones_settled ? 2 : 4) + sweeps_ / 16 + (noise > 64 ? std::ilogb(noise) - 6 : 0);
        const bool magnifies = highest_level_ > 16 * first_level_;
        const bool is_round_off = noise <= (magnifies ? limits_.own_noise : limits_.noise);
        if (stalls_ >= (is_round_off ? patience : 5 + limits_.sweeps / 16))
            return is_round_off ? Verdict::converged : Verdict::too_slow;
    }
    return sweeps_ >= limits_.sweeps ? Verdict::too_slow : Verdict::go_on;
}

} // namespace hbvm
