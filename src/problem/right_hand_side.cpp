#include "problem/right_hand_side.hpp"

#include "support/error.hpp"
#include "support/numbers.hpp"

#include <cinttypes>

namespace hbvm {

RightHandSide::RightHandSide(const Context &context, int width, int threads)
    : times(1, width), points(context.problem.m(), width), slopes(context.problem.m(), width),
      context_(context), threads_(threads) {
    if (context.problem.rhs != nullptr)
        results_ = Array<double>(points.rows() * lanes * (threads > 1 ? blocks_for(width) : 1));
}

// The arguments wait in the memory of `slopes` until the results replace them.
void RightHandSide::evaluate_points(int count) {
    const Problem &problem = context_.problem;
    const Index m = points.rows();
    Calls calls;
    for (int b = 0; b < blocks_for(count) && calls.should_go_on(problem.ranks); ++b) {
        const double *t = block(times, b);
        double *arguments = block(slopes, b);
        double *results = results_.data();
        const int used = std::min(lanes, count - b * lanes);
        context_.kernels.to_points(block(points, b), m, arguments);
        int l = 0;
        for (; l < used && calls.should_go_on(problem.ranks); ++l)
            calls.make(t[l], [&] {
                return problem.rhs(t[l], arguments + l * m, results + l * m, problem.user_data);
            });
        context_.counters[HBVM_COUNTER_RHS_POINTS] += l;
        context_.kernels.from_points(results, m, block(slopes, b));
    }
    calls.settle(problem.ranks, rhs_culprit, times(0, 0));
}

void RightHandSide::evaluate_in_threads(int count) {
    const Problem &problem = context_.problem;
    const Index m = points.rows();
    const bool batch = problem.rhs_batch != nullptr;
    const int blocks = blocks_for(count);
    const int tasks = batch ? blocks : count;
    for (int b = 0; b < blocks && !batch; ++b)
        context_.kernels.to_points(block(points, b), m, block(slopes, b));

    std::array<Calls, HBVM_MAX_K> calls;
#ifdef _OPENMP
#pragma omp parallel for num_threads(std::min(threads_, tasks)) schedule(dynamic)
#endif
    for (int task = 0; task < tasks; ++task) {
        const double t = times(0, batch ? task * lanes : task);
        calls[task].make(t, [&] {
            return batch ? call_batch(task)
                         : problem.rhs(t, slopes.first_block() + task * m, &results_[task * m],
                                       problem.user_data);
        });
    }

    for (int b = 0; b < blocks && !batch; ++b)
        context_.kernels.from_points(&results_[b * lanes * m], m, block(slopes, b));
    context_.counters[HBVM_COUNTER_RHS_POINTS] += batch ? blocks * lanes : count;
    for (int task = 1; task < tasks; ++task)
        calls[0].merge(calls[task]);
    calls[0].settle(problem.ranks, rhs_culprit, times(0, 0));
}

void RightHandSide::spread(double t, const double *y) {
    std::fill_n(times.first_block(), lanes, t);
    context_.kernels.spread_point(y, points.rows(), points.first_block());
}

void RightHandSide::evaluate_at(double t, const double *y, double *f) {
    const Problem &problem = context_.problem;
    if (problem.rhs != nullptr) {
        ++context_.counters[HBVM_COUNTER_RHS_POINTS];
        call_once(problem.ranks, rhs_culprit, t,
                  [&] { return problem.rhs(t, y, f, problem.user_data); });
        return;
    }
    spread(t, y);
    evaluate_batches(1);
    const double *values = slopes.first_block();
    for (Index i = 0; i < slopes.rows(); ++i)
        f[i] = values[i * lanes];
}

void RightHandSide::require_finite(double t, const double *f) const {
    const Index i = first_non_finite(f, slopes.rows());
    if (!context_.problem.ranks.any(i >= 0))
        return;
    const Message entry = i >= 0 ? compose("%g in component %" PRId64, f[i], i)
                                 : compose("NaN or infinity on another rank");
    throw Setback(HBVM_RHS_FAILED,
                  compose("the right-hand side is not finite at t = %.17g: it returned %s; check "
                          "the callback, and that the state is in its domain",
                          t, entry.data()));
}

} // namespace hbvm
