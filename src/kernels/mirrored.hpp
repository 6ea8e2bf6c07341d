#pragma once

// A path at seven points that lie symmetrically in the step. Past the first `Order`, each row of a
// path table is then even or odd about the middle, so a pair of points takes one sum and not two.

#include "kernels/kernels.hpp"
#include "kernels/pack.hpp"

namespace hbvm::HBVM_VARIANT {

// The lanes of a pack are components here, so the points come out as plain vectors.
template <int Order>
void mirrored_path(const LaneView &input, const LaneView &table, const PathStart &path,
                   Index stride, double *points) {
    constexpr int middle = 3;
    const LaneView in = input;
    const PathStart start = path;
    const Index count = table.rows;
    const double *weights = table.data;
    double mixed[Order][2][middle + 1] = {}; // the even and odd parts of the first rows
    for (int j = 0; j < Order && j < count; ++j)
        for (int l = 0; l <= middle; ++l) {
            const double *row = weights + j * lanes;
            mixed[j][0][l] = (row[l] + row[2 * middle - l]) / 2;
            mixed[j][1][l] = (row[l] - row[2 * middle - l]) / 2;
        }

    const Pack h = spread(start.h);
    for (Index next = 0; next < in.rows; next += pack_size) {
        const Index i = next + pack_size <= in.rows ? next : in.rows - pack_size;
        Pack even[middle + 1] = {}, odd[middle] = {};
        const auto add_terms = [&](int first, bool is_first) HBVM_INLINE_LAMBDA {
            Pack terms[pack_size];
            const double *tile = address(in, i, first);
#pragma GCC unroll 8
            for (int r = 0; r < pack_size; ++r)
                terms[r] = load(tile + r * lanes);
            transpose(terms);
#pragma GCC unroll 8
            for (int r = 0; r < pack_size; ++r) {
                if (first + r == count)
                    break;
                const double *row = weights + (first + r) * lanes;
                const bool is_mixed = is_first && r < Order;
                const bool is_even = (r + Order) % 2 == 0;
                if (is_even || is_mixed)
                    for (int l = 0; l <= middle; ++l)
                        even[l] =
                            fma(terms[r], spread(is_mixed ? mixed[r][0][l] : row[l]), even[l]);
                if (!is_even || is_mixed)
                    for (int l = 0; l < middle; ++l)
                        odd[l] = fma(terms[r], spread(is_mixed ? mixed[r][1][l] : row[l]), odd[l]);
            }
        };
        add_terms(0, true);
        for (int first = pack_size; first < count; first += pack_size)
            add_terms(first, false);

        const Pack y = load(start.y + i);
        const Pack velocity = Order == 2 ? load(start.velocity + i) : Pack{};
        const auto place = [&](int l, Pack z) HBVM_INLINE_LAMBDA {
            if constexpr (Order == 2)
                z = fma(h, z, start.nodes[l] * velocity);
            store(points + l * stride + i, fma(h, z, y));
        };
        place(middle, even[middle]);
#pragma GCC unroll 8
        for (int l = 0; l < middle; ++l) {
            place(l, even[l] + odd[l]);
            place(2 * middle - l, even[l] - odd[l]);
        }
    }
}

inline void sample_mirrored(const LaneView &in, const LaneView &table, const PathStart &start,
                            Index stride, double *points) {
    (start.velocity == nullptr ? mirrored_path<1> : mirrored_path<2>)(in, table, start, stride,
                                                                      points);
}

} // namespace hbvm::HBVM_VARIANT
