// Built once for each instruction set. The build defines HBVM_VARIANT (a namespace),
// HBVM_VARIANT_NAME (one of HBVM_KERNELS_*) and HBVM_VARIANT_TABLE (the symbol defined here).

#include "kernels/componentwise.hpp"
#include "kernels/mirrored.hpp"
#include "kernels/paired_paths.hpp"
#include "kernels/phase_paths.hpp"
#include "kernels/routine.hpp"
#include "kernels/shifted_paths.hpp"
#include "kernels/small_system.hpp"
#include "kernels/sparse_rows.hpp"
#include "kernels/substitution.hpp"

namespace hbvm {

namespace HBVM_VARIANT {
RoutineKernels routine_for(Sweep sweep, Index rows); // in routine_kernels.cpp
}

using namespace HBVM_VARIANT;

extern const Kernels HBVM_VARIANT_TABLE;

const Kernels HBVM_VARIANT_TABLE = {
    HBVM_VARIANT_NAME,
    multiply,
    sample_path,
    sample_mirrored,
    multiply_for,
    paths_for,
    phase_paths_for,
    transposes_for,
    small_iteration_for,
    place_times,
    multiply_add,
    combine,
    size_of,
    add_increment,
    meet_slope,
    stretch_series,
    line_integral,
    apply_entries,
    solve_dense,
    solve_band,
    solve_narrow_band,
    spread_point,
    find_mean_error,
    find_gap,
    weigh,
    finish_step,
    describe_series,
    series_norms,
    apply_rows,
    relax_rows,
    paired_paths,
    shifted_paths,
    routine_for,
};

} // namespace hbvm
