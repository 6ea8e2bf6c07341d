#pragma once

// How a loop takes the components of y: by packs, then by pairs if those are narrower, then singly.

#include "kernels/lanewise.hpp"

namespace hbvm::HBVM_VARIANT {

template <class T>
constexpr int width_of = sizeof(T) / sizeof(double);

// Calls body(i, T{}) for the components from i on that a T holds.
template <class Body>
HBVM_INLINE void for_each_component(Index count, Body body) {
    Index i = 0;
    for (; i + pack_size <= count; i += pack_size)
        body(i, Pack{});
#if defined(__AVX2__)
    for (; i + 2 <= count; i += 2)
        body(i, Pair{});
#endif
    if (i < count)
        body(i, 0.0);
}

// Calls body(rows, width), with constants for a few rows of two full blocks. In such a system the
// loops would cost more than the arithmetic.
template <class Body>
HBVM_INLINE auto by_shape(Index rows, int width, Body body) {
    constexpr int full = 2 * lanes;
    if constexpr (packs_per_block <= 2) {
        if (width == full && rows == 1)
            return body(1, full);
        if (width == full && rows == 2)
            return body(2, full);
        if (width == full && rows == 3)
            return body(3, full);
        if (width == full)
            return body(rows, full);
    }
    return body(rows, width);
}

HBVM_INLINE LaneView shaped(const LaneView &view, Index rows, int width) {
    return {view.data, rows, view.block_stride, width};
}

// A running maximum or sum over components of any grouping.
struct Tally {
    Pack packs{};
    Pair pairs{};
    double singles = 0;

    HBVM_INLINE Pack &of(Pack) { return packs; }
    HBVM_INLINE double &of(double) { return singles; }
#if defined(__AVX2__)
    HBVM_INLINE Pair &of(Pair) { return pairs; }
#endif
    template <class T>
    HBVM_INLINE void add(T x) {
        of(x) += x;
    }
    template <class T>
    HBVM_INLINE void raise(T x) {
        of(x) = max(x, of(x));
    }

    // Of `count` components.
    HBVM_INLINE double sum(Index count) const {
        return total(count, sum_of(packs), [](double a, double b) { return a + b; });
    }
    HBVM_INLINE double maximum(Index count) const {
        return total(count, max_of(packs), [](double a, double b) { return max(a, b); });
    }

private:
    template <class Join>
    HBVM_INLINE double total(Index count, double of_packs, Join join) const {
        if (count == 1)
            return singles;
        double result = pack_size > 2 ? join(pairs[0], pairs[1]) : 0;
        if (count % 2 == 1)
            result = join(result, singles);
        return count < pack_size ? result : join(of_packs, result);
    }
};

// Column l of a lane array, from row i on.
template <class T>
HBVM_INLINE T load_column(const LaneView &view, Index i, int l) {
    const double *first = address(view, i, l);
    if constexpr (width_of<T> == 1)
        return *first;
    else {
        T column{};
#pragma GCC unroll 8
        for (int r = 0; r < width_of<T>; ++r)
            column[r] = first[r * lanes];
        return column;
    }
}

// All of them, and up to a pack more.
template <class T>
HBVM_INLINE void load_columns(const LaneView &view, Index i, T *columns) {
#pragma GCC unroll 4
    for (int l = 0; l < view.width; l += pack_size) {
        const double *const first = address(view, i, l);
        if constexpr (width_of<T> == 1)
            store(columns + l, load(first));
        else if constexpr (width_of<T> == pack_size)
            copy_transposed(first, lanes, reinterpret_cast<double *>(columns + l), pack_size);
        else
#pragma GCC unroll 8
            for (int c = 0; c < pack_size; ++c)
                columns[l + c] = T{first[c], first[lanes + c]};
    }
}

template <class T>
HBVM_INLINE T load_or_zero(const double *values, Index i) {
    return values != nullptr ? load<T>(values + i) : T{};
}

// The sum of the lanes of each of as many packs as a T holds, which it overwrites. They share the
// shuffles: neighbouring lanes are added first, and the results of two packs go on in one.
template <class T, int Group = 1>
HBVM_INLINE T sums_of(Pack *x) {
    if constexpr (Group == pack_size) {
        T sums;
        copy_bytes(&sums, x, sizeof sums);
        return sums;
    } else {
#pragma GCC unroll 8
        for (int r = 0; r < width_of<T>; r += 2 * Group) {
            const Pack a = x[r], b = x[Group < width_of<T> ? r + Group : r];
            x[r] = interleave<Group, false>(a, b) + interleave<Group, true>(a, b);
        }
        return sums_of<T, 2 * Group>(x);
    }
}

} // namespace hbvm::HBVM_VARIANT
