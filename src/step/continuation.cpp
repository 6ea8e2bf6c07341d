#include "step/continuation.hpp"

#include "step/path.hpp"

namespace hbvm {
namespace {

// P_j(1 + x) for j <= s.
std::array<double, HBVM_MAX_S + 1> legendre_past_end(int s, double x) {
    std::array<double, HBVM_MAX_S + 1> p{};
    double value = 1, before = 0;
    for (int j = 0; j <= s; ++j) {
        p[j] = std::sqrt(2.0 * j + 1) * value;
        before = std::exchange(value, ((2 * j + 1) * (1 + 2 * x) * value - j * before) / (j + 1));
    }
    return p;
}

} // namespace

Continuation::Continuation(const Context &context, RightHandSide &rhs)
    : context_(context), rhs_(rhs), point_(context.problem.n), slope_(context.problem.m()),
      tails_(slope_) {}

double Continuation::growth(int s, double x) {
    return legendre_past_end(s, x)[s] / std::sqrt(2.0 * s + 1);
}

double Continuation::departure(const Step &step, const Polynomial &polynomial, double x) {
    const int s = polynomial.gamma.width();
    const double t = (step.end + x * step.h).rounded;
    evaluate_path(step.from, polynomial, 1 + x, point_);
    rhs_.evaluate_at(t, point_.y.data(), slope_.data());
    rhs_.require_finite(t, slope_.data());

    const auto p = legendre_past_end(s, x);
    double greatest = 0;
    for (Index i = 0; i < slope_.size(); ++i) {
        double series = 0;
        for (int j = s - 1; j >= 0; --j)
            series += polynomial.gamma(i, j) * p[j];
        greatest = std::max(greatest, std::abs(slope_[i] - series) / (tails_[i] * p[s] + 1e-300));
    }
    return context_.problem.ranks.max(greatest);
}

} // namespace hbvm
