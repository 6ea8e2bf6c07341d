#include "step/implicit_update.hpp"

#include "method/spectrum.hpp"
#include "method/tables.hpp"

namespace hbvm {
namespace {

constexpr int most_inner_sweeps = 24;
constexpr double inner_reduction = 0.01;

} // namespace

ImplicitUpdate::ImplicitUpdate(const Context &context, RightHandSide &rhs,
                               const MethodOptions &options)
    : linearization(context, rhs, options.s), eta(context.problem.m(), options.s),
      context_(context), adaptive_(options.adaptive) {
    const int s = options.s;
    const int order = context.problem.order;
    zeta_over_x_ = make_table(inverse_x_matrix(s, order), s, linearization.zeta_power());
    if (options.iteration != HBVM_ITERATION_BLENDED_OUTER_INNER)
        return;
    x_over_zeta_ = make_table(x_matrix(s, order), s, 1 / linearization.zeta_power());
    for (LaneArray *array : {&residual_, &v_, &d_})
        *array = LaneArray(eta.rows(), s);
}

// residual <- u + theta (residual - u), with u = zeta X_s^-1 residual
void ImplicitUpdate::blend(const LaneView &residual, const LaneView &u) {
    const Kernels &kernels = context_.kernels;
    kernels.multiply(residual, zeta_over_x_, u);
    kernels.combine(1, residual, -1, u, residual);
    linearization.apply_theta(residual);
    kernels.combine(1, residual, 1, u, residual);
}

// Solves Newton's linear system by the blended iteration, with no further evaluation of f.
// Since d = theta v, h J d = (d - v) / zeta, so the residual needs no product with J either.
void ImplicitUpdate::iterate_inner(const LaneView &scratch, const double *weights) {
    const Kernels &kernels = context_.kernels;
    std::swap(eta, residual_);
    eta.clear();
    double first = 0;
    for (int sweep = 1;; ++sweep) {
        v_.assign(residual_);
        blend(v_, scratch);
        d_.assign(v_);
        linearization.apply_theta(d_);
        kernels.combine(1, eta, 1, d_, eta);

        const double size = context_.problem.ranks.sum(kernels.measure(d_, weights).absolute);
        if (sweep == 1)
            first = size;
        if (!(size > inner_reduction * first) || sweep == most_inner_sweeps)
            return;

        // residual <- residual - d + (X_s / zeta) (d - v)
        kernels.combine(1, d_, -1, v_, v_);
        kernels.multiply(v_, x_over_zeta_, scratch);
        kernels.combine(1, residual_, -1, d_, residual_);
        kernels.combine(1, residual_, 1, scratch, residual_);
    }
}

void ImplicitUpdate::apply(int iteration, const LaneView &scratch, const double *weights) {
    const LaneView u = first_columns(scratch, eta.width());
    if (iteration == HBVM_ITERATION_NEWTON)
        linearization.solve_newton(eta);
    else if (iteration == HBVM_ITERATION_BLENDED) {
        blend(eta, u);
        linearization.apply_theta(eta);
    } else
        iterate_inner(u, weights);
}

} // namespace hbvm
