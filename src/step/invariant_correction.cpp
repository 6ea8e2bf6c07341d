#include "step/invariant_correction.hpp"

#include "method/spectrum.hpp"
#include "support/error.hpp"
#include "support/numbers.hpp"

namespace hbvm {

InvariantCorrection::InvariantCorrection(const Context &context, const MethodOptions &options,
                                         Method method)
    : context_(context),
      tables_(HBVM_NODES_GAUSS, options.adapts_units ? default_r(method) : options.r, method.s),
      sampler_(context), gradients_(context, tables_.nodes.width()),
      phi_(gradients_.values.rows(), method.s),
      units_(context.problem.ranks, context.problem.n, options.adapts_units),
      least_change_(context.problem.ranks, context.problem.n, context.problem.invariants.count),
      delta_(context.problem.n) {
    if (context.problem.order == 1)
        return;
    const int s = method.s;
    motion_ = LaneArray(context.problem.n, s);
    x_table_ = make_table(x_matrix(s), s, 1);
    unit_ = LaneArray(1, s);
    unit_(0, 0) = 1;
    zeros_ = Array<double>(context.problem.m());
}

void InvariantCorrection::begin(Polynomial &polynomial) {
    renewals_ = 0;
    polynomial.shift.fill(0);
}

void InvariantCorrection::expand_gradients(const State &from, const Polynomial &polynomial) {
    const Kernels &kernels = context_.kernels;
    LaneArray &points = gradients_.points;
    sampler_.sample(from, polynomial, tables_, points);
    // The first path may be a poor guess, on which some components seem not to move.
    if (renewals_ == 0 || (renewals_ == 1 && !units_.all_one())) {
        units_.choose(from.y.data(), points);
        least_change_.begin(units_.sizes(), polynomial.h);
    }
    gradients_.evaluate(from.t.rounded);
    kernels.multiply(gradients_.values, tables_.projection, phi_);

    if (const Index m = zeros_.size(); m > 0)
        kernels.sample_path(
            polynomial.gamma, x_table_,
            {zeros_.data(), zeros_.data(), &from.y[m], unit_.first_block(), polynomial.h},
            row_range(motion_, 0, m));
}

// Each gradient is scaled to a largest entry of 1.
void InvariantCorrection::set_constraint(int v, const LaneView &series, double series_scale,
                                         double t) {
    const Ranks &ranks = context_.problem.ranks;
    const Index n = series.rows;
    const LaneView phi = row_range(phi_, v * n, n);
    const LineIntegral integral = context_.kernels.line_integral(phi, series);
    const double value = ranks.sum(integral.value);
    const double magnitude = ranks.sum(integral.magnitude);
    const double largest =
        ranks.max(units_.all_one() ? integral.largest : units_.largest_entry(phi));

    if (!std::isfinite(magnitude) && !ranks.any(!is_finite(series)))
        throw Setback(HBVM_INVARIANTS_FAILED,
                      compose("the gradient of invariant %d is not finite in the step from t = "
                              "%.17g; check the gradients callback, or take smaller steps",
                              v, t));

    const double scale = largest > 1e-300 ? 1 / largest : 0;
    double *gradient = least_change_.gradient(v);
    for (Index i = 0; i < n; ++i)
        gradient[i] = scale * (units_[i] * phi.data[i * lanes]);
    least_change_.constraint(v) = {scale * value * series_scale,
                                   eps * scale * magnitude * std::abs(series_scale)};
}

void InvariantCorrection::renew(const State &from, const LaneView &gamma, Polynomial &polynomial) {
    const Index positions = zeros_.size();
    if (positions > 0)
        context_.kernels.combine(polynomial.h, gamma, 0, gamma,
                                 row_range(motion_, positions, positions));
    for (int v = 0; v < context_.problem.invariants.count; ++v)
        if (positions > 0)
            set_constraint(v, motion_, 1 / polynomial.h, from.t.rounded);
        else
            set_constraint(v, gamma, 1, from.t.rounded);

    const double *in_units = least_change_.solve();
    for (Index i = 0; i < delta_.size(); ++i)
        delta_[i] = units_[i] * in_units[i];
    ++renewals_;
    polynomial.shift.assign(delta_.data());
}

void InvariantCorrection::apply(const LaneView &gamma) const {
    for (Index i = 0; i < gamma.rows && renewals_ > 0; ++i)
        gamma.data[i * lanes] -= delta_[zeros_.size() + i];
}

} // namespace hbvm
