#pragma once

// Loops that run once a step, with a pack of components in each vector.

#include "kernels/components.hpp"

namespace hbvm::HBVM_VARIANT {

inline void weigh(const double *y, const LaneView &stages, double *weights) {
    for_each_component(stages.rows, [&](Index i, auto zero) HBVM_INLINE_LAMBDA {
        using T = decltype(zero);
        const T size = max(abs(load<T>(y + i)), abs(load_column<T>(stages, i, stages.width - 1)));
        store(weights + i, 1 / (size + tiny));
    });
}

// Spare lanes have no weight, and may hold anything.
HBVM_INLINE Pack weighted_lanes(Pack weights, const double *values) {
    return select(weights != 0, load(values), Pack{});
}

// The deviations from the mean are smaller than f, and their sum has far less round-off.
HBVM_INLINE void mean_error_of(const LaneView f, const double *weights, double excess,
                               const LaneView gamma, double *error) {
    for_each_component(f.rows, [&](Index i, auto zero) HBVM_INLINE_LAMBDA {
        using T = decltype(zero);
        Pack sums[width_of<T>] = {};
        for (int l = 0; l < f.width; l += pack_size) {
            const Pack b_l = load(weights + l);
#pragma GCC unroll 8
            for (int r = 0; r < width_of<T>; ++r) {
                const Pack f_l = weighted_lanes(b_l, address(f, i + r, l));
                sums[r] = fma(b_l, f_l - *address(gamma, i + r, 0), sums[r]);
            }
        }
        store(error + i, fma(spread<T>(excess), load_column<T>(gamma, i, 0), sums_of<T>(sums)));
    });
}

inline void find_mean_error(const LaneView &f, const LaneView &b, double excess,
                            const LaneView &gamma, double *error) {
    by_shape(f.rows, f.width, [&](Index rows, int width) HBVM_INLINE_LAMBDA {
        mean_error_of(shaped(f, rows, width), b.data, excess, gamma, error);
    });
}

HBVM_INLINE bool gap_of(const double *f0, const LaneView f, const TwoMoments &moments,
                        const LaneView gamma, double *gap) {
    Tally poison; // 0 x is NaN unless x is finite
    for_each_component(f.rows, [&](Index i, auto zero) HBVM_INLINE_LAMBDA {
        using T = decltype(zero);
        const auto difference = [&](int j) HBVM_INLINE_LAMBDA {
            Pack sums[width_of<T>] = {};
            for (int l = 0; l < f.width; l += pack_size) {
                const Pack w_l = load(address(moments.weights, j, l));
#pragma GCC unroll 8
                for (int r = 0; r < width_of<T>; ++r)
                    sums[r] = fma(w_l, weighted_lanes(w_l, address(f, i + r, l)), sums[r]);
            }
            return fma(spread<T>(moments.at_start[j]), load<T>(f0 + i), sums_of<T>(sums)) -
                   load_column<T>(gamma, i, moments.index[j]);
        };
        const T first = difference(0), second = moments.second_weight * difference(1);
        store(gap + i, select(abs(second) > abs(first), second, first));
        poison.add(zero * first);
    });
    return poison.sum(f.rows) == 0;
}

inline bool find_gap(const double *f0, const LaneView &f, const TwoMoments &moments,
                     const LaneView &gamma, double *gap) {
    return by_shape(f.rows, f.width, [&](Index rows, int width) HBVM_INLINE_LAMBDA {
        return gap_of(f0, shaped(f, rows, width), moments, gamma, gap);
    });
}

// Returns y + a b, and adds what its rounding leaves out to `lost`.
template <class T>
HBVM_INLINE T add_product(T y, T a, T b, T &lost) {
    const T move = a * b;
    const T sum = y + move;
    const T moved = sum - y;
    lost = ((y - (sum - moved)) + (move - moved)) + (product_error(a, b, move) + lost);
    return sum;
}

// y1 + carry1 = y0 + carry0 + h (slope + small), with no rounding but that of the small terms.
template <class T>
HBVM_INLINE T add_compensated(const StepEnd &end, Index i, T slope, T small) {
    const T h = spread<T>(end.h);
    T lost = load<T>(end.carry0 + i);
    const T sum = add_product(load<T>(end.y0 + i), h, slope, lost);
    const T rest = fma(h, small, lost);
    const T y1 = sum + rest;
    const T added = y1 - sum;
    store(end.y1 + i, y1);
    store(end.carry1 + i, (sum - (y1 - added)) + (rest - added));
    return y1;
}

// y1 = y0 + h gamma_0, or v1 = v0 + h gamma_0 and q1 = q0 + h v0 + h^2 (X_s gamma)_0.
HBVM_INLINE bool finish(const LaneView gamma, const StepEnd &end) {
    const Index m = gamma.rows;
    Tally poison; // 0 x is NaN unless x is finite
    for_each_component(m, [&](Index i, auto zero) HBVM_INLINE_LAMBDA {
        using T = decltype(zero);
        const T gamma_0 = load_column<T>(gamma, i, 0);
        const T lost = load_or_zero<T>(end.mean_error, i);
        poison.add(zero * add_compensated(end, (end.order - 1) * m + i, gamma_0, lost));
        if (end.order == 1)
            return;
        // In a long step the mean of q' is far from v0, and is not rounded either.
        const T h = spread<T>(end.h);
        T small = load<T>(end.carry0 + m + i);
        if (end.shift != nullptr)
            small -= load<T>(end.shift + i);
        const T minus_xi_1 = spread<T>(-end.xi_1);
        T mean_error = lost / 2;
        const T mean =
            add_product(gamma_0 / 2, minus_xi_1, load_column<T>(gamma, i, 1), mean_error);
        small = fma(h, mean_error, small);
        const T velocity = add_product(load<T>(end.y0 + m + i), h, mean, small);
        poison.add(zero * add_compensated(end, i, velocity, small));
    });
    return poison.sum(m) == 0;
}

inline bool finish_step(const LaneView &gamma, const StepEnd &end) {
    return by_shape(gamma.rows, gamma.width, [&](Index rows, int width) HBVM_INLINE_LAMBDA {
        return finish(shaped(gamma, rows, width), end);
    });
}

HBVM_INLINE SeriesSummary summary_of(const LaneView gamma, const SeriesEnds &ends,
                                     const SeriesShape &shape) {
    const Index m = gamma.rows;
    const int s = gamma.width;
    const double h = abs(ends.h);
    const double per_end_value = 1 / ends.end_value[s];
    Tally overall, xx, xy, yy, xz, yz, y_norms[2];
    for_each_component(m, [&](Index i, auto zero) HBVM_INLINE_LAMBDA {
        using T = decltype(zero);
        T g[HBVM_MAX_S + lanes];
        load_columns(gamma, i, g);
        g[s] = zero;

        // P_j(0) = (-1)^j P_j(1)
        T even = zero, odd = zero, largest = zero;
#pragma GCC unroll 8
        for (int j = 0; j < s; j += 2) {
            even = fma(g[j], spread<T>(ends.end_value[j]), even);
            odd = fma(g[j + 1], spread<T>(ends.end_value[j + 1]), odd);
            largest = max(max(abs(g[j]), abs(g[j + 1])), largest);
        }
        const T defect0 = load<T>(ends.f0 + i) - (even - odd);
        const T defect1 = load<T>(ends.f1 + i) - (even + odd);
        const T tail = max(abs(defect0), abs(defect1)) * per_end_value;
        const Index at = ends.order == 1 ? i : m + i;
        store(ends.defect0 + i, defect0);
        store(ends.defect1 + i, defect1);
        store(shape.largest + at, largest);
        store(shape.last + at, max(abs(g[s - 1]), abs(g[s > 1 ? s - 2 : 0])));
        store(shape.tail + at, tail);
        overall.raise(largest);
        if (s >= 4) {
            // The earlier triple is scaled by about the decay of one term.
            const T a = g[s - 4], b = g[s - 3], c = g[s - 2], d = g[s - 1];
            constexpr double earlier = 0.0625;
            xx.add(b * b + earlier * (a * a));
            xy.add(b * c + earlier * (a * b));
            yy.add(c * c + earlier * (b * b));
            xz.add(b * d + earlier * (a * c));
            yz.add(c * d + earlier * (b * c));
        }
        y_norms[0].raise(abs(load<T>(ends.y1 + i)));
        if (ends.order == 1)
            return;
        y_norms[1].raise(abs(load<T>(ends.y1 + m + i)));

        // The series of q' is v0 + h X gamma; its term j is about h xi_j gamma_(j-1).
        const T mean = abs(load<T>(ends.velocity + i) + (ends.h / 2) * g[0]);
        const auto term = [&](int j) { return j > 0 ? h * ends.xi[j] * abs(g[j - 1]) : mean; };
        store(shape.largest + i, max(mean, h * ends.xi[1] * largest));
        store(shape.last + i, max(term(s - 1), term(s - 2)));
        store(shape.tail + i, max(term(s), h * ends.xi[s + 1] * tail));
    });
    return {overall.maximum(m),
            xx.sum(m),
            xy.sum(m),
            yy.sum(m),
            xz.sum(m),
            yz.sum(m),
            {y_norms[0].maximum(m), y_norms[1].maximum(m)}};
}

inline SeriesSummary describe_series(const LaneView &gamma, const SeriesEnds &ends,
                                     const SeriesShape &shape) {
    return by_shape(gamma.rows, gamma.width, [&](Index rows, int width) HBVM_INLINE_LAMBDA {
        return summary_of(shaped(gamma, rows, width), ends, shape);
    });
}

// A tail within this factor of the last terms is flat, as noise is.
constexpr double flat_fall = 8;

HBVM_INLINE SeriesNorms norms_of(const SeriesShape &shape, Index m, const Tolerances &in) {
    const double per_rtol = 1 / in.rtol;
    Tally smooth, last, tail, gap, fine_smooth, fine_tail, fine_gap;
    const auto measure = [&](const PartOfState &part, Index first) HBVM_INLINE_LAMBDA {
        for_each_component(m, [&](Index i, auto zero) HBVM_INLINE_LAMBDA {
            using T = decltype(zero);
            const Index at = first + i;
            const T largest_i = load<T>(shape.largest + at);
            const T last_i = load<T>(shape.last + at);
            const T noise = part.to_series * load_or_zero<T>(in.noise, i);
            const T share =
                part.to_series * (in.shares != nullptr ? load<T>(in.shares + i) : zero + 1);
            const auto above_noise = [&](const double *gaps) {
                const T value = part.to_series * abs(load<T>(gaps + i));
                return select(value > noise + share * in.gap_noise, value, zero);
            };
            const T gap_i = above_noise(in.gap);
            T tail_i = load<T>(shape.tail + at);
            const T per_largest = 1 / (max(largest_i, tail_i) + tiny);
            const auto is_noise =
                (tail_i <= noise + share * in.tail_noise) & (flat_fall * tail_i >= last_i);
            tail_i = select(is_noise, zero, tail_i);
            const T smooth_i = tail_i * (tail_i * per_largest);

            const T size = load_or_zero<T>(in.floors, at) + part.vanishing +
                           max(max(abs(load<T>(in.y0 + at)), abs(load<T>(in.y1 + at))),
                               (in.h / 4) * largest_i);
            const T atol = load<T>(in.atol + at);
            const T blur = (in.h / 64) * noise + tiny;
            const T weight = 1 / (atol + in.rtol * size + blur);
            smooth.raise(weight * smooth_i);
            last.raise(select(is_noise, zero, weight * last_i));
            tail.raise(weight * tail_i);
            gap.raise(weight * gap_i);

            const T floor =
                max(min(atol * per_rtol, spread<T>(part.norm)), spread<T>(part.least_size));
            const T fine_weight = 1 / (part.conservation * max(size, floor) + blur);
            const T aliased = in.late_gap != nullptr
                                  ? above_noise(in.late_gap) * (last_i * per_largest)
                                  : smooth_i;
            fine_smooth.raise(fine_weight * aliased);
            fine_tail.raise(fine_weight * tail_i);
            fine_gap.raise(fine_weight * gap_i);
        });
    };
    measure(in.parts[0], 0);
    if (in.order == 2)
        measure(in.parts[1], m);
    return {smooth.maximum(m),      last.maximum(m),      tail.maximum(m),    gap.maximum(m),
            fine_smooth.maximum(m), fine_tail.maximum(m), fine_gap.maximum(m)};
}

inline SeriesNorms series_norms(const SeriesShape &shape, Index m, const Tolerances &tolerances) {
    return by_shape(m, 2 * lanes, [&](Index rows, int) HBVM_INLINE_LAMBDA {
        return norms_of(shape, rows, tolerances);
    });
}

} // namespace hbvm::HBVM_VARIANT
