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

constexpr std::array<double, 6> fifth_difference{1, -5, 10, -10, 5, -1};
constexpr double amplification = 15.87; // of independent errors: the root of its sum of squares
constexpr double bound_in_deviations = 8;

double median(double a, double b, double c) {
    return std::clamp(a, std::min(b, c), std::max(b, c));
}

} // namespace

NoiseProbe::NoiseProbe(const Context &context, RightHandSide &rhs)
    : context_(context), rhs_(rhs), sampler_(context),
      deviations_(context.problem.m(), places.size()) {}

PathTables &NoiseProbe::tables_of(int s, int piece) {
    const auto [at, is_new] = tables_.try_emplace({s, piece}, lanes, s);
    PathTables &tables = at->second;
    if (!is_new)
        return tables;
    for (int l = 0; l < lanes; ++l)
        tables.set_point(l, places[piece] + l * spacing * (1 + places[piece]));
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
        for (Index i = 0; i < m; ++i)
            for (int from = 0; from + 5 < lanes; ++from) {
                double difference = 0;
                for (int l = 0; l <= 5; ++l)
                    difference +=
                        fifth_difference[l] * (rhs_.slopes(i, from + l) - rhs_.slopes(i, 0));
                deviations_(i, piece) =
                    std::fmax(deviations_(i, piece), std::abs(difference) / amplification);
            }
    }
    for (Index i = 0; i < m; ++i)
        noise[i] =
            bound_in_deviations * median(deviations_(i, 0), deviations_(i, 1), deviations_(i, 2));
}

} // namespace hbvm
