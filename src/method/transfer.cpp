#include "method/transfer.hpp"

#include "method/cache.hpp"
#include "method/legendre.hpp"

#include <cmath>

namespace hbvm {

// P_j(1 + x) = sqrt(2j + 1) sum over m of C(j, m) C(j + m, m) x^m
LaneArray taylor_table(int s, int terms) {
    LaneArray table(s, terms);
    recall_or_make(TableKey(TableKind::taylor, s, terms), {table}, [&] {
        for (int j = 0; j < s; ++j) {
            double coefficient = std::sqrt(2.0 * j + 1);
            for (int m = 0; m <= j && m < terms; ++m) {
                table(j, m) = coefficient;
                coefficient *= (j - m) * (j + m + 1.0) / ((m + 1) * (m + 1));
            }
        }
    });
    return table;
}

// The integral of c^m P_j is sqrt(2j + 1) m!^2 / ((m - j)! (m + j + 1)!).
LaneArray monomial_table(int terms, int s) {
    LaneArray table(terms, s);
    recall_or_make(TableKey(TableKind::monomial, terms, s), {table}, [&] {
        for (int m = 0; m < terms; ++m) {
            double integral = 1.0 / (m + 1);
            for (int j = 0; j <= m; ++j) {
                table(m, j) = std::sqrt(2.0 * j + 1) * integral;
                integral *= (m - j) / (m + j + 2.0);
            }
        }
    });
    return table;
}

// The three-term recurrence, applied to coefficients: 2 f c - 1 = (f - 1) + f (2c - 1).
void fill_restriction_table(double fraction, LaneArray &table) {
    const int s = table.width();
    std::array<double, HBVM_MAX_S + 1> beta{};
    for (int j = 1; j <= s; ++j)
        beta[j] = 2 * j * static_cast<double>(xi(j));

    // Entry l of a row is at l + 1, between zeros.
    std::array<std::array<double, HBVM_MAX_S + 2>, 2> rows{};
    rows[0][1] = table(0, 0) = 1;
    for (int j = 0; j + 1 < s; ++j) {
        const double inverse_beta = 1 / beta[j + 1];
        const double *row = rows[j % 2].data();
        double *next = rows[1 - j % 2].data(); // it holds row j - 1
        for (int l = 0; l <= j + 1; ++l)
            next[l + 1] =
                ((fraction - 1) * row[l + 1] +
                 fraction * (beta[l] * row[l] + beta[l + 1] * row[l + 2]) - beta[j] * next[l + 1]) *
                inverse_beta;
        for (int l = 0; l <= j + 1; l += lanes)
            std::copy_n(next + 1 + l, lanes, &table(j + 1, l));
    }
}

} // namespace hbvm
