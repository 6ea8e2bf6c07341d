#pragma once

#include <cmath>
#include <vector>

namespace hbvm::legacy {

// RTOL or ATOL, as the caller has it: one number, or one for each component.
struct ScalarOrArray {
    const double *values;
    bool is_array;

    double operator[](int i) const { return values[is_array ? i : 0]; }
};

class Tolerances {
public:
    explicit Tolerances(int n) : relative_(n, -1), absolute_(n, -1) {}

    // Refuses a tolerance that is negative or not finite. Returns whether any has changed.
    bool assign(ScalarOrArray relative, ScalarOrArray absolute);

    // The error allowed in component i where it has the value y.
    double weight(int i, double y) const { return relative_[i] * std::abs(y) + absolute_[i]; }

    // |x| / weight(i, y), but never so large that its square overflows.
    double in_weights(int i, double y, double x) const;

    // Whether some weight at y is less than that share of the other's.
    bool is_tighter(const Tolerances &other, double share, const double *y) const;

    // The solver has one relative tolerance, and the least meets every demand.
    double least_relative() const;
    const double *absolute() const { return absolute_.data(); }

private:
    std::vector<double> relative_, absolute_;
};

} // namespace hbvm::legacy
