#pragma once

// The work on the stages of a routine step.

#include "kernels/componentwise.hpp"
#include "kernels/descent.hpp"
#include "kernels/gyration.hpp"
#include "kernels/pairs.hpp"
#include "kernels/routine_shape.hpp"
#include "kernels/taylor_terms.hpp"

namespace hbvm::HBVM_VARIANT {

// The stages stay between walls. If the solution leaves them, the increments stall.
template <Sweep Kind, int Rows>
class RoutineSweeper : RoutineShape<Kind, Rows> {
    using Shape = RoutineShape<Kind, Rows>;
    using Shape::arguments, Shape::view;

public:
    HBVM_INLINE RoutineSweeper(const SmallSystem &system, const RoutineTables &tables,
                               const RoutineStep &step)
        : system_(system), tables_(tables), step_(step) {
        Shape::place_times(system, tables.nodes, step);
#pragma GCC unroll 8
        for (int i = 0; i < arguments; ++i) {
            y_[i] = step.y0[i], carry_[i] = step.carry0[i];
            const double margin = step.margin * (step.highest[i] - step.lowest[i]);
            lower_[i] = step.lowest[i] - margin, upper_[i] = step.highest[i] + margin;
        }
        for (int i = 0; is_position(i) && i < Rows; ++i) {
#pragma GCC unroll 4
            for (int l = 0; l < routine_stages; l += pack_size)
                store(drift_[i] + l, load(tables.nodes + l) * step.y0[Rows + i]);
        }
    }

    // Continues the series of the last step, as Guesser does. Returns the sum of the stages' sizes.
    HBVM_INLINE double begin() {
        alignas(64) double series[Rows * lanes], sizes[lanes];
        const LaneView taylor{series, Rows, Rows * lanes, lanes};
        Store to_series(taylor);
        sized_product<Layout::lanes, Rows, 1, routine_stages>(
            view(step_.last_gamma), view(tables_.to_taylor), 0, to_series);
        if (step_.meets_slope)
            meet_slope(step_.f0, tables_.to_taylor + routine_stages * lanes, taylor);
        stretch_series(step_.h / step_.last_h, taylor, sizes);

        static constexpr double powers[lanes] = {0, 1, 2, 3, 4, 5, 6, 7};
        const Pack terms = spread(terms_for_fewest_sweeps(sizes, lanes));
        for_each_pack(taylor, [&](Index i, int l) HBVM_INLINE_LAMBDA {
            double *term = address(taylor, i, l);
            store(term, select(load(powers + l) < terms, load(term), Pack{}));
        });
        Pack size{};
#pragma GCC unroll 2
        for (int part = 0; part < parts; ++part) {
            SinkOf sink{placer<Span::whole>(
                part, [&](const Moved &stage) HBVM_INLINE_LAMBDA { size += abs(stage.held); })};
            sized_product<Layout::lanes, Rows, 2, lanes>(
                taylor, table_of(tables_.taylor_to_stages, lanes, part), 0, sink);
        }
        return sum_of(size);
    }

    template <Span Live = Span::whole>
    HBVM_INLINE void evaluate() const {
        Shape::template evaluate<Live == Span::late>(system_);
    }

    // Of the slopes that a sweep moves along with the stages.
    HBVM_INLINE void find_derivatives() {
        if constexpr (Kind == Sweep::paired) {
            const ThreeStages y = three_lanes(points(), routine_stages),
                              f = three_lanes(slopes(), routine_stages);
            for (int i = 0; i < half; ++i)
                factors_[i] = pair_factor(f, i, y, half + i);
        } else if constexpr (Kind == Sweep::gyrating)
            gyration_.measure(points(), slopes(), [&]() HBVM_INLINE_LAMBDA { evaluate(); });
    }

    template <Span Live>
    HBVM_INLINE Increments sweep() {
        Pack sums[2] = {};
        const auto measure = [&](const Moved &stage) HBVM_INLINE_LAMBDA {
            const Pack change = abs(stage.free - stage.before);
            store(changes_[stage.i] + stage.l, change);
            sums[stage.l / lanes] += change;
        };
        if constexpr (Kind == Sweep::paired) {
            place<Live, half>(half, [&](const Moved &p) HBVM_INLINE_LAMBDA {
                double *slope = address(slopes(), p.i - half, p.l);
                store(slope, fma(spread(factors_[p.i - half]), p.held - p.before, load(slope)));
                measure(p);
            });
            place<Live, half>(0, measure);
        } else if constexpr (Kind == Sweep::gyrating) {
#pragma GCC unroll 4
            for (int i = 0; i < Rows; ++i)
                place_phase<Live>(i, [&](const Moved &v) HBVM_INLINE_LAMBDA {
                    gyration_.lead(i, v.l, v.held - v.before, slopes());
                    measure(v);
                });
        } else
            place<Live, Rows, parts - 1>(0, measure);
        if constexpr (Kind == Sweep::velocity)
            place<Live, Rows>(0, unmeasured);
        return {sum_of(Live == Span::whole ? sums[0] + sums[1] : sums[1]), sum_of(sums[0])};
    }

    // Keeps what the early slopes add to the late stages.
    HBVM_INLINE void fix_early_stages() {
#pragma GCC unroll 2
        for (int part = 0; part < parts; ++part) {
            SinkOf sink{[&](Index row, int, int lane, Pack z) HBVM_INLINE_LAMBDA {
                store(early_sums_[row + part * Rows] + lane, z);
            }};
            sized_product<Layout::lanes, Rows, 1, lanes>(slopes(), late_table(part, 0), 0, sink);
        }
    }

    // Whether the last change was round-off in each argument, however small that is. Unmeasured
    // ones must be clear of the walls.
    HBVM_INLINE bool is_settled(Span span) const {
        const int first = span == Span::late ? lanes : 0;
        Pack excess{};
#pragma GCC unroll 8
        for (int i = 0; i < arguments; ++i) {
            const double middle = *address(points(), i, lanes),
                         end = *address(points(), i, routine_stages - 1);
            const double round_off = 16 * eps * max(abs(y_[i]), max(abs(middle), abs(end)));
#pragma GCC unroll 4
            for (int l = first; l < first + lanes; l += pack_size)
                excess =
                    max(i < arguments - Rows ? on_wall(i, l) : load(changes_[i] + l) - round_off,
                        excess);
        }
        return max_of(excess) == 0;
    }

    // Finds gamma and the end of the step. False if that is not finite.
    HBVM_INLINE bool conclude() const {
        const LaneView gamma = view(step_.gamma);
        Store to_gamma(gamma);
        sized_product<Layout::lanes, Rows, 2, routine_stages>(
            slopes(), view(tables_.projection, routine_stages), 0, to_gamma);
        double mean_error[Rows];
        mean_error_of(slopes(), tables_.weights, *tables_.weight_excess, gamma, mean_error);
        return finish(gamma, {step_.y0, step_.carry0, nullptr, mean_error, step_.y1, step_.carry1,
                              step_.h, *tables_.xi_1, Shape::order});
    }

private:
    static constexpr int half = Rows / 2, parts = arguments / Rows;

    // A pack of argument i, from stage l on.
    struct Moved {
        Index i;
        int l;
        Pack before, free, held; // the last between the walls
    };

    // Beside their velocities, positions need no measure of their own.
    static constexpr auto unmeasured = [](const Moved &) {};

    HBVM_INLINE static constexpr bool is_position(Index i) { return Shape::order == 2 && i < Rows; }
    HBVM_INLINE LaneView points() const { return view(system_.points.data, arguments); }
    HBVM_INLINE LaneView slopes() const { return view(system_.lane_slopes.data); }

    // 1 where a stage has been held back, and otherwise 0.
    HBVM_INLINE Pack on_wall(Index i, int l) const {
        const Pack point = load(address(points(), i, l));
        return select((point > lower_[i]) & (point < upper_[i]), Pack{}, spread(1));
    }

    // The arguments of f have one part, or q and q'. A table has a block for each in turn.
    HBVM_INLINE static LaneView table_of(double *table, Index terms, int part) {
        return {table + part * terms * lanes, terms, parts * terms * lanes, routine_stages};
    }

    // Takes that block of the slopes to the late stages.
    HBVM_INLINE LaneView late_table(int part, int block) const {
        return view(
            address(table_of(system_.table.data, routine_stages, part), block * lanes, lanes));
    }

    // Puts the stages on the path that a product gives, as Place and PlacePhase do.
    template <Span Live, class Visit>
    HBVM_INLINE auto placer(int part, Visit visit) {
        return [this, visit, out = points(), size = step_.h, part](Index row, int block, int lane,
                                                                   Pack z) HBVM_INLINE_LAMBDA {
            const Pack h = spread(size);
            const Index i = row + part * Rows;
            const int l = (Live == Span::late ? 1 : block) * lanes + lane;
            if constexpr (Live == Span::late)
                z += load(early_sums_[i] + lane);
            if (is_position(i))
                z = fma(h, z, load(drift_[i] + l));
            const Pack before = load(address(out, i, l)),
                       free = y_[i] + fma(h, z, spread(carry_[i]));
            const Pack held = max(min(free, spread(upper_[i])), spread(lower_[i])); // never NaN
            store(address(out, i, l), held);
            visit(Moved{i, l, before, free, held});
        };
    }

    // Sweeps `Count` rows of the slopes.
    template <Span Live, int Count, int Part = 0, class Visit>
    HBVM_INLINE void place(Index first, Visit visit) {
        SinkOf sink{placer<Live>(Part, visit)};
        if constexpr (Live == Span::whole)
            sized_product<Layout::lanes, Count, 2, routine_stages>(
                slopes(), table_of(system_.table.data, routine_stages, Part), first, sink);
        else
            sized_product<Layout::lanes, Count, 1, lanes>(view(address(slopes(), 0, lanes)),
                                                          late_table(Part, 1), first, sink);
    }

    // Sweeps one row of them into a position and its velocity, and visits the latter.
    template <Span Live, class Visit>
    HBVM_INLINE void place_phase(Index i, Visit visit) {
        SinkOf sink{[position = placer<Live>(0, unmeasured), velocity = placer<Live>(1, visit)](
                        Index row, int block, int lane, Pack z) HBVM_INLINE_LAMBDA {
            block % 2 == 0 ? position(row, block / 2, lane, z) : velocity(row, block / 2, lane, z);
        }};
        const LaneView table = view(system_.table.data, routine_stages);
        if constexpr (Live == Span::whole)
            product_tile<Layout::lanes, 1, 4, routine_stages>(slopes(), table, i, 0, sink);
        else
            product_tile<Layout::lanes, 1, 2, lanes>(
                view(address(slopes(), 0, lanes)),
                view(address(table, lanes, 2 * lanes), routine_stages), i, 0, sink);
    }

    const SmallSystem &system_;
    const RoutineTables &tables_;
    const RoutineStep &step_;
    alignas(64) double drift_[Rows][routine_stages]; // c q'
    alignas(64) double changes_[arguments][routine_stages];
    double y_[arguments], carry_[arguments], lower_[arguments], upper_[arguments];
    alignas(64) double early_sums_[arguments][lanes];
    double factors_[Rows];
    Gyration gyration_;
};

} // namespace hbvm::HBVM_VARIANT
