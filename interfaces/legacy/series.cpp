#include "series.hpp"

#include "messages.hpp"

#include <hbvm/analysis.h>

#include <algorithm>
#include <array>

namespace hbvm::legacy {
namespace {

// Calls use(j, P_j(x)) for each j below `terms`.
template <class Use>
void for_each_legendre(int terms, double x, Use use) {
    double previous = 0, current = 1;
    for (int j = 0; j < terms; ++j) {
        use(j, current);
        const double next = ((2 * j + 1) * x * current - j * previous) / (j + 1);
        previous = current;
        current = next;
    }
}

// A Gauss rule on [0, 1] that is exact for the product of two step polynomials.
struct GaussRule {
    static constexpr int size = HBVM_MAX_S + 1;
    std::array<double, size> nodes{}, weights{};

    GaussRule() {
        std::array<double, size * size> unused{};
        if (hbvm_butcher_tableau(HBVM_NODES_GAUSS, size, 1, unused.data(), weights.data(),
                                 nodes.data()) < 0)
            throw std::bad_alloc();
    }
};

} // namespace

Series::Series(hbvm_solver *solver, int n) : n_(n), coefficients_(HBVM_MAX_DENSE_TERMS * n_) {
    checked(solver, hbvm_get_dense_series(solver, &terms_, coefficients_.data()));
    if (terms_ == 0)
        project_step_polynomial(solver);
}

// For a step that has no conserving polynomial: c_j = (2j + 1) times the mean of P_j y.
void Series::project_step_polynomial(hbvm_solver *solver) {
    static const GaussRule rule;
    int k = 0, s = 0, r = 0;
    double begin = 0, end = 0;
    checked(solver, hbvm_get_method(solver, &k, &s, &r));
    checked(solver, hbvm_get_step_interval(solver, &begin, &end));
    terms_ = s + 1;
    coefficients_.assign(terms_ * n_, 0);
    std::vector<double> y(n_);
    for (int node = 0; node < GaussRule::size; ++node) {
        const double c = rule.nodes[node];
        checked(solver, hbvm_interpolate(solver, begin + c * (end - begin), y.data(), nullptr));
        for_each_legendre(terms_, 2 * c - 1, [&](int j, double legendre) {
            for (std::size_t i = 0; i < n_; ++i)
                coefficient(j)[i] += (2 * j + 1) * rule.weights[node] * legendre * y[i];
        });
    }
}

// The derivative has the coefficients (2j + 1) (c_(j+1) + c_(j+3) + ...).
void Series::differentiate() {
    for (int j = terms_ - 3; j >= 1; --j)
        for (std::size_t i = 0; i < n_; ++i)
            coefficient(j)[i] += coefficient(j + 2)[i];
    terms_ = std::max(terms_ - 1, 0);
    for (int j = 0; j < terms_; ++j)
        for (std::size_t i = 0; i < n_; ++i)
            coefficient(j)[i] = (2 * j + 1) * coefficient(j + 1)[i];
}

void Series::evaluate(double x, double *y) const {
    std::fill_n(y, n_, 0.0);
    for_each_legendre(terms_, x, [&](int j, double legendre) {
        for (std::size_t i = 0; i < n_; ++i)
            y[i] += legendre * coefficients_[i + j * n_];
    });
}

} // namespace hbvm::legacy
