#include "control/invariance.hpp"

namespace hbvm {
namespace {

// The estimate of the local error is seldom low by more than a factor of 10.
constexpr double doubt = 100;

} // namespace

void bound_errors(const Problem &problem, const MethodOptions &method, double rtol,
                  const double *atol, const NoiseMemory &noise, const State &from,
                  const Polynomial &path, const State &end, double *errors) {
    const Index m = problem.m();
    const int s = path.gamma.width();
    const double h = std::abs(path.h);
    const double relative = std::max({method.adaptive ? rtol : 0, method.iteration_tolerance, eps});
    for (Index i = 0; i < problem.n; ++i) {
        const Index row = i % m;
        const double reach = i + m < problem.n ? h * h : h; // from f to this component
        const auto term = [&](int j) { return std::abs(path.gamma(row, j)); };
        const double size =
            std::max({std::abs(from.y[i]), std::abs(end.y[i]), reach * term(s > 1 ? 1 : 0)});
        errors[i] = doubt * relative * size;
        // With fixed steps nothing bounds the error but the last terms of the series.
        if (method.adaptive)
            errors[i] += doubt * atol[i] + (noise.sum > 0 ? reach * noise.bounds[row] : 0);
        else
            errors[i] += doubt * reach * std::max(term(s - 1), term(s > 2 ? s - 2 : s - 1));
    }
}

void allow_for_edge(const Problem &problem, const Polynomial &path, int side, const double *f,
                    double *errors) {
    const Index m = problem.m();
    const double h = std::abs(path.h);
    for (Index i = 0; i < problem.n; ++i) {
        double defect = f[i % m];
        for (int j = 0; j < path.gamma.width(); ++j)
            defect -= (j % 2 == 0 ? 1 : side) * std::sqrt(2.0 * j + 1) * path.gamma(i % m, j);
        if (std::isfinite(defect))
            errors[i] += (i + m < problem.n ? h * h : h) * std::abs(defect);
    }
}

} // namespace hbvm
