/**
 * @file batch.h
 * Makes a batch callback from a scalar one, in C or C++.
 */
#ifndef HBVM_BATCH_H
#define HBVM_BATCH_H

#include <hbvm/hbvm.h>

/** @cond */
/* The lanes become one vector only once the scalar routine is inlined and the loops over the
 * components are gone. Clang must be kept from unrolling the loop over the lanes first. */
#if defined(__clang__)
#define HBVM_DETAIL_FLATTEN __attribute__((flatten))
#define HBVM_DETAIL_EACH_LANE _Pragma("clang loop unroll(disable)")
#define HBVM_DETAIL_EACH_COMPONENT _Pragma("unroll")
#elif defined(__GNUC__)
#define HBVM_DETAIL_FLATTEN __attribute__((flatten))
#define HBVM_DETAIL_EACH_LANE _Pragma("GCC unroll 1")
#define HBVM_DETAIL_EACH_COMPONENT _Pragma("GCC unroll 64")
#else
#define HBVM_DETAIL_FLATTEN
#define HBVM_DETAIL_EACH_LANE
#define HBVM_DETAIL_EACH_COMPONENT
#endif
/** @endcond */

/** @defgroup batch Batch callbacks from scalar ones
 * From `<hbvm/batch.h>`; see [Batch callbacks](batch-callbacks.html).
 * @{ */

/**
 * Defines `name`, a static #hbvm_rhs_batch_fn that calls the #hbvm_rhs_fn `scalar` for each lane.
 * `scalar` reads `inputs` numbers and writes `outputs`; both are constants. A negative return in
 * any lane stands for all, and otherwise the greatest does.
 */
#define HBVM_DEFINE_BATCH(name, scalar, inputs, outputs)                                           \
    static HBVM_DETAIL_FLATTEN int name(const double *__restrict hbvm_t,                           \
                                        const double *__restrict hbvm_y,                           \
                                        double *__restrict hbvm_ydot, void *hbvm_data) {           \
        int hbvm_least = 0, hbvm_greatest = 0;                                                     \
        HBVM_DETAIL_EACH_LANE                                                                      \
        for (int hbvm_lane = 0; hbvm_lane < HBVM_LANES; ++hbvm_lane) {                             \
            double hbvm_in[inputs], hbvm_out[outputs] = {0};                                       \
            HBVM_DETAIL_EACH_COMPONENT                                                             \
            for (int hbvm_i = 0; hbvm_i < (inputs); ++hbvm_i)                                      \
                hbvm_in[hbvm_i] = hbvm_y[hbvm_i * HBVM_LANES + hbvm_lane];                         \
            const int hbvm_code = scalar(hbvm_t[hbvm_lane], hbvm_in, hbvm_out, hbvm_data);         \
            HBVM_DETAIL_EACH_COMPONENT                                                             \
            for (int hbvm_i = 0; hbvm_i < (outputs); ++hbvm_i)                                     \
                hbvm_ydot[hbvm_i * HBVM_LANES + hbvm_lane] = hbvm_out[hbvm_i];                     \
            hbvm_least = hbvm_code < hbvm_least ? hbvm_code : hbvm_least;                          \
            hbvm_greatest = hbvm_code > hbvm_greatest ? hbvm_code : hbvm_greatest;                 \
        }                                                                                          \
        return hbvm_least < 0 ? hbvm_least : hbvm_greatest;                                        \
    }

/** @} */

#endif
