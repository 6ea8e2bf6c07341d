#pragma once

// The whole fixed-point iteration of a small system, where a sweep is a few hundred instructions
// and any bookkeeping shows. It calls f itself, and reads the results of a scalar callback where
// they are left. A sweep places the stages, and measures them against a copy while f is at work.

#include "kernels/calls.hpp"
#include "kernels/componentwise.hpp"
#include "kernels/gyration.hpp"
#include "kernels/iteration.hpp"
#include "kernels/paired_paths.hpp"
#include "kernels/pairs.hpp"

namespace hbvm::HBVM_VARIANT {

// f has `Rows` arguments and the stages fill `Blocks` blocks; 0 if only the system tells.
template <int Rows, int Blocks>
class SmallSweeper {
public:
    HBVM_INLINE SmallSweeper(const SmallSystem &system, const PathStart &start,
                             const Product &guess)
        : system_(system), start_(start), guess_(guess) {}

    HBVM_INLINE double begin() const {
        system_.paths.sample(guess_.in, guess_.table, start_, system_.points);
        Pack size{};
        for (Index i = 0; i < rows(); ++i)
            renew_row(i, [&](Pack point, Pack) { size += abs(point); });
        return sum_of(size);
    }

    HBVM_INLINE void begin_confined(double margin) const {
        system_.paths.sample(guess_.in, guess_.table, start_, system_.points);
        hold(margin);
    }

    HBVM_INLINE Confinement confine(double margin) const {
        if (is_paired()) {
            PathStart start = start_;
            start.margin = margin;
            return place_in_pairs<Placing::confine>(start);
        }
        place();
        return hold(margin);
    }

    HBVM_INLINE double approach(Span) const {
        if (is_paired())
            return place_in_pairs<Placing::approach>(start_);
        if constexpr (Blocks == 1) // more would not fit the registers
            if (gyrates())
                return gyrate<Placing::approach>();
        place();
        Pack sum{};
        for (Index i = 0; i < rows(); ++i)
            renew_row(i, [&](Pack point, Pack before) { sum += abs(point - before); });
        return sum_of(sum);
    }

    HBVM_INLINE void weigh() const {
        HBVM_VARIANT::weigh(start_.y, {system_.points.data, rows(), rows() * lanes, count()},
                            system_.weights);
        const bool has_no_copy = Blocks == 1 && gyrates(); // after approach()
        for (Index i = 0; has_no_copy && i < rows(); ++i)
            renew_row(i, [](Pack, Pack) {});
    }

    HBVM_INLINE Increment refine(Span) const {
        if (is_paired())
            return place_in_pairs<Placing::refine>(start_);
        place();
        IncrementMeter meter;
        for (Index i = 0; i < rows(); ++i) {
            const double weight = system_.weights[i];
            renew_row(i, [&](Pack point, Pack before) { meter.add(point - before, weight); });
        }
        return meter.total();
    }

    HBVM_INLINE void evaluate(Span) const {
        call_f<Rows, Blocks>(system_);
        if (gyrates())
            gather_accelerations();
    }

    HBVM_INLINE bool look_for_pairs() {
        if (gyrates()) {
            measure_gyration();
            return true;
        }
        if (pairs_.factors == nullptr)
            return false;
        const ThreeStages f = has_lanes() ? three_lanes(system_.slopes, count())
                                          : three_points(system_.slopes, count());
        return find_pairs(three_lanes(system_.points, count()), f, rows(), pairs_);
    }

    HBVM_INLINE void project(bool) const {}
    HBVM_INLINE bool has_halves() const { return false; }
    HBVM_INLINE bool is_lim() const { return false; }

private:
    static constexpr bool may_gyrate = (Rows == 0 || Rows == 4) && Blocks > 0;

    HBVM_INLINE Index rows() const { return Rows > 0 ? Rows : system_.points.rows; }
    HBVM_INLINE int count() const { return system_.points.width; }
    HBVM_INLINE int blocks() const { return Blocks > 0 ? Blocks : (count() + lanes - 1) / lanes; }

    HBVM_INLINE bool has_lanes() const { return system_.sweep == system_.paths.sample; }
    HBVM_INLINE bool gyrates() const { return may_gyrate && system_.gyrates; }
    HBVM_INLINE bool is_paired() const { return pairs_.distance != 0; }

    // Puts the results of a scalar callback into lanes.
    HBVM_INLINE void gather_accelerations() const {
        const Index m = rows() / 2;
        for (int b = 0; b < blocks() && !has_lanes(); ++b)
            from_points<Rows / 2>(system_.slopes.data + b * m * lanes, m,
                                  system_.lane_slopes.data + b * m * lanes);
    }

    [[gnu::noinline]] void measure_gyration() {
        gyration_.measure(system_.points, system_.lane_slopes, [&] { evaluate(Span::whole); });
    }

    template <Placing Mode>
    HBVM_INLINE Placed<Mode> gyrate() const {
        constexpr int sized = Blocks == 2 ? 2 : 1; // with 0, nothing gyrates
        constexpr auto in_plane = place_gyrating<Mode, 2, sized>,
                       in_space = place_gyrating<Mode, 3, sized>;
        return (rows() == 4 ? in_plane : in_space)(system_.lane_slopes, system_.table, start_,
                                                   gyration_, system_.points);
    }

    HBVM_INLINE void place() const {
        if (gyrates())
            return gyrate<Placing::sample>();
        system_.sweep(system_.slopes, system_.table, start_, system_.points);
    }

    // The walls seldom cut anything off, and then f need not wait for them.
    HBVM_INLINE Confinement hold(double margin) const {
        ConfinementMeter meter;
        for (Index i = 0; i < rows(); ++i) {
            const Walls walls = walls_of(start_, i, margin);
            renew_row(i,
                      [&](Pack &point, Pack before) { point = meter.hold(walls, point, before); });
        }
        const Confinement held = meter.total();
        if (HBVM_UNLIKELY(held.cut > 0))
            for (Index at = 0; at < blocks() * rows() * lanes; at += pack_size)
                store(system_.points.data + at, in_register(load(system_.last.data + at)));
        return held;
    }

    // The results of a scalar callback first go into lanes, in the space of `last`.
    template <Placing Mode>
    HBVM_INLINE Placed<Mode> place_in_pairs(const PathStart &start) const {
        for (int b = 0; b < blocks() && !has_lanes(); ++b)
            from_points<Rows>(system_.slopes.data + b * rows() * lanes, rows(),
                              system_.last.data + b * rows() * lanes);
        const LaneView &slopes = has_lanes() ? system_.slopes : system_.last;
        if constexpr (Rows >= 2 && Rows % 2 == 0)
            if (2 * pairs_.distance == Rows && count() == Blocks * lanes)
                return place_halves<Mode, Rows / 2, Blocks>(slopes, system_.table, start, pairs_,
                                                            system_.points);
        return place_pairs<Mode>(slopes, system_.table, start, pairs_, system_.points);
    }

    // Calls visit(point, last one) for each pack of row i, and keeps the former as the last.
    template <class Visit>
    HBVM_INLINE void renew_row(Index i, Visit visit) const {
        double *const points = system_.points.data, *const last = system_.last.data;
        for (int block = 0; block < blocks(); ++block)
#pragma GCC unroll 4
            for (int lane = 0; lane < lanes; lane += pack_size) {
                const Index at = (block * rows() + i) * lanes + lane;
                Pack point = load(points + at);
                visit(point, load(last + at));
                store(last + at, in_register(point)); // or the compiler calls memmove
            }
    }

    const SmallSystem &system_;
    const PathStart &start_;
    const Product &guess_;
    RowPairs pairs_{0, system_.pair_factors};
    Gyration gyration_;
};

template <int Rows, int Blocks>
Iteration iterate_small(const SmallSystem &system, const PathStart &start, const Product &guess,
                        StoppingRule &rule) {
    SmallSweeper<Rows, Blocks> sweeper(system, start, guess);
    return iterate(sweeper, start, rule);
}

inline IterateSmall small_iteration_for(Index rows, int width) {
    if constexpr (packs_per_block <= 2) {
        static constexpr IterateSmall sized[4][2] = {{iterate_small<1, 1>, iterate_small<1, 2>},
                                                     {iterate_small<2, 1>, iterate_small<2, 2>},
                                                     {iterate_small<3, 1>, iterate_small<3, 2>},
                                                     {iterate_small<4, 1>, iterate_small<4, 2>}};
        if (rows <= 4 && width <= 2 * lanes)
            return sized[rows - 1][width > lanes ? 1 : 0];
    }
    return width <= lanes       ? iterate_small<0, 1>
           : width <= 2 * lanes ? iterate_small<0, 2>
                                : iterate_small<0, 0>;
}

} // namespace hbvm::HBVM_VARIANT
