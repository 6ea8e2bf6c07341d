#include "events/sketch.hpp"

namespace hbvm {

Sketch::Sketch(const Context &context, int greatest_s)
    : kernels_(context.kernels), sampler_(context), tables_(lanes, greatest_s),
      path_(context.problem.n, lanes), points_(checked_product(context.problem.n, lanes)) {
    for (int j = 1; j <= greatest_s; ++j)
        xi_[j] = static_cast<double>(xi(j));
}

// The tables of PathTables::set_point, in plain doubles and for all lanes at once.
void Sketch::tabulate(const Places &places, int s) {
    // (2c - 1) P_j = beta_(j+1) P_(j+1) + beta_j P_(j-1), with beta_j = 2 j xi_j.
    std::array<Places, HBVM_MAX_S + 2> p; // P_j is p[j + 1]
    p[0].fill(0);
    p[1].fill(1);
    for (int j = 0; j < s; ++j) {
        const double beta = 2 * j * xi_[j];
        const double inverse_beta = 1 / (2 * (j + 1) * xi_[j + 1]);
        for (int l = 0; l < lanes; ++l)
            p[j + 2][l] = ((2 * places[l] - 1) * p[j + 1][l] - beta * p[j][l]) * inverse_beta;
    }

    double *once = tables_.integral.first_block();
    double *twice = tables_.second_integral.first_block();
    for (int l = 0; l < lanes; ++l) {
        tables_.nodes(0, l) = once[l] = places[l];
        twice[l] = places[l] / 2;
    }
    for (int j = 1; j < s; ++j)
        for (int l = 0, at = j * lanes; l < lanes; ++l, ++at) {
            once[at] = xi_[j + 1] * p[j + 2][l] - xi_[j] * p[j][l];
            twice[at - lanes] += xi_[j] * once[at];
            twice[at] = -xi_[j] * once[at - lanes];
        }
    places_ = places;
    s_ = s;
}

const double *Sketch::at(const LastStep &step, const Places &places) {
    const LaneArray &gamma = step.last.gamma;
    if (gamma.width() != s_ || places != places_)
        tabulate(places, gamma.width());

    const State &from = step.previous;
    const Index n = path_.rows();
    const Index positions = n - gamma.rows();
    if (positions > 0)
        kernels_.sample_path(gamma, row_range(tables_.second_integral, 0, s_),
                             sampler_.start(from, step.last, tables_),
                             row_range(path_, 0, positions));
    kernels_.sample_path(
        gamma, row_range(tables_.integral, 0, s_),
        {&from.y[positions], &from.carry[positions], nullptr, nullptr, step.last.h},
        row_range(path_, positions, gamma.rows()));
    kernels_.transposes_for(n).to_points(path_.first_block(), n, points_.data());
    return points_.data();
}

} // namespace hbvm
