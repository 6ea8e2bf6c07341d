#pragma once

#include "kernels/stopping_rule.hpp"
#include "problem/right_hand_side.hpp"

namespace hbvm {

// The fixed-point iteration of a small system as one kernel, which calls f itself.
class SmallIteration {
public:
    // `butcher` takes f at the k stages to its arguments. The rest is as in SmallSystem.
    SmallIteration(const Context &context, RightHandSide &rhs, int k, const PathKernels &paths,
                   const LaneView &butcher, double *weights);

    // With more arguments it would only spare a scalar callback the transposes.
    static bool suits(const Problem &problem) {
        const Index most = problem.rhs != nullptr ? RightHandSide::few_arguments : lanes - 1;
        return problem.arguments() <= most && !problem.ranks.distributed();
    }

    // Leaves f at the last stages in the slopes of the right-hand side.
    Iteration iterate(const PathStart &start, const Product &guess, double *pair_factors,
                      bool gyrates, StoppingRule &rule);

    // For another kernel, before each step.
    const SmallSystem &system() {
        rhs_.renew(system_.f);
        return system_;
    }

private:
    RightHandSide &rhs_;
    LaneArray last_;
    SmallSystem system_;
    IterateSmall iterate_;
};

} // namespace hbvm
