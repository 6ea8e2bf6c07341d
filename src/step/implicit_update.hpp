#pragma once

#include "linear/linearization.hpp"
#include "step/step.hpp"

namespace hbvm {

// The iterations that use the Jacobian. Each turns the residual eta into the change of gamma.
// For q'' = a(t, q), read h^2, X_s^2 and zeta^2 throughout.
//
// If a reads q', Newton's matrix is Id - x D - x^2 K, with x = X_s / zeta, D = h zeta da/dq' and
// K = (h zeta)^2 da/dq, and theta = (Id - D - K)^-1. The blended iteration takes its inverse to be
// theta^2 (Id - D / x - K / x^2), which is that of either other form if K or D vanishes. D is
// eliminated by theta D = theta - Id - theta K, so only products with K are needed.
class ImplicitUpdate {
public:
    ImplicitUpdate(const Context &context, RightHandSide &rhs, const MethodOptions &options, int s);

    // The error estimate of adaptive steps needs theta under Newton's iteration too.
    Needs needs(int iteration) const {
        const bool newton = iteration == HBVM_ITERATION_NEWTON;
        return {!newton || adaptive_, newton};
    }

    // Returns the change, in eta or in `scratch`, which is at least as wide. `weights` are those of
    // the stopping rule.
    LaneView solve(int iteration, const LaneView &scratch, const double *weights);

    Linearization linearization;
    LaneArray eta;

private:
    void blend(const LaneView &residual, const LaneView &v);
    void iterate_inner(const double *weights);

    Context context_;
    bool adaptive_;
    LaneArray zeta_over_x_, x_over_zeta_;
    LaneArray blending_;         // Id - zeta X_s^-1
    LaneArray residual_, v_, d_; // of the inner iteration
    LaneArray w_, k_w_;          // some w and K w; empty unless a reads q'
};

} // namespace hbvm
