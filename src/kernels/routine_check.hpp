#pragma once

// The second quadrature of a routine step, and what ErrorEstimator would find in it.

#include "kernels/componentwise.hpp"
#include "kernels/pairs.hpp"
#include "kernels/phase_paths.hpp"
#include "kernels/routine_shape.hpp"

#include <type_traits>

namespace hbvm::HBVM_VARIANT {

template <Sweep Kind, int Rows>
HBVM_INLINE void evaluate_second_quadrature(const SmallSystem &system, const RoutineTables &tables,
                                            const RoutineStep &step) {
    using Shape = RoutineShape<Kind, Rows>;
    using Sink = std::conditional_t<Kind == Sweep::velocity, PlacePhase<Placing::sample>,
                                    Place<Shape::order, Placing::sample>>;
    Shape::place_times(system, tables.second_nodes, step);
    Sink sink({step.y0, step.carry0, step.y0 + Rows, tables.second_nodes, step.h},
              Shape::view(system.points.data, Shape::arguments));
    sized_product<Layout::lanes, Rows, Shape::path_blocks, routine_stages>(
        Shape::view(step.gamma), Shape::view(tables.second_table, routine_stages), 0, sink);
    Shape::evaluate(system);
}

template <Sweep Kind, int Rows>
Glance check_routine(const SmallSystem &system, const RoutineTables &tables,
                     const RoutineMeasure &measure, const RoutineStep &step) {
    using Shape = RoutineShape<Kind, Rows>;
    constexpr int order = Shape::order, n = order * Rows;
    evaluate_second_quadrature<Kind, Rows>(system, tables, step);
    const LaneView gamma = Shape::view(step.gamma), slopes = Shape::view(system.lane_slopes.data);
    const double h = abs(step.h);

    double f1[Rows], defects[2][Rows], largest[n], last[n], tail[n];
    for_each_component(Rows, [&](Index i, auto zero) HBVM_INLINE_LAMBDA {
        const auto end = load_column<decltype(zero)>(slopes, i, routine_stages - 1);
        store(f1 + i, end), store(step.f1 + i, end);
    });
    const SeriesShape shape{largest, last, tail};
    const SeriesSummary summary =
        summary_of(gamma,
                   {step.f0, f1, defects[0], defects[1], step.y0 + Rows, step.y1, measure.end_value,
                    measure.xi, step.h, order},
                   shape);

    const double no_gap[Rows] = {};
    Tolerances by{step.y0, step.y1, measure.atol, nullptr, measure.rtol, h,     no_gap,
                  nullptr, nullptr, -infinity,    0,       nullptr,      order, {}};
    for (int part = 0; part < order; ++part) {
        const double norm = summary.y_norms[part];
        by.parts[part] = {1, measure.vanishing * norm, measure.conservation, norm,
                          measure.least_size * norm};
    }
    double share = 1; // of the round-off of f, in p'
    if constexpr (Kind == Sweep::paired) {
        PairNorms pairs;
        for (int q = 0; q < Rows / 2; ++q)
            pairs.add(step.y1, largest, h, q, Rows / 2 + q);
        by.parts[0].norm = min(by.parts[0].norm, pairs.least());
        share = pairs.share(summary.largest);
    }
    by.tail_noise = measure.round_off * share * summary.largest;
    const SeriesNorms norms = norms_of(shape, Rows, by);
    Glance glance{summary, h * max(norms.smooth, norms.fine_smooth), 0, infinity, 0};

    double gap[Rows];
    TwoMoments moments = tables.moments;
    moments.index[0] = 0, moments.index[1] = 1;
    if (!gap_of(step.f0, slopes, moments, gamma, gap))
        glance.gap = infinity;
#pragma GCC unroll 8
    for (int i = 0, at = n - Rows; i < Rows; ++i, ++at) {
        glance.gap = max(abs(gap[i]) / (i < Rows / 2 ? 1 : share), glance.gap);
        const double flat = if_greater(flat_fall * tail[at], last[at], tail[at], infinity);
        glance.flat_tail = min(if_greater(flat, by.tail_noise, flat, infinity), glance.flat_tail);
    }
    for (int i = 0; i < Shape::arguments; ++i)
        glance.motion += h * largest[i];
    return glance;
}

} // namespace hbvm::HBVM_VARIANT
