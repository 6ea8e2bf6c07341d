#pragma once

#include "support/compiler.hpp"
#include "support/lane_view.hpp"

// The hot loops. They are built once for each instruction set, and a handle picks one.
// Like LaneView, the types here have no member functions.
namespace hbvm {

// The stages of the highest automatic method, for which some kernels are specialized.
constexpr int full_width = 2 * lanes;

// Where a path starts. With z = table * input, its points are
//     y + h z                      for y' = f, and
//     y + h (c velocity + h z)     for q'' = a.
struct PathStart {
    const double *y;
    const double *carry;    // what rounding has left out of y
    const double *velocity; // null for y' = f
    const double *nodes;    // c
    double h;
    const double *weights = nullptr; // of the relative increment
    // Confined points stay within `margin` times highest - lowest of that range.
    const double *lowest = nullptr, *highest = nullptr;
    double margin = 0;
};

// A path at 7 nodes that are symmetric about 1/2. A row of its tables holds the even parts up to
// the middle, and then the odd ones. They have an even number of rows.
constexpr int middle_point = 3;
struct MirroredPath {
    const double *y;            // or q and q'
    const double *once, *twice; // I, and I X_s or null
    double h;
    std::int64_t stride; // between the points
};

// How far one sweep moved the iterate.
struct Increment {
    double relative; // max |change_i| weight_i
    double absolute; // sum |change_i|; not finite if any change is not
};

// What confining the stages did.
struct Confinement {
    double unsettled; // the most that a change exceeds an eighth of its component's range by
    double cut;       // the most that was cut off a stage
    double size;      // sum |stage|
};

// The end of a step, by compensated sums. For q'' = a the arrays hold q and then q'.
struct StepEnd {
    const double *y0, *carry0;
    const double *shift;      // subtracted from q' along the path; may be null
    const double *mean_error; // what rounding has left out of gamma_0; may be null
    double *y1, *carry1;
    double h;
    double xi_1; // 0 if s = 1
    int order;
};

// For each component of y, what its Legendre series looks like.
struct SeriesShape {
    double *largest; // max |gamma_j|
    double *last;    // max(|gamma_(s-2)|, |gamma_(s-1)|)
    double *tail;    // the size of the terms that the method leaves out
};

struct SeriesEnds {
    const double *f0, *f1;     // f at both ends of the step
    double *defect0, *defect1; // f minus the series there
    const double *velocity;    // q' at the start; null for y' = f
    const double *y1;          // the state at the end
    const double *end_value;   // P_j(1) for j <= s
    const double *xi;          // xi_j for j <= s + 1
    double h;
    int order;
};

// Over the components of f.
struct SeriesSummary {
    double largest; // coefficient
    // Sums of products of (x, y, z) = (gamma_(j-1), gamma_j, gamma_(j+1)) at the end of the series.
    double xx, xy, yy, xz, yz;
    double y_norms[2]; // at the end of the step: of y, or of q and q'
};

// The weights that give two Legendre coefficients from f at c = 0 and at some further nodes.
struct TwoMoments {
    LaneView weights; // a row for each coefficient
    double at_start[2];
    int index[2];
    double second_weight;
};

// What differs between the measures of q and of q'. For y' = f there is only one part.
struct PartOfState {
    double to_series; // takes what belongs to f to the derivative of these components
    double vanishing; // added to their sizes
    // Conservation is relative to a size of at least min(atol / rtol, norm), and least_size.
    double conservation, norm, least_size;
};

// What the series of y are measured by. Null arrays stand for zeros.
struct Tolerances {
    const double *y0, *y1;
    const double *atol;
    const double *floors; // added to the sizes
    double rtol;
    double h;

    // These belong to f.
    const double *gap;      // between two quadratures, in the first coefficients
    const double *late_gap; // in the last ones; if null, conservation is judged by the tail
    const double *noise;    // as measured
    double tail_noise;      // a flat tail below this is round-off
    double gap_noise;
    const double *shares; // of those two that each component has; null for the whole

    int order;
    PartOfState parts[2];
};

// Maxima over the components, in units of the tolerance, and in those of conservation.
struct SeriesNorms {
    double smooth; // tail^2 / largest
    double last, tail, gap;
    double fine_smooth, fine_tail, fine_gap;
};

// LAPACK's LU factors, with the diagonal of U inverted.
struct LuFactors {
    const double *values;
    const int *pivots;
    int lower, upper; // of a band matrix
};

// Row e of `values` is entry (rows[e], columns[e]) of some matrices.
struct MatrixEntries {
    LaneView values;
    const std::int64_t *rows, *columns;
};

// The same by rows: entry e of row i, starts[i] <= e < starts[i + 1], is row slots[e] of `values`.
struct MatrixRows {
    LaneView values;
    std::int64_t count;
    const std::int64_t *starts, *slots, *columns;
};

struct LineIntegral {
    double value;     // sum phi_ij gamma_ij
    double magnitude; // sum |phi_ij gamma_ij|
    double largest;   // max |phi_ij|
};

// out(i, :) = sum over l < table.rows of in(i, l) table(l, :)
using Multiply = void (*)(const LaneView &in, const LaneView &table, const LaneView &out);

// Puts the points of a path in `out`.
template <class Result>
using PlacePath = Result (*)(const LaneView &in, const LaneView &table, const PathStart &start,
                             const LaneView &out);

struct PathKernels {
    PlacePath<void> sample;
    PlacePath<void> sample_from_points; // `in` holds one column after another
    PlacePath<double> approach;         // returns the sum of their distances from what `out` held
    PlacePath<Increment> refine;        // measures those distances both ways
    PlacePath<Confinement> confine;
    PlacePath<void> hold; // confines them, and measures nothing
};

// Rows i of y' = f with f_i = factors[i] y_(i + distance). They come in runs of |distance|, each
// beside that of its partners. Rows past the last whole pair of runs have none.
struct RowPairs {
    std::int64_t distance;
    double *factors;
    int first_block = 0; // of the slopes, that goes with the first of the points
};

// As PathKernels, but the partners are placed first, and `slopes` follows their change.
struct PairedPaths {
    template <class Result>
    using Place = Result (*)(const LaneView &slopes, const LaneView &table, const PathStart &start,
                             const RowPairs &pairs, const LaneView &out);

    Place<double> approach;
    Place<Increment> refine;
    Place<Confinement> confine;
};

// Sums of products of the changes in q and in a at the last stage.
struct Secant {
    double dq_dq, dq_da, da_da;
};

// With this shift the points are y + nodes velocity + (a + sigma U) table: see step/shift.hpp.
struct Shifted {
    double *table, *nodes;
    double sigma;
};

struct ShiftedPaths {
    template <class Result>
    using Place = Result (*)(const LaneView &slopes, const Shifted &shifted, const PathStart &start,
                             const LaneView &out);

    // It replaces the last values.
    Secant (*find_secant)(const LaneView &points, const LaneView &slopes, double *last_q,
                          double *last_a);
    void (*shift_tables)(const LaneView &butcher, const PathStart &start, const Shifted &shifted);

    // As PathKernels, but the first measures only the late stages, which change far more.
    Place<double> approach;
    Place<Confinement> confine;
};

// The factors of in * table.
struct Product {
    LaneView in, table;
};

// f, for a kernel that calls it. If both callbacks are null, `evaluate` makes the calls.
struct Callback {
    hbvm_rhs_fn scalar;
    hbvm_rhs_batch_fn batch;
    void *user_data;
    double *times;
    double *arguments;   // work space for those of a scalar callback
    std::int64_t *count; // of the points

    void (*evaluate)(void *owner, int count, int first_block);
    void *owner;
    // These throw. The second is called in a catch block.
    void (*refused)(int code, double t);
    void (*threw)(double t);
};

// The equations of the stages, points = start + slopes * table, with slopes = f(points).
struct SmallSystem {
    Callback f;
    LaneView points, slopes, table; // a scalar callback leaves one slope after another
    PathKernels paths;
    PlacePath<void> sweep; // the sampler that reads `slopes`
    LaneView last;         // work space like `points`
    double *weights;       // and for one point
    double *pair_factors;  // likewise; null if no pairs are sought
    LaneView lane_slopes;  // `slopes`, or room for them in lanes
    bool gyrates;          // see gyration.hpp
};

class StoppingRule;
struct Iteration;
using IterateSmall = Iteration (*)(const SmallSystem &system, const PathStart &start,
                                   const Product &guess, StoppingRule &rule);

enum class Sweep;
struct RoutineKernels;

// Between one block and 8 plain vectors, points[i + l * rows].
struct Transposes {
    void (*to_points)(const double *block, std::int64_t rows, double *points);
    void (*from_points)(const double *points, std::int64_t rows, double *block);
};

struct Kernels {
    int name; // one of HBVM_KERNELS_*

    Multiply multiply;
    PlacePath<void> sample_path;
    // The same for at least 8 rows of gamma, and with no carry.
    void (*sample_mirrored)(const LaneView &gamma, const MirroredPath &path, double *points);

    // The versions that are best for one size of the result.
    Multiply (*multiply_for)(std::int64_t rows, int width);
    PathKernels (*paths_for)(std::int64_t rows, int width, int order);
    // For q and q' at once: the table is interleaved, and `out` has twice as many rows.
    PathKernels (*phase_paths_for)(std::int64_t rows, int width);
    Transposes (*transposes_for)(std::int64_t rows);
    IterateSmall (*small_iteration_for)(std::int64_t arguments, int width);

    // times = t + (remainder + c h), and never outside `first` and `last`
    void (*place_times)(double t, double remainder, double h, double first, double last,
                        const LaneView &c, const LaneView &times);

    // out = in table + b y; out may be y
    void (*multiply_add)(const LaneView &in, const LaneView &table, double b, const LaneView &y,
                         const LaneView &out);
    // out = a x + b y
    void (*combine)(double a, const LaneView &x, double b, const LaneView &y, const LaneView &out);
    // sum |x|, with the spare lanes
    double (*size_of)(const LaneView &x);
    // y += x, and returns the size of x as an increment.
    Increment (*add_increment)(const LaneView &x, const double *weights, const LaneView &y);
    // Adds to each row of one block the multiple of `next_term` that makes x(i, 0) = slope_i.
    void (*meet_slope)(const double *slope, const double *next_term, const LaneView &x);
    // x(i, l) *= ratio^l in one block. Each of the 8 sizes is the sum of |x| in a column.
    void (*stretch_series)(double ratio, const LaneView &x, double *sizes);
    LineIntegral (*line_integral)(const LaneView &phi, const LaneView &gamma);

    // out = y + J x, with a J of its own for each column.
    void (*apply_entries)(const MatrixEntries &j, const LaneView &x, const LaneView &y,
                          const LaneView &out);

    // b <- A^-1 b, with a right-hand side in each column.
    void (*solve_dense)(const LuFactors &factors, const LaneView &b);
    void (*solve_band)(const LuFactors &factors, const LaneView &b);
    // The same for one vector, if there is a diagonal on either side of the main one.
    void (*solve_narrow_band)(const LuFactors &factors, std::int64_t rows, double *b);

    // Copies one point to all the lanes of a block.
    void (*spread_point)(const double *point, std::int64_t rows, double *block);

    // error_i = sum_l b_l f(i, l) - gamma(i, 0), where the b_l sum to 1 + excess.
    void (*find_mean_error)(const LaneView &f, const LaneView &b, double excess,
                            const LaneView &gamma, double *error);
    // gap_i = w_j0 f0_i + sum_l w(j, l) f(i, l) - gamma(i, j), the larger of two, weighted.
    // False if f is not finite.
    bool (*find_gap)(const double *f0, const LaneView &f, const TwoMoments &moments,
                     const LaneView &gamma, double *gap);
    // weights_i = 1 / (the size of y_i over the step).
    void (*weigh)(const double *y, const LaneView &stages, double *weights);
    // False if the result is not finite.
    bool (*finish_step)(const LaneView &gamma, const StepEnd &end);
    SeriesSummary (*describe_series)(const LaneView &gamma, const SeriesEnds &ends,
                                     const SeriesShape &shape);
    SeriesNorms (*series_norms)(const SeriesShape &shape, std::int64_t m,
                                const Tolerances &tolerances);

    // out = y + J x, with a J of its own for each column, for vectors stacked j.count rows apart.
    void (*apply_rows)(const MatrixRows &j, const LaneView &x, const LaneView &y,
                       const LaneView &out);
    // x <- the path of (y + J x) table, a row at a time: each sees those before it.
    Increment (*relax_rows)(const MatrixRows &j, const LaneView &y, const LaneView &table,
                            const PathStart &start, const LaneView &x);

    PairedPaths paired;
    ShiftedPaths shifted;

    // For an f with so many results. They are null if there are none of that size.
    RoutineKernels (*routine_for)(Sweep sweep, std::int64_t rows);
};

// The kernels of that name, or null if the build or the CPU lacks them.
const Kernels *find_kernels(int name);

} // namespace hbvm
