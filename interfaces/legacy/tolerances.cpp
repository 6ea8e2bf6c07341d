#include "tolerances.hpp"

#include "messages.hpp"

#include <algorithm>
#include <limits>

namespace hbvm::legacy {
namespace {

constexpr double greatest_ratio = 1e100;

void require_tolerance(const char *name, ScalarOrArray tolerance, int n) {
    for (int i = 0; i < (tolerance.is_array ? n : 1); ++i)
        if (!std::isfinite(tolerance[i]) || tolerance[i] < 0)
            refuse("%s(%d) is %g; a tolerance is finite and not negative", name, i + 1,
                   tolerance[i]);
}

} // namespace

bool Tolerances::assign(ScalarOrArray relative, ScalarOrArray absolute) {
    const int n = static_cast<int>(relative_.size());
    require_tolerance("RTOL", relative, n);
    require_tolerance("ATOL", absolute, n);
    bool changed = false;
    for (int i = 0; i < n; ++i) {
        changed = changed || relative_[i] != relative[i] || absolute_[i] != absolute[i];
        relative_[i] = relative[i];
        absolute_[i] = absolute[i];
    }
    return changed;
}

double Tolerances::in_weights(int i, double y, double x) const {
    if (x == 0)
        return 0;
    const double allowed = weight(i, y);
    return std::abs(x) / greatest_ratio < allowed ? std::abs(x) / allowed : greatest_ratio;
}

bool Tolerances::is_tighter(const Tolerances &other, double share, const double *y) const {
    for (int i = 0; i < static_cast<int>(relative_.size()); ++i)
        if (weight(i, y[i]) < share * other.weight(i, y[i]))
            return true;
    return false;
}

double Tolerances::least_relative() const {
    return std::max(*std::min_element(relative_.begin(), relative_.end()),
                    std::numeric_limits<double>::epsilon());
}

} // namespace hbvm::legacy
