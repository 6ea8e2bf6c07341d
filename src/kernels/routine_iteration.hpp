#pragma once

// A routine step from its guess to its end. As in iteration.hpp, the last sweeps leave the early
// stages alone.

#include "kernels/routine_sweeper.hpp"

namespace hbvm::HBVM_VARIANT {

// Sweeps until the error that is left in that half of the stages is far below round-off, and the
// last change was round-off in each argument. False if that does not happen.
template <Span Half, class Sweeper>
HBVM_INLINE bool converge(Sweeper &sweeper, Descent &descent, int &sweeps) {
    constexpr Span live = Half == Span::early ? Span::whole : Span::late;
    for (int patience = 2;;) {
        descent.take(live, sweeper.template sweep<live>());
        sweeper.template evaluate<live>();
        ++sweeps;
        if (HBVM_UNLIKELY(descent.has_stalled()))
            return false;
        if (!descent.is_over(Half))
            continue;
        if (const bool is_settled = sweeper.is_settled(Half); is_settled || patience-- == 0)
            return is_settled;
    }
}

template <Sweep Kind, int Rows>
RoutineIteration solve_routine(const SmallSystem &system, const RoutineTables &tables,
                               const RoutineStep &step) {
    RoutineSweeper<Kind, Rows> sweeper(system, tables, step);
    Descent descent(sweeper.begin(), step.goal);
    sweeper.evaluate();
    sweeper.find_derivatives();
    int sweeps = 1;
    bool converged = converge<Span::early>(sweeper, descent, sweeps);
    if (converged) {
        sweeper.fix_early_stages();
        converged = converge<Span::late>(sweeper, descent, sweeps);
    }
    return {sweeper.conclude() && converged, sweeps, descent.effort()};
}

} // namespace hbvm::HBVM_VARIANT
