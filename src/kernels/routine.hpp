#pragma once

// Most steps of a long run are routine: HBVM(16,16) by fixed point, on a smooth f, after a step
// like it. In a system of a few equations such a step takes a few hundred nanoseconds, and loops,
// calls and branches that cannot be foreseen would take as long again. So two kernels, in which all
// sizes are constants, solve it and check it. They decide nothing, and give up on anything unusual.

#include "kernels/kernels.hpp"

namespace hbvm {

constexpr int routine_stages = full_width;

// How the arguments of f follow from its results.
enum class Sweep {
    first_order,
    paired, // the first half of y' = f is q' = mu p, and the second is p': see pairs.hpp
    second_order,
    velocity,
    gyrating // the same, with each velocity moving the next accelerations: see gyration.hpp
};

// What the steps of a run share, besides a SmallSystem.
struct RoutineTables {
    double *nodes, *weights, *projection;
    const double *xi_1, *weight_excess; // like the tables, they are rounded anew at times
    double *to_taylor, *taylor_to_stages;

    // Of the second quadrature.
    double *second_nodes, *second_table;
    TwoMoments moments;
};

// As in SeriesEnds and Tolerances.
struct RoutineMeasure {
    const double *end_value, *xi;
    const double *atol;
    double rtol, conservation;
    double vanishing, least_size; // for a norm of 1
    double round_off;             // in a tail, for a largest coefficient of 1
};

struct RoutineStep {
    const double *y0, *carry0, *f0;
    double t, remainder, h, first_time, last_time; // as for place_times
    double *last_gamma;
    double last_h;
    bool meets_slope;               // f0 is where that series ends
    const double *lowest, *highest; // the stages stay near these, as in PathStart
    double margin;
    double goal; // see IterationLimits
    double *gamma, *y1, *carry1, *f1;
};

// Unless it has converged, gamma is the last iterate, and y1 means nothing.
struct RoutineIteration {
    bool converged;
    int sweeps, effort;
};

// What the second quadrature and the series of f show, if nothing in them is noise.
struct Glance {
    SeriesSummary summary;
    double error;     // the greater of the smooth ones, against the tolerances and round-off
    double gap;       // the greatest; not finite if f was not
    double flat_tail; // the least above round-off, that might be noise
    double motion;    // the sum of the largest coefficients of the arguments of f, times h
};

struct RoutineKernels {
    RoutineIteration (*solve)(const SmallSystem &system, const RoutineTables &tables,
                              const RoutineStep &step);
    // It leaves f at the nodes of the second quadrature in the slopes.
    Glance (*check)(const SmallSystem &system, const RoutineTables &tables,
                    const RoutineMeasure &measure, const RoutineStep &step);
};

} // namespace hbvm
