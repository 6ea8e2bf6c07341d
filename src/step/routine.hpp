#pragma once

#include "kernels/routine.hpp"
#include "step/equations.hpp"
#include "step/second_quadrature.hpp"

namespace hbvm {

constexpr Method routine_method{routine_stages, routine_stages};

// Solves and checks the routine steps of a small system: see kernels/routine.hpp.
class Routine {
public:
    // Whether there are kernels for the problem.
    static bool suits(const Context &context);

    // Both are those of the routine method.
    Routine(const Context &context, Equations &equations, SecondQuadrature &second);

    // What a step is checked with.
    struct Check {
        RoutineMeasure measure;
        bool paired; // f has the form of Sweep::paired, whether the sweeps use that or not
        const double *f0;
        double *f1;
    };

    // There is a glance if the iteration has converged. Otherwise `polynomial` has its last
    // iterate.
    struct Report {
        RoutineIteration iteration;
        bool is_refused; // by a Setback
        Glance glance;
    };

    // The plan has a region, and a guess that reaches the step.
    Report take(const Step &step, const Plan &plan, const Check &check, Polynomial &polynomial,
                State &end);

private:
    Context context_;
    Equations &equations_;
    RoutineTables tables_{};
    RoutineKernels plain_, paired_;
};

} // namespace hbvm
