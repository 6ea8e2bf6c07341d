#include "step/noise.hpp"

#include "step/arguments.hpp"
#include "step/path.hpp"

namespace hbvm {
namespace {

// As a part of the step. The fifth differences of what the step resolves are then below round-off,
// and yet each point differs from the last in single precision.
constexpr double spacing = 0x1p-13;

// A jump or a kink can spoil one piece, so the median of three counts.
constexpr std::array<double, 3> places{0.21, 0.47, 0.83};

// What the fifth and the sixth differences make of independent errors: the roots of 252 and 924.
constexpr double fifth_gain = 15.87, sixth_gain = 30.40;
constexpr double smooth_fall = 0.25; // from one order to the next, which noise seldom shows
constexpr double bound_in_deviations = 8;

double median(double a, double b, double c) {
    return std::clamp(a, std::min(b, c), std::max(b, c));
}

// Takes the differences of the first `count` values, and returns the largest.
double difference(std::array<double, lanes> &values, int count) {
    double largest = 0;
    for (int l = 0; l + 1 < count; ++l) {
        values[l] = values[l + 1] - values[l];
        largest = std::fmax(largest, std::abs(values[l]));
    }
    return largest;
}

} // namespace

double noise_deviation(std::array<double, lanes> values) {
    double fifth = 0;
    for (int order = 0; order < 5; ++order)
        fifth = difference(values, lanes - order) / fifth_gain;
    const double sixth = difference(values, lanes - 5) / sixth_gain;
    return sixth < smooth_fall * fifth ? 0 : fifth;
}

NoiseProbe::NoiseProbe(const Context &context, RightHandSide &rhs)
    : context_(context), rhs_(rhs), sampler_(context),
      deviations_(context.problem.m(), places.size()) {}

PathTables &NoiseProbe::tables_of(int s, int piece) {
    const auto [at, is_new] = tables_.try_emplace({s, piece}, lanes, s);
    PathTables &tables = at->second;
    if (!is_new)
        return tables;
    recall_or_make(TableKey(TableKind::noise, s, piece),
                   {tables.nodes, tables.integral, tables.second_integral, tables.last_velocity},
                   [&] {
                       for (int l = 0; l < lanes; ++l)
                           tables.set_point(l, places[piece] + l * spacing * (1 + places[piece]));
                   });
    if (context_.problem.reads_velocity())
        tables.make_phase();
    return tables;
}

void NoiseProbe::measure(const Step &step, const Polynomial &path, double *noise) {
    const Index m = context_.problem.m();
    deviations_.clear();
    for (int piece = 0; piece < deviations_.width(); ++piece) {
        PathTables &tables = tables_of(path.gamma.width(), piece);
        context_.kernels.place_times(step.from.t.rounded, step.from.t.remainder, step.h,
                                     step.first_time, step.last_time, tables.nodes,
                                     first_columns(rhs_.times, lanes));
        argument_paths(context_, lanes)
            .sample(path.gamma, argument_table(context_.problem, tables),
                    sampler_.start(step.from, path, tables), rhs_.points);
        rhs_.evaluate(lanes);
        for (Index i = 0; i < m; ++i) {
            std::array<double, lanes> values;
            std::copy_n(&rhs_.slopes(i, 0), lanes, values.begin());
            deviations_(i, piece) = noise_deviation(values);
        }
    }
    for (Index i = 0; i < m; ++i)
        noise[i] =
            bound_in_deviations * median(deviations_(i, 0), deviations_(i, 1), deviations_(i, 2));
}

} // namespace hbvm
