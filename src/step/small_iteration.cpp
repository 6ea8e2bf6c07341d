#include "step/small_iteration.hpp"

namespace hbvm {

SmallIteration::SmallIteration(const Context &context, RightHandSide &rhs, int k,
                               const PathKernels &paths, const LaneView &butcher, double *weights)
    : rhs_(rhs),
      last_(rhs.points.rows(), k), system_{rhs.callback(),
                                           first_columns(rhs.points, k),
                                           first_columns(rhs.results(), k),
                                           butcher,
                                           paths,
                                           context.problem.rhs != nullptr ? paths.sample_from_points
                                                                          : paths.sample,
                                           last_,
                                           weights,
                                           nullptr,
                                           first_columns(rhs.slopes, k),
                                           false},
      iterate_(context.kernels.small_iteration_for(rhs.points.rows(), k)) {}

Iteration SmallIteration::iterate(const PathStart &start, const Product &guess,
                                  double *pair_factors, bool gyrates, StoppingRule &rule) {
    rhs_.renew(system_.f);
    system_.pair_factors = pair_factors;
    system_.gyrates = gyrates && system_.points.width <= 2 * lanes;
    const Iteration iteration = iterate_(system_, start, guess, rule);
    if (!system_.gyrates) // then they are in lanes already, and the last may be those of a probe
        rhs_.gather_results(system_.points.width);
    return iteration;
}

} // namespace hbvm
