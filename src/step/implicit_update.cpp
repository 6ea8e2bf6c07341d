#include "step/implicit_update.hpp"

#include "method/spectrum.hpp"
#include "method/tables.hpp"

namespace hbvm {
namespace {

constexpr int most_inner_sweeps = 24;
constexpr double inner_reduction = 0.01;

} // namespace

ImplicitUpdate::ImplicitUpdate(const Context &context, RightHandSide &rhs,
                               const MethodOptions &options, int s)
    : linearization(context, rhs, s), eta(context.problem.m(), s), context_(context),
      adaptive_(options.adaptive) {
    const int order = context.problem.feedback_order();
    zeta_over_x_ = make_table(inverse_x_matrix(s, order), s, linearization.zeta_power());
    blending_ = LaneArray(s, s);
    for (int j = 0; j < s; ++j)
        for (int i = 0; i < s; ++i)
            blending_(j, i) = (i == j ? 1 : 0) - zeta_over_x_(j, i);
    if (context.problem.reads_velocity())
        w_ = k_w_ = LaneArray(eta.rows(), s);
    if (options.iteration != HBVM_ITERATION_BLENDED_OUTER_INNER)
        return;
    x_over_zeta_ = make_table(x_matrix(s, order), s, 1 / linearization.zeta_power());
    for (LaneArray *array : {&residual_, &v_, &d_})
        *array = LaneArray(eta.rows(), s);
}

// v <- u + theta (residual - u), with u = zeta X_s^-1 residual. If a reads q', theta also gets
// K (u - zeta X_s^-1 u).
void ImplicitUpdate::blend(const LaneView &residual, const LaneView &v) {
    context_.kernels.multiply(residual, blending_, v);
    if (w_.rows() > 0) {
        context_.kernels.multiply(v, zeta_over_x_, w_);
        linearization.apply_stiffness(w_, k_w_);
        context_.kernels.combine(1, v, 1, k_w_, v);
    }
    linearization.apply_theta(v);
    context_.kernels.multiply_add(residual, zeta_over_x_, 1, v, v);
}

// Solves Newton's linear system by the blended iteration, with no further evaluation of f.
// Since d = theta v, h J d = (d - v) / zeta, so the residual needs no product with J either.
void ImplicitUpdate::iterate_inner(const double *weights) {
    const Kernels &kernels = context_.kernels;
    std::swap(eta, residual_);
    eta.clear();
    double first = 0;
    for (int sweep = 1;; ++sweep) {
        blend(residual_, v_);
        d_.assign(v_);
        linearization.apply_theta(d_);

        const double size =
            context_.problem.ranks.sum(kernels.add_increment(d_, weights, eta).absolute);
        if (sweep == 1)
            first = size;
        if (!(size > inner_reduction * first) || sweep == most_inner_sweeps)
            return;

        // residual <- residual - d + (X_s / zeta) (d - v)
        kernels.combine(1, d_, -1, v_, v_);
        if (w_.rows() > 0) { // d - v = (D + K) d, and K d takes X_s / zeta twice
            linearization.apply_stiffness(d_, k_w_);
            kernels.multiply_add(k_w_, x_over_zeta_, -1, k_w_, w_);
            kernels.combine(1, v_, 1, w_, v_);
        }
        kernels.combine(1, residual_, -1, d_, residual_);
        kernels.multiply_add(v_, x_over_zeta_, 1, residual_, residual_);
    }
}

LaneView ImplicitUpdate::solve(int iteration, const LaneView &scratch, const double *weights) {
    if (iteration == HBVM_ITERATION_BLENDED) {
        const LaneView v = first_columns(scratch, eta.width());
        blend(eta, v);
        linearization.apply_theta(v);
        return v;
    }
    if (iteration == HBVM_ITERATION_NEWTON)
        linearization.solve_newton(eta);
    else
        iterate_inner(weights);
    return eta;
}

} // namespace hbvm
