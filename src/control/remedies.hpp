#pragma once

#include "control/iteration_choice.hpp"
#include "control/work.hpp"

namespace hbvm {

// Has a step of a given size solved, and when an iteration fails tries what else may work.
class Remedies {
public:
    Remedies(const Context &context, const MethodOptions &options);

    // A step of the mesh. If it may shrink it gives up early, since a smaller step is cheaper. The
    // plan's iteration and its limits are chosen here.
    Outcome step(const Step &step, const Plan &plan, bool may_shrink, IterationMemory &memory,
                 Polynomial &polynomial, State &end);

    // A step within the last one, which leaves no trace.
    Outcome step_aside(const Step &step, const Plan &plan, const IterationMemory &memory,
                       Polynomial &polynomial, State &end);

    // Throws the error for the step that has just failed.
    [[noreturn]] void report(const Step &step, Verdict verdict);

    // Rebuilds the factors for a run that was loaded.
    void restore(const IterationMemory &memory);

    // Whether a linear model of f saves work, if fixed point would take so many sweeps.
    bool model_pays(const Plan &plan, double sweeps) const;

    const Costs &costs() const;
    const IterationChoice &choice() const { return choice_; }
    Stepper &stepper() { return stepper_; }

private:
    Outcome attempt(const Step &step, Plan &plan, IterationMemory &memory, Polynomial &polynomial,
                    State &end);
    Outcome persist(const Step &step, Plan plan, bool may_shrink, IterationMemory &memory,
                    Polynomial &polynomial, State &end);

    Context context_;
    MethodOptions options_;
    IterationChoice choice_;
    Stepper stepper_;
    IterationMemory aside_;
    mutable std::optional<Costs> costs_; // found in a step, which all ranks take together
};

} // namespace hbvm
