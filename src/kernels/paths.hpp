#pragma once

// Products whose results are the points of a path.

#include "kernels/products.hpp"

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

enum class Placing { sample, approach, refine, confine };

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
        if constexpr (Mode == Placing::confine) {
            const double range = start_.highest[i] - start_.lowest[i];
            lower_ = spread(start_.lowest[i] - start_.margin * range);
            upper_ = spread(start_.highest[i] + start_.margin * range);
            settled_ = spread(range / 8);
        }
    }

    HBVM_INLINE void operator()(Index i, int block, int lane, Pack z) {
        double *place = out_.data + block * out_.block_stride + i * lanes + lane;
        Pack y = point(block * lanes + lane, z);
        if constexpr (Mode == Placing::confine) {
            const Pack free = y;
            y = max(lower_, min(upper_, y));
            cut_ = max(abs(free - y), cut_);
            meter_.relative = max(abs(y - load(place)) - settled_, meter_.relative);
            meter_.absolute += abs(free);
        } else if constexpr (Mode == Placing::refine)
            meter_.add(y - load(place), start_.weights[i]);
        else
            meter_.absolute += abs(Mode == Placing::sample ? y : y - load(place));
        store(place, y);
    }

    // Takes over what another has measured.
    template <class Other>
    HBVM_INLINE void absorb(const Other &other) {
        meter_ = {max(meter_.relative, other.meter_.relative),
                  meter_.absolute + other.meter_.absolute};
        cut_ = max(cut_, other.cut_);
    }

    HBVM_INLINE auto result() const {
        if constexpr (Mode == Placing::refine)
            return meter_.total();
        else if constexpr (Mode == Placing::confine)
            return Confinement{max_of(meter_.relative), max_of(cut_), sum_of(meter_.absolute)};
        else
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
    Pack lower_{}, upper_{}, settled_{}, cut_{};
    IncrementMeter meter_;
};

template <int Order>
PathKernels paths_of_order(Index rows, int width) {
    return {product_for<Place<Order, Placing::sample>, PathStart, LaneView>(rows, width),
            product_for<Place<Order, Placing::approach>, PathStart, LaneView>(rows, width),
            product_for<Place<Order, Placing::refine>, PathStart, LaneView>(rows, width),
            product_for<Place<Order, Placing::confine>, PathStart, LaneView>(rows, width)};
}

inline PathKernels paths_for(Index rows, int width, int order) {
    return order == 1 ? paths_of_order<1>(rows, width) : paths_of_order<2>(rows, width);
}

inline double sample_path(const LaneView &in, const LaneView &table, const PathStart &start,
                          const LaneView &out) {
    const PathKernels paths = paths_for(in.rows, table.width, start.velocity == nullptr ? 1 : 2);
    return paths.sample(in, table, start, out);
}

} // namespace hbvm::HBVM_VARIANT
