#include "method/quadrature.hpp"

#include "support/error.hpp"

#include <cmath>

namespace hbvm {
namespace {

constexpr double pi = 3.14159265358979323846;

// The classical Legendre polynomial L_n on [-1, 1], with L_n(1) = 1, and two derivatives.
struct LegendreValue {
    Extended value, slope, curvature;
};

LegendreValue classical_legendre(int n, Extended x) {
    Extended before = 1;
    Extended value = x;
    for (int j = 1; j < n; ++j) {
        const Extended next = x * value + (x * value - before) * (Extended{1} * j / (j + 1));
        before = value;
        value = next;
    }
    const Extended slope = n * (before - x * value) / (1 - x * x);
    return {value, slope, (2 * x * slope - n * (n + 1) * value) / (1 - x * x)};
}

// Newton's method converges quadratically, so a correction of 1e-13 leaves nothing.
template <class Correction>
Extended polish_root(Extended x, Correction correction) {
    for (int iteration = 0; iteration < 20; ++iteration) {
        const Extended dx = correction(x);
        x -= dx;
        if (std::abs(dx) < 1e-13L)
            break;
    }
    return x;
}

// Places the nodes (1 - x) / 2 and (1 + x) / 2, the i-th from either end.
void set_pair(Quadrature &rule, int i, Extended x, Extended weight) {
    const int mirror = rule.count - 1 - i;
    rule.nodes[i] = i == mirror ? 0.5L : (1 - x) / 2;
    rule.nodes[mirror] = 1 - rule.nodes[i];
    rule.weights[i] = rule.weights[mirror] = weight;
}

// The roots of L_k, from Tricomi's estimate.
Quadrature gauss(int k) {
    Quadrature rule{k};
    for (int i = 0; 2 * i < k; ++i) {
        const double estimate =
            (1 - (k - 1.0) / (8.0 * k * k * k)) * std::cos(pi * (i + 0.75) / (k + 0.5));
        const Extended x = polish_root(estimate, [k](Extended z) {
            const LegendreValue l = classical_legendre(k, z);
            return l.value / l.slope;
        });
        const Extended slope = classical_legendre(k, x).slope;
        set_pair(rule, i, x, 1 / ((1 - x * x) * slope * slope));
    }
    return rule;
}

// Both ends, and the roots of the derivative of L_(k-1).
Quadrature lobatto(int k) {
    Quadrature rule{k};
    const Extended end_weight = Extended{1} / (k * (k - 1));
    set_pair(rule, 0, 1, end_weight);
    for (int i = 1; 2 * i < k; ++i) {
        const Extended x = polish_root(std::cos(pi * (i + 0.25) / (k - 0.5)), [k](Extended z) {
            const LegendreValue l = classical_legendre(k - 1, z);
            return l.slope / l.curvature;
        });
        const Extended value = classical_legendre(k - 1, x).value;
        set_pair(rule, i, x, end_weight / (value * value));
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
        set_pair(rule, i, 1 - Extended{2} * i / (k - 1), weight);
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
