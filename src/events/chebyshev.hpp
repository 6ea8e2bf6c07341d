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
    static const Values &nodes() {
        static constexpr double a = 0.038060233744356622, b = 0.14644660940672624,
                                c = 0.30865828381745511; // sin^2(l pi / 16)
        static constexpr Values points{0, a, b, c, 0.5, 1 - c, 1 - b, 1 - a, 1};
        return points;
    }

    explicit ChebyshevFit(const Values &values);

    double operator()(double x) const;
    double slope(double x) const;
    double curvature(double x) const;
    double variation() const { return variation_; } // bounds the distance from the mean
    double tail() const { return tail_; }           // estimates the distance from the function
    double sag() const { return sag_; } // bounds how far it goes beyond two neighbouring values
    double roughness() const;           // the size of the terms past the cubic
    double least_slope() const;         // bounds |slope| from below

    // Where the first or the second derivative changes sign.
    Points zeros_of_derivative(int order) const;

private:
    Values a_{};
    double variation_ = 0, tail_ = 0, sag_ = 0;
};

} // namespace hbvm
