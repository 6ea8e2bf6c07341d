#pragma once

// The calls of f from inside a kernel. It has `Rows` arguments and the stages fill `Blocks` blocks;
// 0 if only the system tells. The blocks before `First` are left out.

#include "kernels/lanewise.hpp"

namespace hbvm::HBVM_VARIANT {

template <int Rows, int Blocks, int First>
HBVM_INLINE void call_batches(const SmallSystem &system) {
    const Callback &f = system.f;
    const Index size = Rows > 0 ? Rows : system.points.rows;
#pragma GCC unroll 2
    for (int b = First; Blocks > 0 ? b < Blocks : b * lanes < system.points.width; ++b) {
        int code = 0;
        *f.count += lanes;
        try {
            code = f.batch(f.times + b * lanes, system.points.data + b * size * lanes,
                           system.slopes.data + b * system.slopes.block_stride, f.user_data);
        } catch (...) {
            f.threw(f.times[b * lanes]);
        }
        if (HBVM_UNLIKELY(code != 0))
            f.refused(code, f.times[b * lanes]);
    }
}

template <int Rows, int Blocks, int First>
[[gnu::noinline]] void call_points(const SmallSystem &system) {
    const Callback &f = system.f;
    const Index size = Rows > 0 ? Rows : system.points.rows, m = system.slopes.rows;
    const int count = system.points.width;
    for (int b = First; Blocks > 0 ? b < Blocks : b * lanes < count; ++b)
        to_points<Rows>(system.points.data + b * size * lanes, size,
                        f.arguments + b * size * lanes);

    // The calls are counted ahead, and a failure takes back those that it prevents.
    const hbvm_rhs_fn scalar = f.scalar;
    void *const user_data = f.user_data;
    const double *t = f.times + First * lanes, *const end = f.times + count;
    const double *y = f.arguments + First * lanes * size;
    double *result = system.slopes.data + First * lanes * m;
    int code = 0;
    *f.count += end - t;
    try {
        for (; t < end && (code = scalar(*t, y, result, user_data)) == 0; ++t)
            y += size, result += m;
    } catch (...) {
        *f.count -= end - t - 1;
        f.threw(*t);
    }
    if (code != 0) {
        *f.count -= end - t - 1;
        f.refused(code, *t);
    }
}

template <int Rows, int Blocks, int First = 0>
HBVM_INLINE void call_f(const SmallSystem &system) {
    const Callback &f = system.f;
    if (f.batch != nullptr)
        call_batches<Rows, Blocks, First>(system);
    else if (f.scalar != nullptr)
        call_points<Rows, Blocks, First>(system);
    else
        f.evaluate(f.owner, system.points.width, First);
}

} // namespace hbvm::HBVM_VARIANT
