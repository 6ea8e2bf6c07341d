#pragma once

#include "method/tables.hpp"
#include "problem/problem.hpp"
#include "step/step.hpp"

namespace hbvm {

inline bool needs_shift(const Problem &problem) {
    return problem.order == 2 && problem.invariants.lim_count() > 0;
}

// Evaluates the polynomial of a step.
class PathSampler {
public:
    explicit PathSampler(const Context &context);

    // Where the path of y, or of q, starts. It follows later calls of shift_velocity().
    PathStart start(const State &from, const Polynomial &polynomial, const PathTables &tables) {
        const double *velocity = nullptr;
        if (!velocity_.empty()) {
            shift_velocity(from, polynomial);
            velocity = velocity_.data();
        } else if (context_.problem.order == 2)
            velocity = &from.y[polynomial.gamma.rows()];
        return {from.y.data(), from.carry.data(), velocity, block(tables.nodes, 0), polynomial.h};
    }

    void shift_velocity(const State &from, const Polynomial &polynomial);

    // All n components at the points of `tables`.
    void sample(const State &from, const Polynomial &polynomial, const PathTables &tables,
                const LaneView &out);

private:
    Context context_;
    Array<double> velocity_; // v0 - shift
};

// The same at one point c, with the derivative in time. Either output may be null.
void interpolate(const State &from, const Polynomial &polynomial, double c, double *y,
                 double *ydot);

// The state alone, with its carry. It is faster, and has the round-off of a step.
void evaluate_path(const State &from, const Polynomial &polynomial, double c, State &state);

} // namespace hbvm
