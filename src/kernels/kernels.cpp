// Built once for each instruction set. The build defines HBVM_VARIANT (a namespace),
// HBVM_VARIANT_NAME (one of HBVM_KERNELS_*) and HBVM_VARIANT_TABLE (the symbol defined here).

#include "kernels/componentwise.hpp"

namespace hbvm {

extern const Kernels HBVM_VARIANT_TABLE;

const Kernels HBVM_VARIANT_TABLE = {
    HBVM_VARIANT_NAME,          HBVM_VARIANT::multiply,        HBVM_VARIANT::sample_path,
    HBVM_VARIANT::move_path,    HBVM_VARIANT::combine,         HBVM_VARIANT::measure,
    HBVM_VARIANT::column_norms, HBVM_VARIANT::line_integral,   HBVM_VARIANT::solve_band,
    HBVM_VARIANT::to_points,    HBVM_VARIANT::from_points,     HBVM_VARIANT::weigh,
    HBVM_VARIANT::finish_step,  HBVM_VARIANT::describe_series, HBVM_VARIANT::series_norms,
};

} // namespace hbvm
