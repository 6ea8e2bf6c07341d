#include <hbvm/analysis.h>

#include "method/spectrum.hpp"
#include "method/tableau.hpp"
#include "method/tableau_spectrum.hpp"
#include "method/tableau_stages.hpp"
#include "support/error.hpp"
#include "support/numbers.hpp"
#include "support/traps.hpp"

using namespace hbvm;

namespace {

// Each body computes all its results before it writes any.
template <class Body>
int status_of(Body body) noexcept {
    const TrapsHeld traps;
    try {
        body();
        return HBVM_SUCCESS;
    } catch (const Error &error) {
        return error.status();
    }
}

// There is no handle to take a message.
void require(bool condition) {
    if (!condition)
        throw Error(HBVM_BAD_INPUT, {});
}

void require_finite(const double *values, Index count) {
    require(values != nullptr && all_finite(values, count));
}

void require_sizes(int k, int s) { require_valid_method(HBVM_NODES_GAUSS, k, s); }

Quadrature method_quadrature(int family, int k, int s) {
    require_valid_method(family, k, s);
    return make_quadrature(family, k);
}

void write(double value, double *output) {
    if (output != nullptr)
        *output = value;
}

void write(const Array<double> &values, double *output) {
    if (output != nullptr)
        std::copy(values.begin(), values.end(), output);
}

} // namespace

int hbvm_butcher_tableau(int family, int k, int s, double *a, double *b, double *c) {
    return status_of([&] {
        const Tableau tableau = hbvm_tableau(method_quadrature(family, k, s), s);
        write(tableau.a, a);
        write(tableau.b, b);
        write(tableau.c, c);
    });
}

int hbvm_line_integral_tableau(int k, int s, const double *nodes, const double *weights,
                               const double *basis, const double *eta, double *a, double *b) {
    return status_of([&] {
        require_sizes(k, s);
        require_finite(nodes, k);
        require_finite(weights, k);
        require_finite(basis, s * s);
        require_finite(eta, s);
        require(std::all_of(nodes, nodes + k, [](double c) { return 0 <= c && c <= 1; }));
        Quadrature rule{k};
        std::copy_n(nodes, k, rule.nodes.begin());
        std::copy_n(weights, k, rule.weights.begin());

        const Tableau tableau = line_integral_tableau(rule, s, basis, eta);
        require_finite(tableau.a.data(), k * k);
        require_finite(tableau.b.data(), k);
        write(tableau.a, a);
        write(tableau.b, b);
    });
}

int hbvm_x_matrix(int s, double *x, double *real, double *imag) {
    return status_of([&] {
        require_sizes(s, s);
        const Array<std::complex<double>> mu = tableau_eigenvalues(s);
        write(x_matrix(s), x);
        if (real != nullptr)
            std::transform(mu.begin(), mu.end(), real, [](auto z) { return z.real(); });
        if (imag != nullptr)
            std::transform(mu.begin(), mu.end(), imag, [](auto z) { return z.imag(); });
    });
}

int hbvm_blended_parameters(int s, double *zeta, double *rho_star, double *rho_tilde) {
    return status_of([&] {
        require_sizes(s, s);
        const BlendedParameters parameters = blended_parameters(s);
        write(parameters.zeta, zeta);
        write(parameters.rho_star, rho_star);
        write(parameters.rho_tilde, rho_tilde);
    });
}

int hbvm_fundamental_stages(int family, int k, int s, const int *fundamental, double *e_matrix,
                            double *c_matrix, double *condition) {
    return status_of([&] {
        const Quadrature rule = method_quadrature(family, k, s);
        require(fundamental != nullptr);
        for (int j = 0; j < s; ++j) {
            const int i = fundamental[j];
            require(0 <= i && i < k && rule.nodes[i].high > 0);
            require(std::count(fundamental, fundamental + s, i) == 1);
        }

        const FundamentalStages stages(rule, s, fundamental);
        const Array<double> e = stages.e_matrix();
        const Array<double> c = stages.c_matrix();
        write(stages.condition(), condition);
        write(e, e_matrix);
        write(c, c_matrix);
    });
}
