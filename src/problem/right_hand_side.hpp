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

    // Evaluates the first `count` columns. The spare lanes of the last block must be valid points.
    void evaluate(int count) {
        if (alone_ && context_.problem.rhs_batch != nullptr)
            evaluate_batches(count);
        else if (alone_)
            evaluate_points(count);
        else
            evaluate_together(count);
    }

    // f <- f(t, y). This overwrites the first block of the arrays below.
    void evaluate_at(double t, const double *y, double *f);

    // Makes every lane of the first block the point (t, y).
    void spread(double t, const double *y);

    // Throws a Setback that names the first entry of f(t, .) that is not finite, on any rank.
    void require_finite(double t, const double *f) const;

    LaneArray times, points, slopes;

private:
    int call_batch(int index) {
        return context_.problem.rhs_batch(block(times, index), block(points, index),
                                          block(slopes, index), context_.problem.user_data);
    }
    void evaluate_batches(int count) {
        const HostTraps traps;
        for (int b = 0; b * lanes < count; ++b) {
            context_.counters[HBVM_COUNTER_RHS_POINTS] += lanes;
            call_alone(rhs_culprit, *block(times, b), [&] { return call_batch(b); });
        }
    }
    void evaluate_points(int count);
    void evaluate_together(int count);

    Context context_;
    int threads_;
    bool alone_; // no other thread or rank takes part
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
