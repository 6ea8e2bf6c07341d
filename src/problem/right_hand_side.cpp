#include "problem/right_hand_side.hpp"

#include "support/error.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

#include <cinttypes>

namespace hbvm {

RightHandSide::RightHandSide(const Context &context, int width, int threads)
    : times(1, width), points(context.problem.arguments(), width),
      slopes(context.problem.m(), width), context_(context), threads_(threads),
      alone_(threads == 1 && !context.problem.ranks.distributed()),
      keeps_results_(!alone_ || points.rows() <= few_arguments),
      to_points_(context.kernels.transposes_for(points.rows()).to_points),
      from_points_(context.kernels.transposes_for(slopes.rows()).from_points) {
    if (context.problem.rhs != nullptr)
        results_ = Array<double>(slopes.rows() * lanes * (keeps_results_ ? blocks_for(width) : 1));
    if (context.problem.rhs != nullptr && points.rows() > slopes.rows())
        arguments_ = wide_arguments_ = LaneArray(points.rows(), width);
    if (!alone_)
        calls_.resize(blocks_for(width) * lanes); // differences fill a whole block
}

Callback RightHandSide::callback() {
    return {nullptr,
            nullptr,
            nullptr,
            times.first_block(),
            arguments_.data,
            &context_.counters[HBVM_COUNTER_RHS_POINTS],
            [](void *owner, int count, int first_block) {
                static_cast<RightHandSide *>(owner)->evaluate(count, first_block);
            },
            this,
            [](int code, double t) { fail_for_return(rhs_culprit, code, t); },
            [](double t) { fail_for_exception(rhs_culprit, t); }};
}

void RightHandSide::evaluate_points(int count, int first_block) {
    const hbvm_rhs_fn rhs = context_.problem.rhs;
    void *const user_data = context_.problem.user_data;
    Index &counter = context_.counters[HBVM_COUNTER_RHS_POINTS];
    const Index m = slopes.rows(), size = points.rows();
    const HostTraps traps; // the transposes only move numbers
    for (int b = first_block; b * lanes < count; ++b) {
        double *y = block(arguments_, b);
        double *const results = &results_[keeps_results_ ? b * lanes * m : 0];
        to_points_(block(points, b), size, y);
        const double *t = block(times, b), *const end = t + std::min(lanes, count - b * lanes);
        for (double *f = results; t < end; ++t, y += size, f += m) {
            ++counter;
            call_alone(rhs_culprit, *t, [&] { return rhs(*t, y, f, user_data); });
        }
        from_points_(results, m, block(slopes, b));
    }
}

// With other threads or ranks, every call is made whatever the others return.
void RightHandSide::evaluate_together(int count, int first_block) {
    const Problem &problem = context_.problem;
    const Index m = slopes.rows(), size = points.rows();
    const bool batch = problem.rhs_batch != nullptr;
    const int blocks = blocks_for(count);
    const int first = batch ? first_block : first_block * lanes;
    const int tasks = (batch ? blocks : count) - first;
    for (int b = first_block; b < blocks && !batch; ++b)
        to_points_(block(points, b), size, block(arguments_, b));

    run_team(std::min(threads_, tasks), [&](int thread, int team_size) {
        const int end = first + tasks * (thread + 1) / team_size;
        for (int task = first + tasks * thread / team_size; task < end; ++task) {
            const double t = times(0, batch ? task * lanes : task);
            calls_[task].make(t, [&] {
                return batch ? call_batch(task)
                             : problem.rhs(t, arguments_.data + task * size, &results_[task * m],
                                           problem.user_data);
            });
        }
    });

    for (int b = first_block; b < blocks && !batch; ++b)
        from_points_(&results_[b * lanes * m], m, block(slopes, b));
    context_.counters[HBVM_COUNTER_RHS_POINTS] += batch ? tasks * lanes : tasks;
    Calls all;
    for (int task = first; task < first + tasks; ++task)
        all.merge(std::exchange(calls_[task], {}));
    all.settle(problem.ranks, rhs_culprit, times(0, first_block * lanes));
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
    evaluate(1);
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
