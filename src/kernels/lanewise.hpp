#pragma once

// Loops that treat all lanes alike.

#include "kernels/paths.hpp"

namespace hbvm::HBVM_VARIANT {

template <class Body>
HBVM_INLINE void for_each_pack(const LaneView shape, Body body) {
    for (int first = 0; first < shape.width; first += lanes)
        for (Index i = 0; i < shape.rows; ++i)
#pragma GCC unroll 4
            for (int lane = 0; lane < lanes; lane += pack_size)
                body(i, first + lane);
}

HBVM_INLINE void place_times(double t, double remainder, double h, double first_time,
                             double last_time, const LaneView &c, const LaneView &times) {
    const double earliest = min(first_time, last_time), latest = max(first_time, last_time);
    const double *nodes = c.data;
    double *out = times.data;
    for (int first = 0, width = times.width; first < width; first += lanes)
#pragma GCC unroll 8
        for (int l = first; l < first + lanes; l += pack_size) {
            const Pack time = t + (remainder + h * load(nodes + l));
            store(out + l, max(spread(earliest), min(spread(latest), time)));
        }
}

inline void combine(double a, const LaneView &x, double b, const LaneView &y, const LaneView &out) {
    for_each_pack(out, [=](Index i, int l) {
        store(address(out, i, l), a * load(address(x, i, l)) + b * load(address(y, i, l)));
    });
}

inline double size_of(const LaneView &x) {
    Pack sums[packs_per_block] = {};
    for_each_pack(x, [=, &sums](Index i, int l) {
        sums[l % lanes / pack_size] += abs(load(address(x, i, l)));
    });
    for (int p = 1; p < packs_per_block; ++p)
        sums[0] += sums[p];
    return sum_of(sums[0]);
}

inline Increment add_increment(const LaneView &x, const double *weights, const LaneView &y) {
    IncrementMeter meter;
    for_each_pack(x, [=, &meter](Index i, int l) {
        const Pack change = load(address(x, i, l));
        meter.add(change, weights[i]);
        store(address(y, i, l), load(address(y, i, l)) + change);
    });
    return meter.total();
}

inline void apply_entries(const MatrixEntries &matrices, const LaneView &x, const LaneView &y,
                          const LaneView &out) {
    const MatrixEntries j = matrices;
    for_each_pack(out, [=](Index i, int l) { store(address(out, i, l), Pack{}); });
    for_each_pack({j.values.data, j.values.rows, 0, out.width}, [=](Index e, int l) {
        double *sum = address(out, j.rows[e], l);
        store(sum,
              fma(load(address(j.values, e, l)), load(address(x, j.columns[e], l)), load(sum)));
    });
    combine(1, out, 1, y, out);
}

HBVM_INLINE void meet_slope(const double *slope, const double *next_term, const LaneView &series) {
    const LaneView x = series;
    const double per_value = 1 / next_term[0];
    for (Index i = 0; i < x.rows; ++i) {
        const Pack coefficient = spread((slope[i] - x.data[i * lanes]) * per_value);
#pragma GCC unroll 8
        for (int l = 0; l < lanes; l += pack_size)
            store(address(x, i, l), fma(coefficient, load(next_term + l), load(address(x, i, l))));
    }
}

HBVM_INLINE void stretch_series(double ratio, const LaneView &series, double *sizes) {
    const LaneView x = series;
    const double ratio2 = ratio * ratio;
    Pack powers{1, ratio};
#pragma GCC unroll 8
    for (int l = 2; l < pack_size; ++l)
        powers[l] = powers[l - 2] * ratio2;
#pragma GCC unroll 8
    for (int l = 0; l < lanes; l += pack_size) {
        Pack sum{};
        for (Index i = 0; i < x.rows; ++i) {
            const Pack term = powers * load(x.data + i * lanes + l);
            store(x.data + i * lanes + l, term);
            sum += abs(term);
        }
        store(sizes + l, sum);
        powers *= pack_size == 2 ? ratio2 : ratio2 * ratio2;
    }
}

inline LineIntegral line_integral(const LaneView &phi, const LaneView &gamma) {
    Pack value{}, magnitude{}, largest{};
    for_each_pack(phi, [&](Index i, int j) {
        const Pack phi_ij = load(address(phi, i, j));
        const Pack gamma_ij = load(address(gamma, i, j));
        value = fma(phi_ij, gamma_ij, value);
        magnitude += abs(phi_ij * gamma_ij);
        largest = max(abs(phi_ij), largest);
    });
    return {sum_of(value), sum_of(magnitude), max_of(largest)};
}

// to[l * to_stride + i] = from[i * from_stride + l], for one square.
HBVM_INLINE void copy_transposed(const double *from, Index from_stride, double *to,
                                 Index to_stride) {
    Pack square[pack_size];
#pragma GCC unroll 8
    for (int i = 0; i < pack_size; ++i)
        square[i] = load(from + i * from_stride);
    transpose(square);
#pragma GCC unroll 8
    for (int l = 0; l < pack_size; ++l)
        store(to + l * to_stride, square[l]);
}

// `Rows` is their number, or 0 if only the argument tells.
template <int Rows>
HBVM_INLINE void to_points(const double *__restrict block, Index any_rows,
                           double *__restrict points) {
    const Index rows = Rows > 0 ? Rows : any_rows;
    Index i = 0;
    for (; i + pack_size <= rows; i += pack_size)
#pragma GCC unroll 8
        for (int l = 0; l < lanes; l += pack_size)
            copy_transposed(block + i * lanes + l, lanes, points + l * rows + i, rows);
    for (; i < rows; ++i)
#pragma GCC unroll 8
        for (int l = 0; l < lanes; ++l)
            points[l * rows + i] = block[i * lanes + l];
}

// A wide load of what a callback has just stored in parts would stall, so few rows go one by one.
template <int Rows>
void from_points(const double *__restrict points, Index any_rows, double *__restrict block) {
    const Index rows = Rows > 0 ? Rows : any_rows;
    Index i = 0;
    for (; Rows == 0 && i + pack_size <= rows; i += pack_size)
#pragma GCC unroll 8
        for (int l = 0; l < lanes; l += pack_size)
            copy_transposed(points + l * rows + i, rows, block + i * lanes + l, lanes);
    for (; i < rows; ++i)
#pragma GCC unroll 8
        for (int l = 0; l < lanes; ++l)
            block[i * lanes + l] = *static_cast<const volatile double *>(points + l * rows + i);
}

inline Transposes transposes_for(Index rows) {
    static constexpr Transposes sized[] = {{to_points<0>, from_points<0>},
                                           {to_points<1>, from_points<1>},
                                           {to_points<2>, from_points<2>},
                                           {to_points<3>, from_points<3>},
                                           {to_points<4>, from_points<4>}};
    return sized[rows <= 4 ? rows : 0];
}

inline void spread_point(const double *point, Index rows, double *block) {
    for_each_pack({block, rows, 0, lanes},
                  [=](Index i, int l) { store(block + i * lanes + l, spread(point[i])); });
}

} // namespace hbvm::HBVM_VARIANT
