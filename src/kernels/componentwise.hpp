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

inline void weigh(const double *y, const LaneView &stages, double *weights) {
    for_each_component(stages.rows, [&](Index i, auto zero) {
        using T = decltype(zero);
        const T size = max(abs(load<T>(y + i)), abs(load_column<T>(stages, i, stages.width - 1)));
        store(weights + i, 1 / (size + tiny));
    });
}

// y1 + carry1 = y0 + carry0 + h (slope + small), with no rounding but that of the small terms.
template <class T>
HBVM_INLINE T add_compensated(const StepEnd &end, Index i, T slope, T small) {
    const T h = spread<T>(end.h);
    const T y0 = load<T>(end.y0 + i);
    const T move = h * slope;
    const T sum = y0 + move;
    const T moved = sum - y0;
    const T lost = ((y0 - (sum - moved)) + (move - moved)) +
                   (product_error(h, slope, move) + load<T>(end.carry0 + i));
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
        const T lost = end.mean_error != nullptr ? load<T>(end.mean_error + i) : zero;
        poison.add(zero * add_compensated(end, (end.order - 1) * m + i, gamma_0, lost));
        if (end.order == 1)
            return;
        const T mean =
            gamma_0 / 2 + fma(spread<T>(-end.xi_1), load_column<T>(gamma, i, 1), lost / 2);
        T small = load<T>(end.carry0 + m + i);
        if (end.shift != nullptr)
            small -= load<T>(end.shift + i);
        small = fma(spread<T>(end.h), mean, small);
        poison.add(zero * add_compensated(end, i, load<T>(end.y0 + m + i), small));
    });
    return poison.sum() == 0;
}

inline double describe_series(const LaneView &gamma, const SeriesEnds &ends,
                              const SeriesShape &shape) {
    const Index m = gamma.rows;
    const int s = gamma.width;
    const double h = abs(ends.h);
    const double per_end_value = 1 / ends.end_value[s];
    Tally overall;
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
        if (ends.velocity == nullptr)
            return;

        // The series of q' is v0 + h X gamma; its term j is about h xi_j gamma_(j-1).
        const T mean = abs(load<T>(ends.velocity + i) + (ends.h / 2) * g[0]);
        const auto term = [&](int j) { return j > 0 ? h * ends.xi[j] * abs(g[j - 1]) : mean; };
        store(shape.largest + i, max(mean, h * ends.xi[1] * largest));
        store(shape.last + i, max(term(s - 1), term(s - 2)));
        store(shape.tail + i, max(term(s), h * ends.xi[s + 1] * tail));
    });
    return overall.maximum();
}

inline SeriesNorms series_norms(const SeriesShape &shape, Index count,
                                const Tolerances &tolerances) {
    Tally smooth, last, tail;
    for_each_component(count, [&](Index i, auto zero) {
        using T = decltype(zero);
        const T largest_i = load<T>(shape.largest + i);
        const T last_i = load<T>(shape.last + i);
        const T tail_i = load<T>(shape.tail + i);
        const T size = max(max(abs(load<T>(tolerances.y0 + i)), abs(load<T>(tolerances.y1 + i))),
                           abs(tolerances.h / 4) * largest_i);
        const T tolerance = load<T>(tolerances.atol + i) + tolerances.rtol * size + tiny;
        const auto is_noise = (tail_i <= tolerances.noise) & (8 * tail_i >= last_i);
        const T weight = is_noise ? zero : 1 / tolerance;
        smooth.raise(weight * tail_i * (tail_i / (max(largest_i, tail_i) + tiny)));
        last.raise(weight * last_i);
        tail.raise(weight * tail_i);
    });
    return {smooth.maximum(), last.maximum(), tail.maximum()};
}

} // namespace hbvm::HBVM_VARIANT
