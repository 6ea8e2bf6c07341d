#pragma once

// What a step starts from and what it gives.

#include "kernels/stopping_rule.hpp"
#include "support/lane_array.hpp"
#include "support/numbers.hpp"
#include "support/time.hpp"

namespace hbvm {

// HBVM(k,s)
struct Method {
    int k = 0, s = 0;

    bool operator==(const Method &other) const { return k == other.k && s == other.s; }
    bool operator!=(const Method &other) const { return !(*this == other); }
};

// What holds for all the steps of a run.
struct MethodOptions {
    int k = 0, s = 0;       // the greatest, if they are automatic
    bool automatic = false; // they change from step to step
    int nodes = HBVM_NODES_GAUSS;
    int r = 0;                 // nodes for the invariants
    bool adapts_units = false; // of their correction; r then follows k and s
    int iteration = HBVM_ITERATION_AUTO;
    double iteration_tolerance = 0;
    Index jacobian_lifetime = 0;
    double rhs_cost = 0;
    int threads = 1;
    bool adaptive = true;
};

// With so many nodes an invariant errs by less than the square of the local error. Spare lanes are
// free.
inline int default_r(Method method) {
    return std::min(lanes * blocks_for(std::max(method.k, 2 * method.s + 4)), HBVM_MAX_K);
}

// A point of the solution: y + carry, where carry is what rounding has left out of y.
struct State {
    explicit State(Index n) : y(n), carry(n) {}

    Time t;
    Array<double> y, carry;
};

inline void swap(State &a, State &b) noexcept {
    std::swap(a.t, b.t);
    swap(a.y, b.y);
    swap(a.carry, b.carry);
}

struct Step {
    const State &from;
    double h;
    Time end; // from.t + h, or the stop time if that is within rounding
    // The times that f may see. Where it may jump, they stop just short of the end.
    double first_time = from.t.rounded, last_time = end.rounded;
};

// The path of a step, y0 + h I gamma, or q0 + h c (v0 - shift) + h^2 I X_s gamma.
struct Polynomial {
    Polynomial() = default;
    Polynomial(Index m, int s, bool shifted) : gamma(m, s), shift(shifted ? m : 0) {}

    double h = 0; // 0: no step
    LaneArray gamma;
    Array<double> shift; // the part of LIM's correction that moves q; empty in other cases
};

inline void swap(Polynomial &a, Polynomial &b) noexcept {
    std::swap(a.h, b.h);
    swap(a.gamma, b.gamma);
    swap(a.shift, b.shift);
}

// The last step of the mesh. Places in it are parts x of its size.
struct LastStep {
    explicit LastStep(Index n) : previous(n), current(n) {}

    Time time_at(double x) const {
        const Time t = previous.t + x * last.h;
        return x < 1 && (t.rounded - current.t.rounded) * sign(last.h) <= 0 ? t : current.t;
    }

    State previous, current; // its ends
    Polynomial last;
};

struct Outcome {
    Verdict verdict;
    int sweeps;
    int effort = 0;           // of those sweeps, the ones that it took to get to round-off
    Fall whole{}, smallest{}; // of the sum of the increments, and of the worst relative one
    int confined = 0;         // of the effort, the sweeps whose stages were kept near the region
    bool paired = false;      // its sweeps placed q by the new p: see kernels/pairs.hpp

    bool converged() const { return verdict == Verdict::converged; }
};

} // namespace hbvm
