#pragma once

#include "problem/calls.hpp"
#include "problem/problem.hpp"
#include "support/lane_array.hpp"

#include <vector>

namespace hbvm {

// f or a, scalar or batch, behind one face: fill `times` and `points`, evaluate, read `slopes`.
class RightHandSide {
public:
    RightHandSide(const Context &context, int width, int threads);

    // Evaluates the first `count` columns, from a block on. The spare lanes of the last block must
    // be valid points.
    void evaluate(int count, int first_block = 0) {
        if (alone_ && context_.problem.rhs_batch != nullptr)
            evaluate_batches(count, first_block);
        else if (alone_)
            evaluate_points(count, first_block);
        else
            evaluate_together(count, first_block);
    }

    // f <- f(t, y). This overwrites the first block of the arrays below.
    void evaluate_at(double t, const double *y, double *f);

    // Makes every lane of the first block the point (t, y).
    void spread(double t, const double *y);

    // Throws a Setback that names the first entry of f(t, .) that is not finite, on any rank.
    void require_finite(double t, const double *f) const;

    LaneArray times, points, slopes;

    // A kernel may make the calls itself, if f has so few arguments. renew() comes before each
    // step, and has it leave them to evaluate() if there are threads or traps to take care of.
    static constexpr Index few_arguments = 32;
    Callback callback();
    void renew(Callback &f) const {
        const bool is_plain = alone_ && !traps_were_seen.load(std::memory_order_relaxed);
        f.scalar = is_plain ? context_.problem.rhs : nullptr;
        f.batch = is_plain ? context_.problem.rhs_batch : nullptr;
        f.user_data = context_.problem.user_data;
    }
    // Where the results then are, for either; and from there to `slopes`.
    LaneView results() {
        return results_.empty() ? slopes
                                : LaneView{results_.data(), slopes.rows(), slopes.rows() * lanes,
                                           slopes.width()};
    }
    void gather_results(int count) {
        for (int b = 0; b * lanes < count && !results_.empty(); ++b)
            from_points_(block(results(), b), slopes.rows(), block(slopes, b));
    }

private:
    int call_batch(int index) {
        return context_.problem.rhs_batch(block(times, index), block(points, index),
                                          block(slopes, index), context_.problem.user_data);
    }
    void evaluate_batches(int count, int first_block) {
        const HostTraps traps;
        for (int b = first_block; b * lanes < count; ++b) {
            context_.counters[HBVM_COUNTER_RHS_POINTS] += lanes;
            call_alone(rhs_culprit, *block(times, b), [&] { return call_batch(b); });
        }
    }
    void evaluate_points(int count, int first_block);
    void evaluate_together(int count, int first_block);

    Context context_;
    int threads_;
    bool alone_;         // no other thread or rank takes part
    bool keeps_results_; // of all the blocks, and not only the last
    decltype(Transposes::to_points) to_points_;
    decltype(Transposes::from_points) from_points_;
    // The arguments of a scalar callback, one point after another. If they fit in the memory of
    // `slopes`, they wait there until the results replace them.
    LaneArray wide_arguments_;
    LaneView arguments_ = slopes;
    Array<double> results_;    // of a scalar callback, one point after another
    std::vector<Calls> calls_; // of each task, unless alone
};

} // namespace hbvm
