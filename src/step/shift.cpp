#include "step/shift.hpp"

#include <array>

namespace hbvm {
namespace {

constexpr double least_rows = 64; // new tables take as long as a sweep of that many

// Below the first, plain sweeps gain three digits each. Above the second they diverge.
constexpr double least_z = 0.5, greatest_z = 100;

constexpr double new_tables_gain = 2; // in the error after a sweep, for which tables are made

} // namespace

double next_shift(const Secant &secant, double h, double sigma) {
    const double best = -secant.dq_da / secant.dq_dq, z = h * (h * best);
    if (!(z > least_z && z < greatest_z))
        return 0;
    // |da + x dq|^2
    const auto lagged = [&](double x) {
        return secant.da_da + x * (2 * secant.dq_da + x * secant.dq_dq);
    };
    return lagged(sigma) > square(new_tables_gain) * lagged(best) ? best : sigma;
}

bool Shift::suits(const Problem &problem, int k) {
    return k == full_width && problem.feedback_order() == 2 &&
           problem.ranks.sum(static_cast<double>(problem.m())) >= least_rows;
}

Shift::Shift(const Context &context, const LaneView &points, const LaneView &slopes,
             const LaneView &butcher)
    : kernels_(context.kernels.shifted), ranks_(context.problem.ranks), points_(points),
      slopes_(slopes), butcher_(butcher), last_q_(points.rows), last_a_(points.rows),
      table_(Index{full_width} * full_width),
      nodes_(full_width), shifted_{table_.data(), nodes_.data(), 0} {}

void Shift::begin() {
    shifted_.sigma = 0;
    has_last_ = false;
}

bool Shift::follow(const PathStart &start) {
    const Secant own = kernels_.find_secant(points_, slopes_, last_q_.data(), last_a_.data());
    if (!std::exchange(has_last_, true))
        return false;
    std::array sums{own.dq_dq, own.dq_da, own.da_da};
    ranks_.sum(sums.data(), sums.size());
    const double sigma = next_shift({sums[0], sums[1], sums[2]}, start.h, shifted_.sigma);
    if (std::exchange(shifted_.sigma, sigma) != sigma && sigma > 0)
        kernels_.shift_tables(butcher_, start, shifted_);
    return sigma > 0;
}

} // namespace hbvm
