#include "change_watch.hpp"

#include <algorithm>

namespace hbvm::legacy {
namespace {

// The originals take two to twelve calls a step, so a change then acts about as late as in them.
constexpr double calls_per_look = 8;

} // namespace

void ChangeWatch::sample(Routines &routines, double t, const double *y) {
    t_ = t;
    std::copy(y, y + y_.size(), y_.begin());
    routines.evaluate_f(t, y, slope_.data());
    has_sample_ = true;
    has_looked_ = false;
}

bool ChangeWatch::is_due(double target, double length, std::int64_t calls) const {
    return has_sample_ && (!has_looked_ || unlimited_looks_ > 0 ||
                           std::abs(target - last_look_) * calls >= calls_per_look * length);
}

bool ChangeWatch::sees_change(Routines &routines, const Tolerances &tolerances, double t,
                              double length) {
    has_looked_ = true;
    last_look_ = t;
    routines.evaluate_f(t_, y_.data(), new_slope_.data());
    bool has_changed = false;
    for (int i = 0; i < routines.n && !has_changed; ++i)
        has_changed = !std::isfinite(new_slope_[i]) || !std::isfinite(slope_[i]) ||
                      std::abs(new_slope_[i] - slope_[i]) * length > tolerances.weight(i, y_[i]);
    unlimited_looks_ = has_changed ? first_looks : std::max(unlimited_looks_ - 1, 0);
    return has_changed;
}

} // namespace hbvm::legacy
