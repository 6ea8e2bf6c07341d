#pragma once

// Sweeps of q'' = a with a shift: see step/shift.hpp. The table has 16 rows and 16 columns.

#include "kernels/components.hpp"

namespace hbvm::HBVM_VARIANT {

// Row i of the identity, from column l on.
HBVM_INLINE Pack identity(Index i, int l) {
    static constexpr double band[2 * full_width] = {0, 0, 0, 0, 0, 0, 0, 0, 0,
                                                    0, 0, 0, 0, 0, 0, 0, 1};
    return load(band + full_width - i + l);
}

// Gauss and Jordan's way, in place. The matrix is all but triangular, and needs no pivots.
HBVM_INLINE void invert(const LaneView &m) {
    for (int j = 0; j < full_width; ++j) {
        const double per_pivot = -1 / *address(m, j, j);
        Pack pivot_row[full_width / pack_size];
#pragma GCC unroll 8
        for (int l = 0; l < full_width; l += pack_size)
            pivot_row[l / pack_size] = per_pivot * (load(address(m, j, l)) + identity(j, l));
        const double *const column = address(m, 0, j);
        for (int i = 0; i < full_width; ++i) {
            const Pack factor = spread(column[i * lanes]);
#pragma GCC unroll 8
            for (int l = 0; l < full_width; l += pack_size)
                store(address(m, i, l),
                      fma(factor, pivot_row[l / pack_size], load(address(m, i, l))));
        }
#pragma GCC unroll 8
        for (int l = 0; l < full_width; l += pack_size)
            store(address(m, j, l), -pivot_row[l / pack_size] - identity(j, l));
    }
}

// With M = (1 + z A)^-1, the nodes are h c M, and the table is h^2 A M.
inline void shift_tables(const LaneView &butcher, const PathStart &start, const Shifted &shifted) {
    const double h = start.h, z = h * (h * shifted.sigma);
    alignas(64) double entries[full_width * full_width];
    const LaneView m = full_view(entries), table = full_view(shifted.table);
    for_each_pack(m, [&](Index i, int l) HBVM_INLINE_LAMBDA {
        store(address(m, i, l), fma(spread(z), load(address(butcher, i, l)), identity(i, l)));
    });
    invert(m);
    combine(h, m, 0, m, m);
    multiply(butcher, m, table);
    combine(h, table, 0, table, table);
    for (int l = 0; l < full_width; l += pack_size) {
        Pack sum{};
        for (int i = 0; i < full_width; ++i)
            sum = fma(spread(start.nodes[i]), load(address(m, i, l)), sum);
        store(shifted.nodes + l, sum);
    }
}

// Takes a tile of rows at a time, from `first` on, and is the sink of its product.
template <Placing Mode>
class ShiftedSweep {
public:
    HBVM_INLINE ShiftedSweep(const LaneView &slopes, const Shifted &shifted, const PathStart &start,
                             const LaneView &points)
        : slopes_(slopes), points_(points), start_(start), shifted_(shifted) {}

    // out = a + sigma U
    template <int Rows>
    HBVM_INLINE void shift(Index first, double *out) const {
#pragma GCC unroll 8
        for (int r = 0; r < Rows; ++r) {
            const Index i = first + r;
            const Pack y = spread(start_.y[i]);
#pragma GCC unroll 8
            for (int l = 0; l < full_width; l += pack_size)
                store(address(tile<Rows>(out), r, l),
                      fma(spread(shifted_.sigma), load(address(points_, i, l)) - y,
                          load(address(slopes_, i, l))));
        }
    }

    template <int Rows>
    HBVM_INLINE void place(Index first, double *in) {
        first_ = first;
        product_tile<Layout::lanes, Rows, 2, full_width>(tile<Rows>(in), full_view(shifted_.table),
                                                         0, 0, *this);
    }

    HBVM_INLINE void begin_row(Index row) {
        y_ = spread(start_.y[first_ + row]);
        velocity_ = spread(start_.velocity[first_ + row]);
        if constexpr (Mode == Placing::confine)
            walls_ = walls_of(start_, first_ + row, start_.margin);
    }

    HBVM_INLINE void operator()(Index row, int block, int lane, Pack z) {
        const int l = block * lanes + lane;
        double *const place = address(points_, first_ + row, l);
        Pack y = fma(load(shifted_.nodes + l), velocity_, y_) + z;
        if constexpr (Mode == Placing::confine)
            y = held_.hold(walls_, y, load(place));
        else if (block == 1)
            change_ += abs(y - load(place));
        store(place, y);
    }

    HBVM_INLINE Placed<Mode> result() const {
        if constexpr (Mode == Placing::confine)
            return held_.total();
        else
            return sum_of(change_);
    }

private:
    template <int Rows>
    HBVM_INLINE static LaneView tile(double *data) {
        return {data, Rows, Rows * lanes, full_width};
    }

    LaneView slopes_, points_;
    PathStart start_;
    Shifted shifted_;
    Index first_ = 0;
    Pack y_{}, velocity_{}, change_{};
    Walls walls_{};
    ConfinementMeter held_;
};

// Each tile is shifted a turn before it is multiplied, or the product would wait for the stores.
template <Placing Mode>
Placed<Mode> place_shifted(const LaneView &slopes, const Shifted &shifted, const PathStart &start,
                           const LaneView &points) {
    constexpr int rows = busy_rows(2);
    ShiftedSweep<Mode> sweep(slopes, shifted, start, points);
    alignas(64) double work[2][rows * full_width];
    double *now = work[0], *next = work[1];
    Index end = slopes.rows;
    for (; end % rows != 0; --end) {
        sweep.template shift<1>(end - 1, now);
        sweep.template place<1>(end - 1, now);
    }
    if (end > 0)
        sweep.template shift<rows>(end - rows, now);
    for (; end > 0; end -= rows) {
        if (end > rows)
            sweep.template shift<rows>(end - 2 * rows, next);
        sweep.template place<rows>(end - rows, now);
        double *const used = now;
        now = next, next = used;
    }
    return sweep.result();
}

inline Secant find_secant(const LaneView &points, const LaneView &slopes, double *last_q,
                          double *last_a) {
    const Index m = points.rows;
    Tally dq_dq, dq_da, da_da;
    for_each_component(m, [&, points, slopes](Index i, auto zero) HBVM_INLINE_LAMBDA {
        using T = decltype(zero);
        const T q = load_column<T>(points, i, full_width - 1),
                a = load_column<T>(slopes, i, full_width - 1);
        const T dq = q - load<T>(last_q + i), da = a - load<T>(last_a + i);
        store(last_q + i, q), store(last_a + i, a);
        dq_dq.add(dq * dq), dq_da.add(dq * da), da_da.add(da * da);
    });
    return {dq_dq.sum(m), dq_da.sum(m), da_da.sum(m)};
}

constexpr ShiftedPaths shifted_paths{find_secant, shift_tables, place_shifted<Placing::approach>,
                                     place_shifted<Placing::confine>};

} // namespace hbvm::HBVM_VARIANT
