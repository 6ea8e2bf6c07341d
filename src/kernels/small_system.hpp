#pragma once

// The whole fixed-point iteration of a small system, where a sweep is a few hundred instructions
// and any bookkeeping shows. It calls f itself, and reads the results of a scalar callback where
// they are left. A sweep places the stages aside, and then measures them as it copies them.

#include "kernels/componentwise.hpp"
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
        return size_of({system_.points.data, rows(), rows() * lanes, blocks() * lanes});
    }

    HBVM_INLINE void begin_confined(double margin) const {
        system_.paths.sample(guess_.in, guess_.table, start_, system_.next);
        for (Index i = 0; i < rows(); ++i) {
            const Walls walls = walls_of(start_, i, margin);
            renew_row(i, [&](Pack &point, Pack) { point = between(walls, point); });
        }
    }

    HBVM_INLINE Confinement confine(double margin) const {
        if (is_paired()) {
            PathStart start = start_;
            start.margin = margin;
            return place_in_pairs<Placing::confine>(start);
        }
        place();
        ConfinementMeter meter;
        for (Index i = 0; i < rows(); ++i) {
            const Walls walls = walls_of(start_, i, margin);
            renew_row(i,
                      [&](Pack &point, Pack before) { point = meter.hold(walls, point, before); });
        }
        return meter.total();
    }

    HBVM_INLINE double approach() const {
        if (is_paired())
            return place_in_pairs<Placing::approach>(start_);
        if (has_lanes())
            return system_.paths.approach(system_.slopes, system_.table, start_, system_.points);
        place();
        Pack sum{};
        for (Index i = 0; i < rows(); ++i)
            renew_row(i, [&](Pack &point, Pack before) { sum += abs(point - before); });
        return sum_of(sum);
    }

    HBVM_INLINE void weigh() const {
        HBVM_VARIANT::weigh(start_.y, {system_.points.data, rows(), rows() * lanes, count()},
                            system_.weights);
    }

    HBVM_INLINE Increment refine() const {
        if (is_paired())
            return place_in_pairs<Placing::refine>(start_);
        place();
        IncrementMeter meter;
        for (Index i = 0; i < rows(); ++i) {
            const double weight = system_.weights[i];
            renew_row(i, [&](Pack &point, Pack before) { meter.add(point - before, weight); });
        }
        return meter.total();
    }

    HBVM_INLINE void evaluate() const {
        const Callback &f = system_.f;
        if (f.batch != nullptr)
            call_batches(f);
        else if (f.scalar != nullptr)
            call_points(system_);
        else
            f.evaluate(f.owner, count());
    }

    HBVM_INLINE bool look_for_pairs() {
        if (pairs_.factors == nullptr)
            return false;
        const ThreeStages f = has_lanes() ? three_lanes(system_.slopes, count())
                                          : three_points(system_.slopes, count());
        return find_pairs(three_lanes(system_.points, count()), f, rows(), pairs_);
    }

    HBVM_INLINE void project(bool) const {}
    HBVM_INLINE bool is_lim() const { return false; }

private:
    HBVM_INLINE Index rows() const { return Rows > 0 ? Rows : system_.points.rows; }
    HBVM_INLINE int count() const { return system_.points.width; }
    HBVM_INLINE int blocks() const { return Blocks > 0 ? Blocks : (count() + lanes - 1) / lanes; }

    HBVM_INLINE bool has_lanes() const { return system_.sweep == system_.paths.sample; }
    HBVM_INLINE bool is_paired() const { return pairs_.distance != 0; }

    HBVM_INLINE void place() const {
        system_.sweep(system_.slopes, system_.table, start_, system_.next);
    }

    // The results of a scalar callback first go into lanes, in the space of `next`.
    template <Placing Mode>
    HBVM_INLINE Placed<Mode> place_in_pairs(const PathStart &start) const {
        for (int b = 0; b < blocks() && !has_lanes(); ++b)
            from_points<Rows>(system_.slopes.data + b * rows() * lanes, rows(),
                              system_.next.data + b * rows() * lanes);
        const LaneView &slopes = has_lanes() ? system_.slopes : system_.next;
        if constexpr (Rows >= 2 && Rows % 2 == 0)
            if (2 * pairs_.distance == Rows && count() == Blocks * lanes)
                return place_halves<Mode, Rows / 2, Blocks>(slopes, system_.table, start, pairs_,
                                                            system_.points);
        return place_pairs<Mode>(slopes, system_.table, start, pairs_, system_.points);
    }

    // Calls visit(next point, present one) for each pack of row i, and then moves on to the next.
    template <class Visit>
    HBVM_INLINE void renew_row(Index i, Visit visit) const {
        double *const points = system_.points.data, *const next = system_.next.data;
        for (int block = 0; block < blocks(); ++block)
#pragma GCC unroll 4
            for (int lane = 0; lane < lanes; lane += pack_size) {
                const Index at = (block * rows() + i) * lanes + lane;
                Pack point = load(next + at);
                visit(point, load(points + at));
                store(points + at, in_register(point)); // or the compiler calls memmove
            }
    }

    template <class Call>
    HBVM_INLINE static void guard(const Callback &f, const double &t, Call call) {
        int code = 0;
        try {
            code = call();
        } catch (...) {
            f.threw(t);
        }
        if (HBVM_UNLIKELY(code != 0))
            f.refused(code, t);
    }

    HBVM_INLINE void call_batches(const Callback &f) const {
        for (int block = 0; block < blocks(); ++block) {
            const double *t = f.times + block * lanes;
            *f.count += lanes;
            guard(f, *t, [&]() HBVM_INLINE_LAMBDA {
                return f.batch(t, system_.points.data + block * rows() * lanes,
                               system_.slopes.data + block * system_.slopes.block_stride,
                               f.user_data);
            });
        }
    }

    [[gnu::noinline]] static void call_points(const SmallSystem &system) {
        const Callback &f = system.f;
        const Index size = Rows > 0 ? Rows : system.points.rows, m = system.slopes.rows;
        const int count = system.points.width;
        for (int b = 0; Blocks > 0 ? b < Blocks : b * lanes < count; ++b)
            to_points<Rows>(system.points.data + b * size * lanes, size,
                            f.arguments + b * size * lanes);

        // The calls are counted ahead, and a failure takes back those that it prevents.
        const hbvm_rhs_fn scalar = f.scalar;
        void *const user_data = f.user_data;
        const double *t = f.times, *const end = t + count, *y = f.arguments;
        double *result = system.slopes.data;
        int code = 0;
        *f.count += count;
        try {
            for (; t < end && (code = scalar(*t, y, result, user_data)) == 0; ++t)
                y += size, result += m;
        } catch (...) {
            *f.count -= end - t - 1;
            f.threw(*t);
        }
        if (code != 0) {
            *f.count -= end - t - 1;
            f.refused(code, *t);
        }
    }

    const SmallSystem &system_;
    const PathStart &start_;
    const Product &guess_;
    RowPairs pairs_{0, system_.pair_factors};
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
