#pragma once

// A path at seven points that lie symmetrically in the step. Each row of a path table is then even
// or odd about the middle, but for a constant, so a pair of points takes one sum and not two.

#include "kernels/components.hpp"

namespace hbvm::HBVM_VARIANT {

// The sums at the points up to the middle, by their parity.
template <class T>
struct MirroredSums {
    T even[middle_point + 1], odd[middle_point]{};

    HBVM_INLINE explicit MirroredSums(T constant) : even{constant, constant, constant, constant} {}

    HBVM_INLINE void add_even(T term, const double *row) {
        for (int l = 0; l <= middle_point; ++l)
            even[l] = fma(term, spread<T>(row[l]), even[l]);
    }
    HBVM_INLINE void add_odd(T term, const double *row) {
        for (int l = 0; l < middle_point; ++l)
            odd[l] = fma(term, spread<T>(row[middle_point + 1 + l]), odd[l]);
    }

    // Calls place(l, sum) for each point.
    template <class Place>
    HBVM_INLINE void place_all(Place place) const {
        place(middle_point, even[middle_point]);
#pragma GCC unroll 4
        for (int l = 0; l < middle_point; ++l) {
            place(l, even[l] + odd[l]);
            place(2 * middle_point - l, even[l] - odd[l]);
        }
    }
};

// The lanes of a T are components here, from i on, so the points come out as plain vectors. `Terms`
// is the width of gamma, or 0 if only that tells.
template <int Terms, class T>
HBVM_INLINE void mirror_components(const LaneView &gamma, const MirroredPath &path, Index i,
                                   double *points) {
    const int count = Terms > 0 ? Terms : gamma.width;
    const Index positions = path.twice != nullptr ? gamma.rows : 0;
    const T h = spread<T>(path.h), rate = load<T>(path.y + positions + i);
    T terms[(Terms > 0 ? Terms : HBVM_MAX_S) + 1]; // h gamma_j
    load_columns({gamma.data, gamma.rows, gamma.block_stride, count}, i, terms);
#pragma GCC unroll 8
    for (int j = 0; j < count; ++j)
        terms[j] = h * terms[j];
    terms[count] = T{};

    // Row 0 of I is c, and row 1 of I X_s has a constant even part.
    if (path.twice != nullptr) {
        MirroredSums<T> mean(fma(terms[1], spread<T>(path.twice[lanes]), rate / 2));
        mean.add_odd(rate, path.once);
        mean.add_odd(terms[0], path.twice);
#pragma GCC unroll 4
        for (int j = 0; j < count; j += 2) {
            mean.add_even(terms[j], path.twice + j * lanes);
            mean.add_odd(terms[j + 1], path.twice + (j + 1) * lanes);
        }
        const T q = load<T>(path.y + i);
        mean.place_all([&](int l, T z) HBVM_INLINE_LAMBDA {
            store(points + i + l * path.stride, fma(h, z, q));
        });
    }
    MirroredSums<T> y(rate + terms[0] / 2);
#pragma GCC unroll 4
    for (int j = 0; j < count; j += 2) {
        y.add_odd(terms[j], path.once + j * lanes);
        y.add_even(terms[j + 1], path.once + (j + 1) * lanes);
    }
    y.place_all([&](int l, T z)
                    HBVM_INLINE_LAMBDA { store(points + positions + i + l * path.stride, z); });
}

// The last components overlap those before them.
template <int Terms>
HBVM_INLINE void mirrored_path(const LaneView gamma, const MirroredPath path, double *points) {
    for (Index i = 0; i < gamma.rows; i += pack_size) {
#if defined(__AVX2__)
        if (gamma.rows - i <= 2)
            return mirror_components<Terms, Pair>(gamma, path, gamma.rows - 2, points);
#endif
        const Index first = i + pack_size <= gamma.rows ? i : gamma.rows - pack_size;
        mirror_components<Terms, Pack>(gamma, path, first, points);
    }
}

inline void sample_mirrored(const LaneView &gamma, const MirroredPath &path, double *points) {
    if (gamma.width == lanes)
        mirrored_path<lanes>(gamma, path, points);
    else
        mirrored_path<0>(gamma, path, points);
}

} // namespace hbvm::HBVM_VARIANT
