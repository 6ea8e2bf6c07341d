#pragma once

#include "support/lane_view.hpp"

#include <array>
#include <cmath>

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

    // Ascending, from 0 to 1: sin^2(l pi / 16).
    static constexpr Values nodes{
        0,   0.038060233744356622, 0.14644660940672624, 0.30865828381745511,
        0.5, 0.69134171618254489,  0.85355339059327376, 0.96193976625564338,
        1};

    explicit ChebyshevFit(const Values &values);

    double operator()(double x) const;
    double slope(double x) const;
    double curvature(double x) const;
    double variation() const { return variation_; } // bounds the distance from the mean
    double tail() const { return tail_; }           // estimates the distance from the function
    double sag() const { return sag_; } // bounds how far it goes beyond two neighbouring values
    double terms_from(int first) const; // the sum of their sizes
    double least_slope() const;         // bounds |slope| from below

    // Where the first or the second derivative changes sign.
    Points zeros_of_derivative(int order) const;

private:
    Values a_{};
    double variation_ = 0, tail_ = 0, sag_ = 0;
};

// The discrete cosine transform, split by the symmetry of the nodes: the even coefficients come
// from the sums of mirrored values, and the odd ones from their differences.
inline ChebyshevFit::ChebyshevFit(const Values &values) {
    static_assert(degree == 8);
    constexpr double c1 = 1 - 2 * nodes[1], c2 = 1 - 2 * nodes[2], c3 = 1 - 2 * nodes[3];
    const double middle = values[4];
    std::array<double, 4> sums, differences;
    for (int l = 0; l < 4; ++l) {
        sums[l] = ((values[degree - l] - middle) + (values[l] - middle)) / 4;
        differences[l] = (values[degree - l] - values[l]) / 4;
    }
    const auto set_pair = [&](int j, double shared, double opposite) {
        a_[j] = shared + opposite;
        a_[degree - j] = shared - opposite;
    };
    set_pair(0, (sums[0] / 2 + sums[2]) / 2, (sums[1] + sums[3]) / 2);
    set_pair(1, differences[0] / 2 + c2 * differences[2],
             c1 * differences[1] + c3 * differences[3]);
    set_pair(2, sums[0] / 2, c2 * (sums[1] - sums[3]));
    set_pair(3, differences[0] / 2 - c2 * differences[2],
             c3 * differences[1] - c1 * differences[3]);
    a_[4] = sums[0] / 2 - sums[2];
    a_[0] += middle;

    // In the angle, with x = sin^2(angle / 2), the nodes are pi / 8 apart and T_j is a cosine.
    constexpr double spacing = 3.14159265358979323846 / degree;
    std::array<double, 2> sags{}, sizes{}; // of the even and the odd terms
    for (int j = 1; j <= degree; ++j) {
        sags[j % 2] += spacing * spacing / 8 * j * j * std::abs(a_[j]);
        sizes[j % 2] += std::abs(a_[j]);
    }
    sag_ = sags[0] + sags[1];
    variation_ = sizes[0] + sizes[1];
    tail_ = std::abs(a_[degree]) + std::abs(a_[degree - 1]) + std::abs(a_[degree - 2]) / 4;
}

} // namespace hbvm
