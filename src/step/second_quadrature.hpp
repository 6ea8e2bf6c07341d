#pragma once

#include "kernels/pairs.hpp"
#include "kernels/routine.hpp"
#include "problem/right_hand_side.hpp"
#include "step/path.hpp"

namespace hbvm {

// Integrates f along a solved step once more, on Lobatto nodes, which lie between the method's own.
// Both rules have the same order and their errors have opposite signs, so the gap between them
// measures the error of the quadrature, whether f is smooth or not. No jump can hide from it.
class SecondQuadrature {
public:
    SecondQuadrature(const Context &context, Method method, RightHandSide &rhs);

    // It calls f at k points, and at so many more.
    static int most_extra_points(const Problem &problem) {
        return problem.reads_velocity() ? 2 : 0;
    }

    // Calls f, and leaves its value at the end of the step in f1.
    void evaluate(const Step &step, const Polynomial &polynomial, double *f1);

    // The gap in each component, in gamma_0 and gamma_1 or in the last two. f0 is f at the start.
    // False if f was not finite.
    bool find_gap(const Polynomial &polynomial, const double *f0, double *gap) const {
        return context_.kernels.find_gap(f0, slopes_, first_, polynomial.gamma, gap);
    }
    void find_late_gap(const Polynomial &polynomial, const double *f0, double *gap) const {
        context_.kernels.find_gap(f0, slopes_, last_, polynomial.gamma, gap);
    }

    // Whether those values show equations q' = mu p.
    bool shows_pairs(RowPairs &pairs) const {
        return find_pairs(three_lanes(rhs_.points, slopes_.width),
                          three_lanes(slopes_, slopes_.width), slopes_.rows, pairs);
    }

    void lend_tables(RoutineTables &routine);

private:
    void fill_tables(const Quadrature &rule, const std::array<int, 4> &index);

    Context context_;
    RightHandSide &rhs_;
    LaneView slopes_;
    PathTables tables_; // of all nodes but c = 0, and the extra points
    LaneArray weights_;
    TwoMoments first_{}, last_{};
    PathSampler sampler_;
    PlacePath<void> sample_;
};

} // namespace hbvm
