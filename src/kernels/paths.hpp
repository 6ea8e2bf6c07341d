#pragma once

// Products whose results are the points of a path.

#include "kernels/products.hpp"

#include <utility>

namespace hbvm::HBVM_VARIANT {

// Accumulates an Increment lane by lane.
struct IncrementMeter {
    Pack relative{}, absolute{};

    HBVM_INLINE void add(Pack change, double weight) {
        absolute += abs(change);
        relative = max(abs(change) * weight, relative);
    }
    HBVM_INLINE Increment total() const { return {max_of(relative), sum_of(absolute)}; }
};

// Where component i is confined, and the change below which it has settled.
struct Walls {
    Pack lower, upper, settled;
};

HBVM_INLINE Walls walls_of(const PathStart &start, Index i, double margin) {
    const Pack lowest = spread(start.lowest[i]), highest = spread(start.highest[i]);
    const Pack range = highest - lowest;
    return {fma(spread(-margin), range, lowest), fma(spread(margin), range, highest), range / 8};
}

HBVM_INLINE Pack between(const Walls &walls, Pack y) {
    return max(walls.lower, min(walls.upper, y));
}

struct ConfinementMeter {
    Pack unsettled{}, cut{}, size{};

    HBVM_INLINE Pack hold(const Walls &walls, Pack free, Pack before) {
        const Pack y = between(walls, free);
        cut = max(abs(free - y), cut);
        unsettled = max(abs(y - before) - walls.settled, unsettled);
        size += abs(free);
        return y;
    }
    HBVM_INLINE Confinement total() const { return {max_of(unsettled), max_of(cut), sum_of(size)}; }
};

enum class Placing { sample, hold, approach, refine, confine };

template <int Order, Placing Mode>
class Place {
public:
    HBVM_INLINE Place(const PathStart &start, const LaneView &out) : start_(start), out_(out) {}

    // Otherwise each store, which might overwrite them, would have these loaded again.
    HBVM_INLINE void begin_row(Index i) {
        y_ = spread(start_.y[i]);
        carry_ = spread(start_.carry[i]);
        if constexpr (Order == 2)
            velocity_ = spread(start_.velocity[i]);
        if constexpr (Mode == Placing::hold || Mode == Placing::confine)
            walls_ = walls_of(start_, i, start_.margin);
    }

    HBVM_INLINE void operator()(Index i, int block, int lane, Pack z) {
        Pack y = point(block * lanes + lane, z);
        double *place = out_.data + block * out_.block_stride + i * lanes + lane;
        if constexpr (Mode == Placing::hold)
            y = between(walls_, y);
        else if constexpr (Mode == Placing::confine)
            y = held_.hold(walls_, y, load(place));
        else if constexpr (Mode == Placing::refine)
            meter_.add(y - load(place), start_.weights[i]);
        else if constexpr (Mode == Placing::approach)
            meter_.absolute += abs(y - load(place));
        store(place, y);
    }

    // Takes over what another has measured.
    template <class Other>
    HBVM_INLINE void absorb(const Other &other) {
        meter_ = {max(meter_.relative, other.meter_.relative),
                  meter_.absolute + other.meter_.absolute};
        held_ = {max(held_.unsettled, other.held_.unsettled), max(held_.cut, other.held_.cut),
                 held_.size + other.held_.size};
    }

    HBVM_INLINE auto result() const {
        if constexpr (Mode == Placing::refine)
            return meter_.total();
        else if constexpr (Mode == Placing::confine)
            return held_.total();
        else if constexpr (Mode == Placing::approach)
            return sum_of(meter_.absolute);
    }

private:
    template <int, Placing>
    friend class Place;

    // h (h z), since a rounded h^2 would be wrong the same way at every step.
    HBVM_INLINE Pack point(int column, Pack z) const {
        const Pack h = spread(start_.h);
        if constexpr (Order == 2)
            z = fma(h, z, load(start_.nodes + column) * velocity_);
        return y_ + fma(h, z, carry_);
    }

    PathStart start_;
    LaneView out_;
    Pack y_{}, carry_{}, velocity_{};
    Walls walls_{};
    ConfinementMeter held_;
    IncrementMeter meter_;
};

template <Placing Mode>
using Placed = decltype(std::declval<Place<1, Mode>>().result());

template <int Order>
PathKernels paths_of_order(Index rows, int width) {
    using Sample = Place<Order, Placing::sample>;
    using Approach = Place<Order, Placing::approach>;
    return {product_for<Layout::lanes, Sample, PathStart, LaneView>(rows, width),
            product_for<Layout::points, Sample, PathStart, LaneView>(rows, width),
            product_for<Layout::lanes, Approach, PathStart, LaneView>(rows, width),
            product<Layout::lanes, Place<Order, Placing::refine>>,
            product<Layout::lanes, Place<Order, Placing::confine>>,
            product<Layout::lanes, Place<Order, Placing::hold>>};
}

inline PathKernels paths_for(Index rows, int width, int order) {
    return order == 1 ? paths_of_order<1>(rows, width) : paths_of_order<2>(rows, width);
}

inline void sample_path(const LaneView &in, const LaneView &table, const PathStart &start,
                        const LaneView &out) {
    const PathKernels paths = paths_for(in.rows, table.width, start.velocity == nullptr ? 1 : 2);
    paths.sample(in, table, start, out);
}

} // namespace hbvm::HBVM_VARIANT
