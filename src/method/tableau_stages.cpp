#include "method/tableau_stages.hpp"

#include "support/lapack.hpp"

#include <cmath>

namespace hbvm {
namespace {

template <class Entry>
Array<double> tabulate(Index rows, int columns, Entry entry) {
    Array<double> matrix(rows * columns);
    for (int j = 0; j < columns; ++j)
        for (int i = 0; i < rows; ++i)
            matrix[i + j * rows] = static_cast<double>(entry(i, j));
    return matrix;
}

// The square root of the greatest eigenvalue of M^T M.
double two_norm(int s, const Array<double> &m) {
    Array<double> gram = tabulate(s, s, [&](int i, int j) {
        Extended sum = 0;
        for (int l = 0; l < s; ++l)
            sum += extended_product(m[l + i * s], m[l + j * s]);
        return sum;
    });
    Array<double> real(s);
    Array<double> imaginary(s);
    lapack::eigenvalues(s, gram.data(), real.data(), imaginary.data());
    return std::sqrt(*std::max_element(real.begin(), real.end()));
}

// The coefficient of c^s in P_s.
Extended legendre_leading(int s) {
    Extended leading = 1;
    for (int j = 1; j <= s; ++j)
        leading /= j * xi(j);
    return leading;
}

} // namespace

FundamentalStages::FundamentalStages(const Quadrature &rule, int s, const int *indices)
    : rule_(rule), s_(s) {
    for (int j = 0; j < s; ++j)
        z_[j] = rule.nodes[indices[j]];
    for (int j = 0; j < s; ++j) {
        leading_[j] = 1;
        for (int l = 0; l <= s; ++l)
            if (l != j)
                leading_[j] /= z_[j] - z_[l];
    }
}

Extended FundamentalStages::lagrange(int j, Extended c) const {
    Extended value = leading_[j];
    for (int l = 0; l <= s_; ++l)
        if (l != j)
            value *= c - z_[l];
    return value;
}

Extended FundamentalStages::lagrange_slope(int j, Extended c) const {
    Extended value = leading_[j];
    Extended slope = 0;
    for (int l = 0; l <= s_; ++l)
        if (l != j) {
            slope = slope * (c - z_[l]) + value;
            value *= c - z_[l];
        }
    return slope;
}

Array<double> FundamentalStages::e_matrix() const {
    return tabulate(rule_.count, s_, [&](int i, int j) { return lagrange(j, rule_.nodes[i]); });
}

Array<double> FundamentalStages::c_matrix() const {
    const Quadrature exact = make_quadrature(HBVM_NODES_GAUSS, s_ / 2 + 1);
    const Extended p_leading = legendre_leading(s_);
    return tabulate(s_, s_, [&](int i, int j) {
        Extended mean = 0;
        for (int l = 0; l < exact.count; ++l) {
            const Extended c = z_[i] * exact.nodes[l];
            const Extended along_p = leading_[j] / p_leading * legendre(s_, c)[s_];
            mean += exact.weights[l] * (lagrange(j, c) - along_p);
        }
        return z_[i] * mean;
    });
}

// C^-1 differentiates, and adds the multiple of P_s that makes the result vanish at 0.
Array<double> FundamentalStages::inverse_c_matrix() const {
    const Extended p_at_zero = legendre(s_, 0)[s_];
    return tabulate(s_, s_, [&](int i, int j) {
        const Extended p = legendre(s_, z_[i])[s_];
        return lagrange_slope(j, z_[i]) - lagrange_slope(j, 0) * p / p_at_zero;
    });
}

double FundamentalStages::condition() const {
    return two_norm(s_, c_matrix()) * two_norm(s_, inverse_c_matrix());
}

} // namespace hbvm
