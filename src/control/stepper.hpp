#pragma once

#include "control/iteration_choice.hpp"
#include "step/equations.hpp"
#include "support/error.hpp"

namespace hbvm {

// Takes one step of a given size, and when an iteration fails tries what else may work.
class Stepper {
public:
    Stepper(const Context &context, const MethodOptions &options);

    // A step of the mesh. If it may shrink it gives up early, since a smaller step is cheaper.
    Outcome step(const Step &step, const Guess &guess, bool may_shrink, IterationMemory &memory,
                 Polynomial &polynomial, State &end);

    // A step within the last one, which leaves no trace.
    Outcome step_aside(const Step &step, const Guess &guess, const IterationMemory &memory,
                       Polynomial &polynomial, State &end);

    // Throws the error for the step that has just failed.
    [[noreturn]] void report(const Step &step, Verdict verdict);

    // Drops the factors, or rebuilds them for a run that was loaded.
    void forget();
    void restore(const IterationMemory &memory);

    const IterationChoice &choice() const { return choice_; }
    RightHandSide &rhs() { return equations_.rhs(); }

    // The factors of the last step; null if it was solved by fixed point.
    Linearization *linearization() {
        return last_was_implicit_ ? &implicit_->linearization : nullptr;
    }

private:
    ImplicitUpdate &implicit();
    bool linearize(const Step &step, int iteration, IterationMemory &memory);
    Outcome attempt(const Step &step, const Guess &guess, int iteration, int most_sweeps,
                    IterationMemory &memory, Polynomial &polynomial, State &end);
    Outcome persist(const Step &step, Guess guess, bool may_shrink, IterationMemory &memory,
                    Polynomial &polynomial, State &end);

    Context context_;
    MethodOptions options_;
    IterationChoice choice_;
    Equations equations_;
    std::unique_ptr<ImplicitUpdate> implicit_;
    IterationMemory aside_;
    bool last_was_implicit_ = false;
    std::optional<Setback> setback_; // behind the last Verdict::refused
};

} // namespace hbvm
