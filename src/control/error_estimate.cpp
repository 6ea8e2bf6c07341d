#include "control/error_estimate.hpp"

#include "method/legendre.hpp"
#include "support/numbers.hpp"

namespace hbvm {
namespace {

constexpr double least_rtol = eps / 4;

double power(double x, int exponent) {
    double result = 1;
    for (; exponent > 0; exponent /= 2, x *= x)
        if (exponent % 2 == 1)
            result *= x;
    return result;
}

} // namespace

ErrorEstimator::ErrorEstimator(const Context &context, int s)
    : context_(context), s_(s), defect0_(context.problem.m()), defect1_(context.problem.m()),
      largest_(context.problem.n), last_(context.problem.n), tail_(context.problem.n),
      filtered_(context.problem.m(), 2), solved_(context.problem.m(), 1),
      filtered_f0_(context.problem.m()), filtered_f1_(context.problem.m()) {
    for (int j = 0; j <= s + 1; ++j) {
        end_values_[j] = std::sqrt(2.0 * j + 1);
        xi_[j] = static_cast<double>(xi(j));
    }
}

double ErrorEstimator::describe(const Input &input, const double *f0, const double *f1) {
    const Problem &problem = context_.problem;
    const double *velocity = problem.order == 2 ? &input.step.from.y[problem.m()] : nullptr;
    return problem.ranks.max(
        context_.kernels.describe_series(input.polynomial.gamma,
                                         {f0, f1, defect0_.data(), defect1_.data(), velocity,
                                          end_values_.data(), xi_.data(), input.step.h},
                                         {largest_.data(), last_.data(), tail_.data()}));
}

// How much of f may be noise: from its own rounding, from that of y and of t, and from a loose
// iteration. The caps keep the steps from shrinking into a singularity until it passes for noise.
double ErrorEstimator::noise_level(const Input &input, const Accuracy &accuracy,
                                   double largest) const {
    const Problem &problem = context_.problem;
    const double h = std::abs(input.step.h);
    const double y_as_f =
        problem.ranks.max(max_norm(input.end.y.data(), problem.m())) / to_order(h, problem.order);
    const double t_resolution = 4 * eps * std::abs(input.end.t.rounded) / h;
    return std::max({64 * eps * largest, std::min(256 * eps * y_as_f, 1e-7 * largest),
                     std::min(t_resolution, input.at_onset ? 1 : 1e-4) * largest,
                     16 * accuracy.iteration_tolerance * largest});
}

double ErrorEstimator::series_error(const Input &input, const Accuracy &accuracy, double noise) {
    const Problem &problem = context_.problem;
    const double h = std::abs(input.step.h);
    const Index m = problem.m();
    std::array<double, 3> norms{};
    for (Index at = 0; at < problem.n; at += m) {
        const bool positions = at + m < problem.n;
        const SeriesNorms part = context_.kernels.series_norms(
            {&largest_[at], &last_[at], &tail_[at]}, m,
            {&input.step.from.y[at], &input.end.y[at], accuracy.atol + at,
             std::max(accuracy.rtol, least_rtol), h, positions ? h * noise : noise});
        norms = {std::max(norms[0], part.smooth), std::max(norms[1], part.last),
                 std::max(norms[2], part.tail)};
    }
    problem.ranks.max(norms.data(), 3);
    const auto [smooth, last, tail] = norms;

    // Where the series falls more slowly at its end than on the whole, as when f is not smooth or
    // has a faint fast part, continue that last rate for s more terms.
    const double decay = tail < last / 2 ? 2 * tail / last : 1;
    return h * std::max(smooth, tail * power(decay, std::max(1, s_ / 2)));
}

// A stiff component magnifies the defects by h J. Multiplying them by theta undoes that.
void ErrorEstimator::filter_defects(const Input &input) {
    const Index m = context_.problem.m();
    for (Index i = 0; i < m; ++i) {
        filtered_(i, 0) = defect0_[i];
        filtered_(i, 1) = defect1_[i];
    }
    input.stiff->apply_theta(filtered_);
    for (Index i = 0; i < m; ++i) {
        filtered_f0_[i] = (input.f0[i] - defect0_[i]) + filtered_(i, 0);
        filtered_f1_[i] = (input.f1[i] - defect1_[i]) + filtered_(i, 1);
    }
    describe(input, filtered_f0_.data(), filtered_f1_.data());
}

// A stiff component has only the order of the stages: its error is h zeta theta times the defect.
// (I - theta)^s picks out those components, and is O(h^s) on the others.
double ErrorEstimator::stiff_error(const Input &input, const Accuracy &accuracy) {
    const Problem &problem = context_.problem;
    const Index m = problem.m();
    for (int applied = 0; applied < s_; applied += problem.order) {
        for (Index i = 0; i < m; ++i)
            solved_(i, 0) = filtered_(i, 1);
        input.stiff->apply_theta(solved_);
        for (Index i = 0; i < m; ++i)
            filtered_(i, 1) -= solved_(i, 0);
    }

    const double reach =
        to_order(std::abs(input.step.h), problem.order) * input.stiff->zeta_power();
    const double noise = 64 * eps * problem.ranks.max(max_norm(input.end.y.data(), m));
    double worst = 0;
    for (Index i = 0; i < m; ++i) {
        const double size = std::max(std::abs(input.step.from.y[i]), std::abs(input.end.y[i]));
        const double tolerance = accuracy.atol[i] + accuracy.rtol * size + noise + 1e-300;
        worst = std::max(worst, reach * std::abs(filtered_(i, 1)) / tolerance);
    }
    return problem.ranks.max(worst);
}

double ErrorEstimator::estimate(const Input &input, const Accuracy &accuracy) {
    const double noise = noise_level(input, accuracy, describe(input, input.f0, input.f1));
    if (input.stiff == nullptr)
        return series_error(input, accuracy, noise);
    filter_defects(input);
    const double series = series_error(input, accuracy, noise);
    return std::max(series, stiff_error(input, accuracy));
}

} // namespace hbvm
