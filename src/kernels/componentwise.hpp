#pragma once

// Loops that run once a step, with a pack of components in each vector.

#include "kernels/lanewise.hpp"

namespace hbvm::HBVM_VARIANT {

// Calls body(i, T{}) with T = Pack while whole packs are left, then with T = double.
template <class Body>
HBVM_INLINE void for_each_component(Index count, Body body) {
    Index i = 0;
    for (; i + pack_size <= count; i += pack_size)
        body(i, Pack{});
    for (; i < count; ++i)
        body(i, 0.0);
}

// A running maximum and sum over packs and single components alike.
struct Tally {
    Pack packs{};
    double singles = 0;

    HBVM_INLINE void add(Pack x) { packs += x; }
    HBVM_INLINE void add(double x) { singles += x; }
    HBVM_INLINE void raise(Pack x) { packs = max(x, packs); }
    HBVM_INLINE void raise(double x) { singles = max(x, singles); }
    HBVM_INLINE double sum() const { return sum_of(packs) + singles; }
    HBVM_INLINE double maximum() const { return max(max_of(packs), singles); }
};

// Column l of a lane array, from row i on.
template <class T>
HBVM_INLINE T load_column(const LaneView &view, Index i, int l) {
    const double *first = address(view, i, l);
    if constexpr (sizeof(T) == sizeof(double))
        return *first;
    else {
        T column;
#pragma GCC unroll 8
        for (int r = 0; r < pack_size; ++r)
            column[r] = first[r * lanes];
        return column;
    }
}

HBVM_INLINE void load_columns(const LaneView &view, Index i, double *columns) {
    for (int l = 0; l < view.width; l += pack_size)
        store(columns + l, load(address(view, i, l)));
}

HBVM_INLINE void load_columns(const LaneView &view, Index i, Pack *columns) {
    for (int l = 0; l < view.width; l += pack_size)
        copy_transposed(address(view, i, l), lanes, reinterpret_cast<double *>(columns + l),
                        pack_size);
}

template <class T>
HBVM_INLINE T load_or_zero(const double *values, Index i) {
    return values != nullptr ? load<T>(values + i) : T{};
}

inline void weigh(const double *y, const LaneView &stages, double *weights) {
    for_each_component(stages.rows, [&](Index i, auto zero) {
        using T = decltype(zero);
        const T size = max(abs(load<T>(y + i)), abs(load_column<T>(stages, i, stages.width - 1)));
        store(weights + i, 1 / (size + tiny));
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
inline bool finish_step(const LaneView &gamma, const StepEnd &step_end) {
    const StepEnd end = step_end;
    const Index m = gamma.rows;
    Tally poison; // 0 x is NaN unless x is finite
    for_each_component(m, [&](Index i, auto zero) {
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
    return poison.sum() == 0;
}

inline SeriesSummary describe_series(const LaneView &gamma, const SeriesEnds &ends,
                                     const SeriesShape &shape) {
    const Index m = gamma.rows;
    const int s = gamma.width;
    const double h = abs(ends.h);
    const double per_end_value = 1 / ends.end_value[s];
    Tally overall, xx, xy, yy, xz, yz;
    for_each_component(m, [&](Index i, auto zero) {
        using T = decltype(zero);
        T g[HBVM_MAX_S + lanes];
        load_columns(gamma, i, g);
        g[s] = zero;

        // P_j(0) = (-1)^j P_j(1)
        T even = zero, odd = zero, largest = zero;
        for (int j = 0; j < s; j += 2) {
            even = fma(g[j], spread<T>(ends.end_value[j]), even);
            odd = fma(g[j + 1], spread<T>(ends.end_value[j + 1]), odd);
            largest = max(max(abs(g[j]), abs(g[j + 1])), largest);
        }
        const T defect0 = load<T>(ends.f0 + i) - (even - odd);
        const T defect1 = load<T>(ends.f1 + i) - (even + odd);
        const T tail = max(abs(defect0), abs(defect1)) * per_end_value;
        const Index at = ends.velocity == nullptr ? i : m + i;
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
        if (ends.velocity == nullptr)
            return;

        // The series of q' is v0 + h X gamma; its term j is about h xi_j gamma_(j-1).
        const T mean = abs(load<T>(ends.velocity + i) + (ends.h / 2) * g[0]);
        const auto term = [&](int j) { return j > 0 ? h * ends.xi[j] * abs(g[j - 1]) : mean; };
        store(shape.largest + i, max(mean, h * ends.xi[1] * largest));
        store(shape.last + i, max(term(s - 1), term(s - 2)));
        store(shape.tail + i, max(term(s), h * ends.xi[s + 1] * tail));
    });
    return {overall.maximum(), xx.sum(), xy.sum(), yy.sum(), xz.sum(), yz.sum()};
}

inline SeriesNorms series_norms(const SeriesShape &shape, Index count, const Tolerances &given) {
    const Tolerances in = given;
    const double per_rtol = 1 / in.rtol;
    Tally smooth, last, tail, gap, fine_smooth, fine_tail, fine_gap;
    for_each_component(count, [&](Index i, auto zero) {
        using T = decltype(zero);
        const T largest_i = load<T>(shape.largest + i);
        const T last_i = load<T>(shape.last + i);
        const T noise = in.to_series * load_or_zero<T>(in.noise, i);
        const auto above_noise = [&](const double *gaps) {
            const T value = in.to_series * abs(load<T>(gaps + i));
            return select(value > noise + in.to_series * in.gap_noise, value, zero);
        };
        const T gap_i = above_noise(in.gap);
        T tail_i = load<T>(shape.tail + i);
        const auto is_noise =
            (tail_i <= noise + in.to_series * in.tail_noise) & (8 * tail_i >= last_i);
        tail_i = select(is_noise, zero, tail_i);
        const T per_largest = 1 / (max(largest_i, tail_i) + tiny);
        const T smooth_i = tail_i * (tail_i * per_largest);

        const T size =
            load_or_zero<T>(in.floors, i) + in.vanishing +
            max(max(abs(load<T>(in.y0 + i)), abs(load<T>(in.y1 + i))), (in.h / 4) * largest_i);
        const T atol = load<T>(in.atol + i);
        const T blur = (in.h / 64) * noise + tiny;
        const T weight = 1 / (atol + in.rtol * size + blur);
        smooth.raise(weight * smooth_i);
        last.raise(select(is_noise, zero, weight * last_i));
        tail.raise(weight * tail_i);
        gap.raise(weight * gap_i);

        const T floor = max(min(atol * per_rtol, spread<T>(in.y_norm)), spread<T>(in.least_size));
        const T fine_weight = 1 / (in.conservation * max(size, floor) + blur);
        const T aliased =
            in.late_gap != nullptr ? above_noise(in.late_gap) * (last_i * per_largest) : smooth_i;
        fine_smooth.raise(fine_weight * aliased);
        fine_tail.raise(fine_weight * tail_i);
        fine_gap.raise(fine_weight * gap_i);
    });
    return {smooth.maximum(),      last.maximum(),      tail.maximum(),    gap.maximum(),
            fine_smooth.maximum(), fine_tail.maximum(), fine_gap.maximum()};
}

} // namespace hbvm::HBVM_VARIANT
