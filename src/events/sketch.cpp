#include "events/sketch.hpp"

namespace hbvm {
namespace {

// A row of a table, as MirroredPath has it.
void split_by_parity(double *row) {
    std::array<double, lanes> whole;
    std::copy_n(row, lanes, whole.data());
    for (int l = 0; l < middle_point; ++l) {
        row[l] = (whole[l] + whole[2 * middle_point - l]) / 2;
        row[middle_point + 1 + l] = (whole[l] - whole[2 * middle_point - l]) / 2;
    }
}

} // namespace

Sketch::Sketch(const Context &context, int greatest_s)
    : kernels_(context.kernels), sampler_(context), tables_(lanes, greatest_s + 1),
      may_mirror_(context.problem.m() >= lanes && !needs_shift(context.problem)),
      path_(context.problem.n, lanes), points_(checked_product(context.problem.n + lanes, lanes)) {
    for (int j = 1; j <= greatest_s; ++j)
        xi_[j] = static_cast<double>(xi(j));
}

// The tables of PathTables::set_point, in plain doubles and for all lanes at once. The integrals
// are I_j = c (c - 1) P_j' / (j (j + 1)), so their rounding vanishes with c. Their recurrence is
// (2c - 1) I_j = 2 (j + 2) xi_(j+1) I_(j+1) + 2 (j - 1) xi_j I_(j-1).
void Sketch::tabulate(const Window &window, int s) {
    std::array<double, lanes> places, integral, before{};
    double *once = tables_.integral.first_block();
    double *twice = tables_.second_integral.first_block();
    for (int l = 0; l < lanes; ++l) {
        tables_.nodes(0, l) = once[l] = places[l] = window.node(l + 1);
        integral[l] = places[l] * (places[l] - 1) / (2 * xi_[1]);
        twice[l] = places[l] / 2;
    }
    for (int j = 1; j < s; ++j) {
        const double back = 2 * (j - 1) * xi_[j];
        const double forth = 1 / (2 * (j + 2) * xi_[j + 1]);
        for (int l = 0, at = j * lanes; l < lanes; ++l, ++at) {
            once[at] = integral[l];
            integral[l] = ((2 * places[l] - 1) * once[at] - back * before[l]) * forth;
            before[l] = once[at];
            twice[at - lanes] += xi_[j] * once[at];
            twice[at] = -xi_[j] * once[at - lanes];
        }
    }
    window_ = window;
    s_ = s;
    for (int j = 0; j < s && is_mirrored(); ++j)
        for (double *row : {once + j * lanes, twice + j * lanes})
            split_by_parity(row);
}

Sketch::Points Sketch::at(const LastStep &step, const Window &window) {
    const LaneArray &gamma = step.last.gamma;
    if (gamma.width() != s_ || !(window == window_))
        tabulate(window, gamma.width());

    const State &from = step.previous;
    const Index n = path_.rows();
    const Index positions = n - gamma.rows();
    if (is_mirrored()) {
        const Index stride = (n + lanes - 1) / lanes * lanes;
        const double *twice = positions > 0 ? tables_.second_integral.first_block() : nullptr;
        kernels_.sample_mirrored(
            gamma, {from.y.data(), tables_.integral.first_block(), twice, step.last.h, stride},
            points_.data());
        return {points_.data(), stride};
    }
    const auto sample = [&](const LaneArray &table, const PathStart &start, Index first) {
        kernels_.sample_path(gamma, row_range(table, 0, s_), start,
                             row_range(path_, first, gamma.rows()));
    };
    if (positions > 0)
        sample(tables_.second_integral, sampler_.start(from, step.last, tables_), 0);
    sample(tables_.integral,
           {&from.y[positions], &from.carry[positions], nullptr, nullptr, step.last.h}, positions);
    kernels_.transposes_for(n).to_points(path_.first_block(), n, points_.data());
    return {points_.data(), n};
}

double relative_error(const Polynomial &polynomial) {
    const LaneArray &gamma = polynomial.gamma;
    const int s = gamma.width();
    if (s < 4)
        return 1;
    double error = 0;
    for (Index i = 0; i < gamma.rows(); ++i) {
        const double first = std::max(std::abs(gamma(i, 0)), std::abs(gamma(i, 1)));
        const double last = std::max(std::abs(gamma(i, s - 2)), std::abs(gamma(i, s - 1)));
        if (last > error * first)
            error = last < first ? last / first : 1;
    }
    return error;
}

} // namespace hbvm
