#pragma once

#include "support/lane_view.hpp"

#include <array>

namespace hbvm {

// The polynomial through 9 values of a function on [0, 1], at the Chebyshev-Lobatto points.
class ChebyshevFit {
public:
    static constexpr int degree = lanes;
    using Values = std::array<double, degree + 1>;

    // Points in (0, 1), in ascending order.
    struct Points {
        int count = 0;
        std::array<double, degree> at{};

        const double *begin() const { return at.data(); }
        const double *end() const { return at.data() + count; }
    };

    // Ascending, from 0 to 1.
    static const Values &nodes();

    explicit ChebyshevFit(const Values &values);

    double operator()(double x) const;
    double slope(double x) const;
    double curvature(double x) const;
    double mean() const { return a_[0]; }
    double variation() const; // bounds the distance from the mean
    double tail() const;      // estimates the distance from the function

    // Where the first or the second derivative changes sign.
    Points zeros_of_derivative(int order) const;

private:
    Values a_{};
};

} // namespace hbvm
