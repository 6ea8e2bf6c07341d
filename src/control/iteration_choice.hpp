#pragma once

#include "control/pairing.hpp"
#include "step/stepper.hpp"

namespace hbvm {

// What the iterations remember from step to step. A checkpoint holds all of it.
struct IterationMemory : Factoring {
    int automatic = HBVM_ITERATION_FIXED_POINT; // the iteration that HBVM_ITERATION_AUTO stands for
    Pairing pairing;

    int factored_s = 0;
    Index jacobian_age = 0;
    int best_sweeps = 0; // the fewest that this Jacobian has needed

    int laboured_steps = 0; // on which fixed point held the run back, less the others
    int reluctance = 3;     // so many of them end it
    double fixed_point_h = 0;
    int probe_interval = 0,
        probe_wait = 0; // steps between tries of fixed point, and until the next

    void renew_jacobian() { jacobian.h = 0; }
    void reset();
    // Copies what a step within the last one needs.
    void assign(const IterationMemory &other);
};

// Chooses the iteration: fixed point while it contracts well, then blended, then Newton, and back.
// With a narrow band it skips the blended one.
class IterationChoice {
public:
    IterationChoice(const Problem &problem, const MethodOptions &options);

    int current(const IterationMemory &memory) const {
        return automatic_ ? memory.automatic : asked_;
    }

    bool can_escalate() const { return automatic_ && obstacle_ == nullptr; }

    // After a failure, moves to a stronger iteration. False if there is none.
    bool escalate(IterationMemory &memory, double h) const;

    // The sweeps that fixed point may take in a try before the next step; 0 if none is due.
    int probe_budget(IterationMemory &memory, double h) const;
    void return_to_fixed_point(IterationMemory &memory) const;

    // After a step of the mesh. `held_back`: convergence, not accuracy, limits the adaptive step.
    void review(IterationMemory &memory, double h, int sweeps, bool held_back) const;

    // Fixed point is most efficient at about this many sweeps a step.
    int target_sweeps() const { return target_sweeps_; }

    // Why the choice cannot go beyond fixed point, or null if it can.
    const char *obstacle() const { return automatic_ ? obstacle_ : nullptr; }

private:
    void review_implicit(IterationMemory &memory, int sweeps) const;

    int asked_;
    bool automatic_, adaptive_;
    Index lifetime_;
    int target_sweeps_;
    const char *obstacle_ = nullptr;
    int first_implicit_ = HBVM_ITERATION_BLENDED;
    bool newton_possible_ = false, newton_cheap_ = false;
    double sweep_cost_ = 3;  // of the blended iteration, in sweeps of fixed point
    double stage_ratio_ = 1; // of its steps to those of fixed point, if the method changes too
    double factor_cost_ = 0; // in steps of fixed point
};

} // namespace hbvm
