// Built once for each instruction set, as kernels.cpp is. The build defines HBVM_VARIANT.

#include "kernels/routine_check.hpp"
#include "kernels/routine_iteration.hpp"

namespace hbvm::HBVM_VARIANT {
namespace {

template <Sweep Kind, int... Rows>
RoutineKernels sized(Index rows) {
    [[maybe_unused]] constexpr Sweep checked = Kind == Sweep::gyrating ? Sweep::velocity : Kind;
    RoutineKernels found{};
    if constexpr (packs_per_block <= 2)
        ((found = rows == Rows
                      ? RoutineKernels{solve_routine<Kind, Rows>, check_routine<checked, Rows>}
                      : found),
         ...);
    return found;
}

} // namespace

// For a point on a line, in a plane or in space, and for any three unknowns.
RoutineKernels routine_for(Sweep sweep, Index rows) {
    switch (sweep) {
    case Sweep::first_order:
        return sized<Sweep::first_order, 2, 3, 4, 6>(rows);
    case Sweep::paired:
        return sized<Sweep::paired, 2, 4, 6>(rows);
    case Sweep::second_order:
        return sized<Sweep::second_order, 1, 2, 3>(rows);
    case Sweep::gyrating:
        return sized<Sweep::gyrating, 2, 3>(rows);
    default:
        return sized<Sweep::velocity, 1, 2, 3>(rows);
    }
}

} // namespace hbvm::HBVM_VARIANT
