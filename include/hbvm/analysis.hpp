/**
 * @file analysis.hpp
 * The functions of analysis.h for C++. Matrices are stored by columns, and a refusal throws Error.
 */
#ifndef HBVM_ANALYSIS_HPP
#define HBVM_ANALYSIS_HPP

#include <hbvm/analysis.h>
#include <hbvm/detail/types.hpp>

#include <algorithm>
#include <complex>
#include <string>
#include <vector>

namespace hbvm {
inline namespace v1 {

/// @cond
namespace detail {

/// A size past the limits is refused before anything is written, so it needs no room.
inline int within_limits(std::int64_t size) {
    return static_cast<int>(std::clamp<std::int64_t>(size, 0, HBVM_MAX_K + 1));
}

inline std::vector<double> matrix(int rows, int columns = 1) {
    const int size = within_limits(rows) * within_limits(columns);
    return std::vector<double>(static_cast<std::size_t>(size));
}

inline void check_analysis(int status, const char *function) {
    if (status < 0) {
        throw Error(status, function + std::string(" failed; analysis.h lists what it refuses."));
    }
}

} // namespace detail
/// @endcond

/** A Runge-Kutta method of k stages. */
struct Tableau {
    std::vector<double> a; ///< The matrix, `a[i + j * k]`.
    std::vector<double> b; ///< The weights.
    std::vector<double> c; ///< The nodes.
};

/** See hbvm_butcher_tableau(). */
inline Tableau butcher_tableau(int k, int s, Nodes family = Nodes::gauss) {
    Tableau t{detail::matrix(k, k), detail::matrix(k), detail::matrix(k)};
    detail::check_analysis(
        hbvm_butcher_tableau(static_cast<int>(family), k, s, t.a.data(), t.b.data(), t.c.data()),
        "hbvm_butcher_tableau");
    return t;
}

/** See hbvm_line_integral_tableau(); k is the size of `nodes`, and s that of `eta`. */
inline Tableau line_integral_tableau(Span<const double> nodes, Span<const double> weights,
                                     Span<const double> basis, Span<const double> eta) {
    const int k = detail::within_limits(nodes.size());
    const int s = detail::within_limits(eta.size());
    detail::sized(weights, nodes.size(), "weights");
    detail::sized(basis, eta.size() * eta.size(), "basis");
    Tableau t{detail::matrix(k, k), detail::matrix(k), {nodes.data(), nodes.data() + k}};
    detail::check_analysis(hbvm_line_integral_tableau(k, s, nodes.data(), weights.data(),
                                                      basis.data(), eta.data(), t.a.data(),
                                                      t.b.data()),
                           "hbvm_line_integral_tableau");
    return t;
}

/** The matrix X_s and its spectrum. */
struct XMatrix {
    std::vector<double> x;                         ///< The matrix, `x[i + j * s]`.
    std::vector<std::complex<double>> eigenvalues; ///< By rising modulus.
};

/** See hbvm_x_matrix(). */
inline XMatrix x_matrix(int s) {
    XMatrix result{detail::matrix(s, s), {}};
    std::vector<double> real = detail::matrix(s);
    std::vector<double> imag = detail::matrix(s);
    detail::check_analysis(hbvm_x_matrix(s, result.x.data(), real.data(), imag.data()),
                           "hbvm_x_matrix");
    for (std::size_t i = 0; i < real.size(); ++i) {
        result.eigenvalues.emplace_back(real[i], imag[i]);
    }
    return result;
}

/** The parameter of the blended iteration and its rates of convergence. */
struct BlendedParameters {
    double zeta;      ///< The least modulus of an eigenvalue of X_s.
    double rho_star;  ///< The greatest amplification factor.
    double rho_tilde; ///< The non-stiff amplification factor.
};

/** See hbvm_blended_parameters(). */
inline BlendedParameters blended_parameters(int s) {
    BlendedParameters p{};
    detail::check_analysis(hbvm_blended_parameters(s, &p.zeta, &p.rho_star, &p.rho_tilde),
                           "hbvm_blended_parameters");
    return p;
}

/** HBVM(k,s) in terms of s of its stages. */
struct FundamentalStages {
    std::vector<double> e_matrix; ///< E, `e_matrix[i + j * k]`.
    std::vector<double> c_matrix; ///< C, `c_matrix[i + j * s]`.
    double condition;             ///< The condition number of C in the 2-norm.
};

/** See hbvm_fundamental_stages(); s is the size of `fundamental`. */
inline FundamentalStages fundamental_stages(int k, Span<const int> fundamental,
                                            Nodes family = Nodes::gauss) {
    const int s = detail::within_limits(fundamental.size());
    FundamentalStages f{detail::matrix(k, s), detail::matrix(s, s), 0};
    detail::check_analysis(hbvm_fundamental_stages(static_cast<int>(family), k, s,
                                                   fundamental.data(), f.e_matrix.data(),
                                                   f.c_matrix.data(), &f.condition),
                           "hbvm_fundamental_stages");
    return f;
}

} // namespace v1
} // namespace hbvm

#endif
