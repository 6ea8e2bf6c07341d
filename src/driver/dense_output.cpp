#include "driver/dense_output.hpp"

namespace hbvm {
namespace {

constexpr int most_sweeps = 200;

MethodOptions options_for_series(MethodOptions options) {
    options.k = options.s = HBVM_MAX_S;
    options.automatic = true;
    options.adaptive = false;
    options.nodes = HBVM_NODES_GAUSS;
    options.r = 0; // a series that has converged keeps every invariant
    return options;
}

} // namespace

DenseOutput::DenseOutput(const Context &context, const MethodOptions &options)
    : context_(context), stepper_(context, options_for_series(options)),
      polynomial_(context.problem.m(), HBVM_MAX_S, context.problem.order == 2),
      end_(context.problem.n) {}

// The terms left out are below the last ones, and term j moves y by about h gamma_j / (2 sqrt j).
bool DenseOutput::has_converged(const LastStep &last, const Solved &solved, double rtol,
                                const double *atol) const {
    const Problem &problem = context_.problem;
    const LaneArray &gamma = polynomial_.gamma;
    const int s = gamma.width();
    const Index m = gamma.rows(), first = problem.n - m;
    const double h = std::abs(polynomial_.h);
    double largest = 0;
    for (Index i = 0; i < m; ++i)
        largest = std::max(
            {largest, std::abs(gamma(i, 0)), std::abs(gamma(i, 1)), std::abs(gamma(i, 2))});
    const double noise = 64 * eps * problem.ranks.max(largest) + solved.noise / 8;
    const double y_norm = problem.ranks.max(max_norm(&end_.y[first], m));

    bool converged = true;
    for (Index i = 0; i < m; ++i) {
        const Index at = first + i;
        const double tail = std::max(std::abs(gamma(i, s - 1)), std::abs(gamma(i, s - 2)) / 2);
        const double size = std::max(std::abs(last.previous.y[at]), std::abs(end_.y[at]));
        converged = converged && (tail <= noise ||
                                  h * tail / (2 * std::sqrt(s)) <=
                                      allowed_in_series(solved, rtol, atol[at], size, y_norm,
                                                        std::abs(end_.y[at] - last.current.y[at])));
    }
    return !problem.ranks.any(!converged);
}

// The two methods differ by the local error. Spread over the step, it makes the output continuous.
void DenseOutput::join(const State &end) {
    const Index m = polynomial_.gamma.rows(), positions = end.y.size() - m;
    const double h = polynomial_.h;
    const auto slope = [&](Index i) {
        return ((end.y[i] - end_.y[i]) + (end.carry[i] - end_.carry[i])) / h;
    };
    for (Index i = 0; i < m; ++i) {
        polynomial_.gamma(i, 0) += slope(positions + i);
        if (positions > 0)
            polynomial_.shift[i] = h * slope(positions + i) / 2 - slope(i);
    }
}

const Polynomial *DenseOutput::build(const Step &step, const LastStep &last, Plan plan,
                                     const Solved &solved, double rtol, const double *atol) {
    ++context_.counters[HBVM_COUNTER_OUTPUT_STEPS];
    plan.method = series_method(solved, context_.problem.rhs_batch != nullptr);
    plan.guess = {Guess::Kind::same, &last.last};
    plan.most_sweeps = most_sweeps;
    polynomial_.shift.fill(0);
    if (!stepper_.attempt(step, plan, {}, polynomial_, end_).converged() ||
        !has_converged(last, solved, rtol, atol))
        return nullptr;
    join(last.current);
    return context_.problem.ranks.any(
               !is_finite(polynomial_.gamma) ||
               !all_finite(polynomial_.shift.data(), polynomial_.shift.size()))
               ? nullptr
               : &polynomial_;
}

const Polynomial *DenseOutput::adopt(const LastStep &last) {
    const LaneView &gamma = last.last.gamma;
    polynomial_.h = last.last.h;
    polynomial_.gamma.set_width(gamma.width);
    context_.kernels.combine(1, gamma, 0, gamma, polynomial_.gamma);
    polynomial_.shift.fill(0);
    evaluate_path(last.previous, polynomial_, 1, end_);
    join(last.current);
    return &polynomial_;
}

// Integration takes gamma to X gamma, with one term more: I_j = xi_(j+1) P_(j+1) - xi_j P_(j-1).
int legendre_series(const State &from, const Polynomial &polynomial, double *coefficients) {
    const int s = polynomial.gamma.width();
    const Index n = from.y.size(), m = polynomial.gamma.rows(), positions = n - m;
    std::array<double, HBVM_MAX_S + 2> series{};
    const auto integrate = [&](Index i) {
        double before = 0;
        series[s] = series[s + 1] = 0; // the method leaves out this term of q'
        for (int j = 0; j <= s; ++j) {
            const double lower = j == 0 ? series[0] / 2 : static_cast<double>(xi(j)) * before;
            before = series[j];
            series[j] = polynomial.h * (lower - static_cast<double>(xi(j + 1)) * series[j + 1]);
        }
        series[0] = from.y[i] + (from.carry[i] + series[0]);
        for (int j = 0; j <= s; ++j)
            coefficients[i + j * n] = std::sqrt(2.0 * j + 1) * series[j];
    };
    for (Index i = 0; i < m; ++i) {
        for (int j = 0; j < s; ++j)
            series[j] = polynomial.gamma(i, j);
        integrate(positions + i);
        if (positions > 0) {
            series[0] -= polynomial.shift[i];
            integrate(i);
        }
    }
    return s + 1;
}

} // namespace hbvm
