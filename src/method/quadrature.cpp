#include "method/quadrature.hpp"

#include "support/error.hpp"

#include <algorithm>
#include <utility>

namespace hbvm {
namespace {

constexpr double pi = 3.14159265358979323846;

// Not the C library's, whose last bit differs between systems. Good to 1e-10 up to pi / 2.
double rough_cos(double angle) {
    constexpr std::array<double, 7> ratios{1.0 / 182, 1.0 / 132, 1.0 / 90, 1.0 / 56,
                                           1.0 / 30,  1.0 / 12,  1.0 / 2};
    double sum = 1;
    for (const double ratio : ratios)
        sum = 1 - angle * angle * ratio * sum;
    return sum;
}

// j / (j + 1)
constexpr std::array<Extended, HBVM_MAX_K> recurrence_ratios = [] {
    std::array<Extended, HBVM_MAX_K> ratios{};
    for (int j = 1; j < HBVM_MAX_K; ++j)
        ratios[j] = normalized(Extended(j) / (j + 1));
    return ratios;
}();

// The classical Legendre polynomial L_n on [-1, 1], with L_n(1) = 1, and (1 - x^2) L_n'.
template <class Real>
struct LegendreValue {
    Real value, damped_slope;
};

template <class Real>
LegendreValue<Real> classical_legendre(int n, double x) {
    Real before = 1, value = x;
    for (int j = 1; j < n; ++j) {
        const Real ahead = x * value;
        before = std::exchange(value,
                               ahead + (ahead - before) * static_cast<Real>(recurrence_ratios[j]));
    }
    return {value, n * (before - x * value)};
}

// Halley's method triples the digits, and the estimates start with two.
constexpr int halley_steps = 2;

// Places the nodes (1 - x) / 2 and (1 + x) / 2, the i-th from either end.
void set_pair(Quadrature &rule, int i, Extended x, Extended weight) {
    const int mirror = rule.count - 1 - i;
    rule.nodes[i] = i == mirror ? 0.5 : normalized(scaled(1 - x, 0.5));
    rule.nodes[mirror] = normalized(1 - rule.nodes[i]);
    rule.weights[i] = rule.weights[mirror] = normalized(weight);
}

// The roots of L_k: from Tricomi's estimate to round-off in doubles, then by one step of Newton's
// method in Extended. A weight is (1 - x^2) / D^2, where D = (1 - x^2) L_k'. By Legendre's equation
// D' = -k (k + 1) L_k, so that last step does not change D.
Quadrature gauss(int k) {
    Quadrature rule{k};
    for (int i = 0; 2 * i < k; ++i) {
        double x = (1 - (k - 1.0) / (8.0 * k * k * k)) * rough_cos(pi * (i + 0.75) / (k + 0.5));
        for (int step = 0; step < halley_steps; ++step) {
            const auto [l, d] = classical_legendre<double>(k, x);
            x -= (1 - x * x) * l * d / (d * d - l * (x * d - k * (k + 1) / 2.0 * (1 - x * x) * l));
        }
        const auto [l, d] = classical_legendre<Extended>(k, x);
        const Extended root{x, (x * x - 1) * static_cast<double>(l) / static_cast<double>(d)};
        set_pair(rule, i, root, (1 - root * root) / (d * d));
    }
    return rule;
}

// Both ends, and the roots of D for L_(k-1), found likewise. There L is stationary.
Quadrature lobatto(int k) {
    Quadrature rule{k};
    const double eigenvalue = k * (k - 1);
    set_pair(rule, 0, 1, Extended(1) / eigenvalue);
    for (int i = 1; 2 * i < k; ++i) {
        double x = (1 + 3 / (8 * (k - 0.5) * (k - 0.5))) * rough_cos(pi * (i + 0.25) / (k - 0.5));
        for (int step = 0; step < halley_steps; ++step) {
            const auto [l, d] = classical_legendre<double>(k - 1, x);
            x += (1 - x * x) * l * d / (eigenvalue * (1 - x * x) * l * l + d * d / 2);
        }
        const auto [l, d] = classical_legendre<Extended>(k - 1, x);
        const Extended root{x, static_cast<double>(d) / (eigenvalue * static_cast<double>(l))};
        set_pair(rule, i, root, 1 / (eigenvalue * l * l));
    }
    return rule;
}

// A weight is the integral of a Lagrange polynomial, which a Gauss rule gives exactly.
Quadrature newton_cotes(int k) {
    const Quadrature exact = gauss(k / 2 + 1);
    Quadrature rule{k};
    for (int i = 0; 2 * i < k; ++i) {
        Extended weight = 0;
        for (int l = 0; l < exact.count; ++l) {
            Extended lagrange = 1;
            for (int j = 0; j < k; ++j)
                if (j != i)
                    lagrange *= ((k - 1) * exact.nodes[l] - j) / (i - j);
            weight += exact.weights[l] * lagrange;
        }
        set_pair(rule, i, 1 - Extended(2 * i) / (k - 1), weight);
    }
    return rule;
}

} // namespace

Quadrature make_quadrature(int family, int k) {
    switch (family) {
    case HBVM_NODES_LOBATTO:
        return lobatto(k);
    case HBVM_NODES_NEWTON_COTES:
        return newton_cotes(k);
    default:
        return gauss(k);
    }
}

// The map is the series of arcsin, cut so short that degree 8 is still exact to round-off.
Quadrature spread_evenly(Quadrature rule) {
    constexpr int nodes_for_a_term = 6;
    const int terms = std::max(1, (rule.count + 1) / nodes_for_a_term);
    struct Image {
        Extended value, slope;
    };
    const auto arcsin = [terms](Extended x) {
        Image sum;
        Extended term = 1;
        for (int j = 0; j < terms; ++j) {
            sum = {sum.value + x * term / (2 * j + 1), sum.slope + term};
            term *= x * x * (2 * j + 1) / (2 * j + 2);
        }
        return sum;
    };
    const Extended scale = arcsin(1).value;
    for (int i = 0; 2 * i < rule.count; ++i) {
        const Image image = arcsin(1 - 2 * rule.nodes[i]);
        set_pair(rule, i, image.value / scale, rule.weights[i] * image.slope / scale);
    }
    return rule;
}

int quadrature_order(int family, int k) {
    if (family == HBVM_NODES_GAUSS)
        return 2 * k;
    if (k < 2)
        return 0;
    return family == HBVM_NODES_LOBATTO ? 2 * k - 2 : k + k % 2;
}

void require_valid_method(int family, int k, int s) {
    if (family < HBVM_NODES_GAUSS || family > HBVM_NODES_NEWTON_COTES)
        fail(HBVM_BAD_INPUT, "%d is not a family of nodes; pass one of HBVM_NODES_*", family);
    if (s < 1 || s > HBVM_MAX_S)
        fail(HBVM_BAD_INPUT, "s = %d is out of range; choose 1 <= s <= %d", s, HBVM_MAX_S);
    if (k < s || k > HBVM_MAX_K)
        fail(HBVM_BAD_INPUT, "k = %d is out of range for s = %d; choose s <= k <= %d", k, s,
             HBVM_MAX_K);
    if (family == HBVM_NODES_NEWTON_COTES && k > HBVM_MAX_NEWTON_COTES_K)
        fail(HBVM_BAD_INPUT,
             "the weights of %d Newton-Cotes nodes are so large that round-off swamps the result; "
             "choose k <= %d, or Gauss nodes",
             k, HBVM_MAX_NEWTON_COTES_K);
    if (quadrature_order(family, k) < 2 * s)
        fail(HBVM_BAD_INPUT,
             "the quadrature on k = %d %s nodes is too weak for order 2s = %d; raise k, lower s, "
             "or choose Gauss nodes",
             k, family == HBVM_NODES_LOBATTO ? "Lobatto" : "Newton-Cotes", 2 * s);
}

} // namespace hbvm
