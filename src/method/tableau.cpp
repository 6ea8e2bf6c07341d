#include "method/tableau.hpp"

namespace hbvm {
namespace {

// a_ij = w_j sum_l values_l(c_j) integrals_l(c_i), and b_j is the same at c_i = 1.
template <class Values, class Integrals>
Tableau make_tableau(const Quadrature &rule, int s, Values values, Integrals integrals) {
    const int k = rule.count;
    Array<Basis> at_node(k);
    for (int j = 0; j < k; ++j)
        at_node[j] = values(rule.nodes[j]);

    const auto fill_row = [&](Extended c, double *row, Index stride) {
        const Basis integral = integrals(c);
        for (int j = 0; j < k; ++j) {
            Extended sum = 0;
            for (int l = 0; l < s; ++l)
                sum += at_node[j][l] * integral[l];
            row[j * stride] = static_cast<double>(rule.weights[j] * sum);
        }
    };

    Tableau tableau(k);
    for (int i = 0; i < k; ++i) {
        tableau.c[i] = static_cast<double>(rule.nodes[i]);
        fill_row(rule.nodes[i], &tableau.a[i], k);
    }
    fill_row(1, tableau.b.data(), 1);
    return tableau;
}

} // namespace

Tableau hbvm_tableau(const Quadrature &rule, int s) {
    const auto values = [s](Extended c) { return legendre(s, c); };
    const auto integrals = [s](Extended c) {
        // The ends are exact by orthogonality; the recurrence would leave round-off there.
        const bool is_end = c.low == 0 && (c.high == 0 || c.high == 1);
        return is_end ? Basis{c} : legendre_integrals(s, c, legendre(s, c));
    };
    return make_tableau(rule, s, values, integrals);
}

Tableau line_integral_tableau(const Quadrature &rule, int s, const double *coefficients,
                              const double *eta) {
    const auto values = [=](Extended c) {
        Basis p{};
        for (int l = 0; l < s; ++l) {
            for (int i = s - 1; i >= 0; --i)
                p[l] = p[l] * c + coefficients[i + l * s];
            p[l] *= eta[l];
        }
        return p;
    };
    const auto integrals = [=](Extended c) {
        Basis integral{};
        for (int l = 0; l < s; ++l)
            for (int i = s - 1; i >= 0; --i)
                integral[l] = (integral[l] + Extended{coefficients[i + l * s]} / (i + 1)) * c;
        return integral;
    };
    return make_tableau(rule, s, values, integrals);
}

} // namespace hbvm
