// Sums of Legendre series, for the dense output. In NumPy one point would cost as much as a step.
#pragma once

#include "arrays.hpp"

namespace extension {

// Row i is the sum of coefficients[j] P_j(x[i]), by Clenshaw's recurrence:
// b_j = c_j + (2j + 1) / (j + 1) x b_(j+1) - (j + 1) / (j + 2) b_(j+2).
inline Rows legendre_sums(const Rows &coefficients, const Rows &x) {
    const py::ssize_t terms = coefficients.shape(0), n = coefficients.shape(1);
    Rows sums({x.size(), n});
    std::vector<double> later(n);
    for (py::ssize_t point = 0; point < x.size(); ++point) {
        double *const b = sums.mutable_data() + point * n;
        std::fill_n(b, n, 0.0);
        std::fill(later.begin(), later.end(), 0.0);
        for (py::ssize_t j = terms - 1; j >= 0; --j) {
            const double *const c = coefficients.data() + j * n;
            const double alpha = (2.0 * j + 1) / (j + 1) * x.data()[point];
            const double beta = (j + 1.0) / (j + 2);
            for (py::ssize_t i = 0; i < n; ++i) {
                const double next = c[i] + (alpha * b[i] - beta * later[i]);
                later[i] = b[i];
                b[i] = next;
            }
        }
    }
    return sums;
}

} // namespace extension
