#pragma once

// A path at seven points that lie symmetrically in the step. Past the first one or two, each row of
// a path table is then even or odd about the middle, so a pair of points takes one sum and not two.

#include "kernels/kernels.hpp"
#include "kernels/pack.hpp"

namespace hbvm::HBVM_VARIANT {

// Calls place(l, sum_j terms_j table(j, l)) for each point. The first `Mixed` rows have both parts.
template <int Mixed, int Terms, class Place>
HBVM_INLINE void sum_mirrored(const Pack *terms, int count, const double *table, Place place) {
    Pack even[middle_point + 1] = {}, odd[middle_point] = {};
    const auto add_term = [&](int j, bool has_even, bool has_odd) HBVM_INLINE_LAMBDA {
        const double *row = table + j * lanes;
        for (int l = 0; has_even && l <= middle_point; ++l)
            even[l] = fma(terms[j], spread(row[l]), even[l]);
        for (int l = 0; has_odd && l < middle_point; ++l)
            odd[l] = fma(terms[j], spread(row[middle_point + 1 + l]), odd[l]);
    };
    add_term(0, true, true);
    add_term(1, true, Mixed == 2);
#pragma GCC unroll 4
    for (int j = 2; j < (Terms > 0 ? Terms : count); j += 2) {
        add_term(j, Mixed == 2, Mixed == 1);
        add_term(j + 1, Mixed == 1, Mixed == 2);
    }
    place(middle_point, even[middle_point]);
#pragma GCC unroll 4
    for (int l = 0; l < middle_point; ++l) {
        place(l, even[l] + odd[l]);
        place(2 * middle_point - l, even[l] - odd[l]);
    }
}

// The lanes of a pack are components here, so the points come out as plain vectors. `Terms` is the
// width of the blocks of gamma, or 0 if only that tells.
template <int Terms>
HBVM_INLINE void mirrored_path(const LaneView gamma, const MirroredPath path, double *points) {
    const Pack h = spread(path.h);
    const int count = Terms > 0 ? Terms : gamma.width;
    const Index positions = path.twice != nullptr ? gamma.rows : 0;
    for (Index next = 0; next < gamma.rows; next += pack_size) {
        const Index i = next + pack_size <= gamma.rows ? next : gamma.rows - pack_size;
        Pack terms[Terms > 0 ? Terms : HBVM_MAX_S + 1];
#pragma GCC unroll 4
        for (int first = 0; first < count; first += pack_size) {
#pragma GCC unroll 8
            for (int r = 0; r < pack_size; ++r)
                terms[first + r] = load(address(gamma, i + r, first));
            transpose(terms + first);
        }
        if constexpr (Terms == 0)
            terms[count] = Pack{};

        double *const out = points + i;
        const Pack rate = load(path.y + positions + i);
        if (path.twice != nullptr) {
            const Pack q = load(path.y + i);
            sum_mirrored<2, Terms>(terms, count, path.twice, [&](int l, Pack z) HBVM_INLINE_LAMBDA {
                store(out + l * path.stride, fma(h, fma(h, z, path.nodes[l] * rate), q));
            });
        }
        sum_mirrored<1, Terms>(terms, count, path.once, [&](int l, Pack z) HBVM_INLINE_LAMBDA {
            store(out + positions + l * path.stride, fma(h, z, rate));
        });
    }
}

inline void sample_mirrored(const LaneView &gamma, const MirroredPath &path, double *points) {
    if (gamma.width == lanes)
        mirrored_path<lanes>(gamma, path, points);
    else
        mirrored_path<0>(gamma, path, points);
}

} // namespace hbvm::HBVM_VARIANT
