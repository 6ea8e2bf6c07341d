#include "problem/invariants.hpp"

#include "problem/calls.hpp"
#include "support/error.hpp"
#include "support/numbers.hpp"

namespace hbvm {

Gradients::Gradients(const Context &context, int width)
    : points(context.problem.n, width),
      values(checked_product(context.problem.n, context.problem.invariants.count), width),
      context_(context) {
    if (context.problem.invariants.gradients != nullptr)
        results_ = Array<double>(values.rows() * lanes);
}

void Gradients::evaluate(double t) {
    const Problem &problem = context_.problem;
    const InvariantForm &form = problem.invariants;
    const Index n = points.rows();
    const Index size = values.rows();
    Index &counter = context_.counters[HBVM_COUNTER_GRADIENT_POINTS];
    Calls calls;
    for (int b = 0; b < blocks_for(points.width()) && calls.should_go_on(problem.ranks); ++b) {
        double *out = block(values, b);
        if (form.gradients_batch != nullptr) {
            std::fill_n(out, size * lanes, 0.0);
            counter += lanes;
            calls.make(
                t, [&] { return form.gradients_batch(block(points, b), out, problem.user_data); });
            continue;
        }
        // The arguments wait in the memory of `values` until the results replace them.
        context_.kernels.transposes_for(n).to_points(block(points, b), n, out);
        results_.fill(0);
        const int used = std::min(lanes, points.width() - b * lanes);
        for (int l = 0; l < used && calls.should_go_on(problem.ranks); ++l, ++counter)
            calls.make(t, [&] {
                return form.gradients(out + l * n, &results_[l * size], problem.user_data);
            });
        context_.kernels.transposes_for(size).from_points(results_.data(), size, out);
    }
    calls.settle(problem.ranks, gradients_culprit, t);
}

void evaluate_invariants(const Problem &problem, double t, const double *y, double *values) {
    call_once(problem.ranks, values_culprit, t,
              [&] { return problem.invariants.values(y, values, problem.user_data); });
    const double culprit =
        problem.ranks.max(static_cast<double>(first_non_finite(values, problem.invariants.count)));
    if (culprit >= 0)
        fail(HBVM_INVARIANTS_FAILED,
             "the value of invariant %.0f is not finite at t = %.17g; check the values callback",
             culprit, t);
}

} // namespace hbvm
