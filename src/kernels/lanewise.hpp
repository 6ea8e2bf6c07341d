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

inline void place_times(double t, double remainder, double h, double end, const LaneView &c,
                        const LaneView &times) {
    const double direction = h > 0 ? 1 : -1;
    for_each_pack(times, [=](Index, int l) {
        const Pack time = t + (remainder + h * load(address(c, 0, l)));
        store(address(times, 0, l), direction * (time - end) > 0 ? spread(end) : time);
    });
}

inline void combine(double a, const LaneView &x, double b, const LaneView &y, const LaneView &out) {
    for_each_pack(out, [=](Index i, int l) {
        store(address(out, i, l), a * load(address(x, i, l)) + b * load(address(y, i, l)));
    });
}

inline Increment measure(const LaneView &x, const double *weights) {
    IncrementMeter meter;
    for_each_pack(x, [&](Index i, int l) { meter.add(load(address(x, i, l)), weights[i]); });
    return meter.total();
}

inline void stretch_series(double ratio, const LaneView &x, double *sizes) {
    Pack powers{};
    double power = 1;
#pragma GCC unroll 8
    for (int l = 0; l < pack_size; ++l, power *= ratio)
        powers[l] = power;
    for (int l = 0; l < lanes; l += pack_size, powers *= power) {
        Pack sum{};
        for (Index i = 0; i < x.rows; ++i) {
            const Pack term = powers * load(x.data + i * lanes + l);
            store(x.data + i * lanes + l, term);
            sum += abs(term);
        }
        store(sizes + l, sum);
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

inline void to_points(const double *block, Index rows, double *points) {
    Index i = 0;
    for (; i + pack_size <= rows; i += pack_size)
        for (int l = 0; l < lanes; l += pack_size)
            copy_transposed(block + i * lanes + l, lanes, points + l * rows + i, rows);
    for (; i < rows; ++i)
#pragma GCC unroll 8
        for (int l = 0; l < lanes; ++l)
            points[l * rows + i] = block[i * lanes + l];
}

inline void from_points(const double *points, Index rows, double *block) {
    Index i = 0;
    for (; i + pack_size <= rows; i += pack_size)
        for (int l = 0; l < lanes; l += pack_size)
            copy_transposed(points + l * rows + i, rows, block + i * lanes + l, lanes);
    for (; i < rows; ++i)
#pragma GCC unroll 8
        for (int l = 0; l < lanes; ++l)
            block[i * lanes + l] = points[l * rows + i];
}

inline void spread_point(const double *point, Index rows, double *block) {
    for_each_pack({block, rows, 0, lanes},
                  [=](Index i, int l) { store(block + i * lanes + l, spread(point[i])); });
}

} // namespace hbvm::HBVM_VARIANT
