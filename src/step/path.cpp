#include "step/path.hpp"

namespace hbvm {
namespace {

double shifted_velocity(const State &from, const Polynomial &polynomial, Index i) {
    const Index m = polynomial.gamma.rows();
    return polynomial.shift.empty() ? from.y[m + i]
                                    : from.y[m + i] + (from.carry[m + i] - polynomial.shift[i]);
}

} // namespace

PathSampler::PathSampler(const Context &context)
    : context_(context), velocity_(needs_shift(context.problem) ? context.problem.m() : 0) {}

void PathSampler::shift_velocity(const State &from, const Polynomial &polynomial) {
    for (Index i = 0; i < velocity_.size(); ++i)
        velocity_[i] = shifted_velocity(from, polynomial, i);
}

void PathSampler::sample(const State &from, const Polynomial &polynomial, const PathTables &tables,
                         const LaneView &out) {
    const int order = context_.problem.order;
    const Index m = polynomial.gamma.rows();
    context_.kernels.sample_path(polynomial.gamma, tables.integral_of_order(order),
                                 start(from, polynomial, tables), row_range(out, 0, m));
    if (order == 2)
        context_.kernels.sample_path(polynomial.gamma, tables.integral,
                                     {&from.y[m], &from.carry[m], nullptr, nullptr, polynomial.h},
                                     row_range(out, m, m));
}

void interpolate(const State &from, const Polynomial &polynomial, double c, double *y,
                 double *ydot) {
    const int s = polynomial.gamma.width();
    const Index m = polynomial.gamma.rows();
    const Index positions = from.y.size() - m;
    const double h = polynomial.h;
    const Basis p = legendre(s, c);
    const Basis integral = legendre_integrals(s, c, p);
    const auto series = [&](Index i, const Basis &basis) {
        double sum = 0; // the small terms first
        for (int j = s - 1; j >= 0; --j)
            sum += polynomial.gamma(i, j) * static_cast<double>(basis[j]);
        return sum;
    };

    for (Index i = 0, at = positions; i < m; ++i, ++at) {
        if (y != nullptr)
            y[at] = from.y[at] + (from.carry[at] + h * series(i, integral));
        if (ydot != nullptr)
            ydot[at] = series(i, p);
    }
    const Basis p_x = times_x(s, p);
    const Basis integral_x = times_x(s, integral);
    for (Index i = 0; i < positions; ++i) {
        const double velocity = shifted_velocity(from, polynomial, i);
        if (y != nullptr)
            y[i] = from.y[i] + (from.carry[i] + h * (c * velocity + h * series(i, integral_x)));
        if (ydot != nullptr)
            ydot[i] = velocity + h * series(i, p_x);
    }
}

void evaluate_path(const State &from, const Polynomial &polynomial, double c, State &state) {
    const int s = polynomial.gamma.width();
    const Index m = polynomial.gamma.rows();
    const Index positions = from.y.size() - m;
    const double h = polynomial.h;
    const PathBasis basis = path_basis(s, c);
    // The basis is zero in the spare lanes. The small terms come first.
    const auto series = [&](Index i, const auto &terms) {
        std::array<double, lanes> sums{};
        for (int b = blocks_for(s) - 1; b >= 0; --b) {
            const double *gamma = block(polynomial.gamma, b) + i * lanes;
            for (int l = 0; l < lanes; ++l)
                sums[l] += gamma[l] * terms[b * lanes + l];
        }
        return (((sums[6] + sums[4]) + sums[2]) + sums[0]) +
               (((sums[7] + sums[5]) + sums[3]) + sums[1]);
    };
    const auto move = [&](Index i, double by) {
        const Time sum = exact_sum(from.y[i], from.carry[i] + by);
        state.y[i] = sum.rounded;
        state.carry[i] = sum.remainder;
    };
    for (Index i = 0; i < m; ++i)
        move(positions + i, h * series(i, basis.once));
    for (Index i = 0; i < positions; ++i)
        move(i, h * (c * shifted_velocity(from, polynomial, i) + h * series(i, basis.twice)));
}

} // namespace hbvm
