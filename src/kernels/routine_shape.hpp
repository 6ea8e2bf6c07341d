#pragma once

#include "kernels/calls.hpp"
#include "kernels/routine.hpp"

namespace hbvm::HBVM_VARIANT {

// The arrays of a routine step whose f has `Rows` results.
template <Sweep Kind, int Rows>
struct RoutineShape {
    static constexpr int order = Kind == Sweep::first_order || Kind == Sweep::paired ? 1 : 2;
    static constexpr int arguments =
        Kind == Sweep::velocity || Kind == Sweep::gyrating ? 2 * Rows : Rows;
    static constexpr int path_blocks = 2 * arguments / Rows; // in a table that gives those

    HBVM_INLINE static LaneView view(double *data, Index rows = Rows) {
        return {data, rows, rows * lanes, routine_stages};
    }

    HBVM_INLINE static void place_times(const SmallSystem &system, double *nodes,
                                        const RoutineStep &step) {
        HBVM_VARIANT::place_times(step.t, step.remainder, step.h, step.first_time, step.last_time,
                                  view(nodes, 1), view(system.f.times, 1));
    }

    // From that block on.
    template <int First = 0>
    HBVM_INLINE static void evaluate(const SmallSystem &system) {
        double *const slopes = system.lane_slopes.data;
        call_f<arguments, 2, First>(system);
        if (system.slopes.data != slopes)
            gather(system.slopes.data, slopes, First);
    }

private:
    [[gnu::noinline]] static void gather(const double *results, double *slopes, int first_block) {
        for (int at = first_block * Rows * lanes; at < Rows * routine_stages; at += Rows * lanes)
            from_points<Rows>(results + at, Rows, slopes + at);
    }
};

} // namespace hbvm::HBVM_VARIANT
