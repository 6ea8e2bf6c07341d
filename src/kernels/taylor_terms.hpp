#pragma once

#include "support/numbers.hpp"

namespace hbvm {

// How many terms of a Taylor series of f make the best guess for fixed point, from their sizes.
//
// A sweep adds to the order of contact at c = 0, and so does each right term, even one that makes
// the guess worse at the end of the step. They serve until they grow as only noise does, or would
// throw the stages far off. The count differs from step to step, so there is no branch on it.
HBVM_INLINE int terms_for_fewest_sweeps(const double *sizes, int count) {
    constexpr double noisy_growth = 8, greatest_term = 10; // fitted to the `speed` benchmark
    const double limit = greatest_term * greater(sizes[0], sizes[1]);
    int terms = count < 2 ? count : 2, serves = 1;
#pragma GCC unroll 8
    for (int l = 2; l < count; ++l) {
        serves &= static_cast<int>(sizes[l] <= limit) &
                  static_cast<int>(sizes[l] <= noisy_growth * greater(sizes[l - 1], sizes[l - 2]));
        terms += serves;
    }
    return terms;
}

} // namespace hbvm
