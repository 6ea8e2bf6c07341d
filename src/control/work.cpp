#include "control/work.hpp"

#include "problem/jacobian.hpp"
#include "step/held_invariants.hpp"
#include "step/linear_model.hpp"

namespace hbvm {
namespace {

// Fitted to the `speed` benchmark.
constexpr double scalar_call = 2.5, scalar_row = 0.8; // a cheap f at one point, with the transposes
constexpr double batch_call = 0.5, batch_row = 0.25;
constexpr double block_product = 0.2; // a row times a block of a table
constexpr double sweep_overhead = 18;
constexpr double step_overhead = 500, step_row = 22;

// Fitted to the `calls` benchmark.
constexpr double newton_digits = 9;    // natural ones, gained by each round of calls
constexpr double model_sweeps = 3;     // for each that fixed point would take
constexpr double callback_entries = 8; // of a Jacobian that cost as much as a row of f
constexpr double held_tries = 4;
constexpr double most_model_entries = 1 << 20;

double points(const Costs &costs, int count) {
    return costs.batch ? lanes * blocks_for(count) : count;
}

double sweep_without_f(const Costs &costs, Method method) {
    return sweep_overhead + block_product * costs.rows * method.k * blocks_for(method.k);
}

double jacobian_cost(const Problem &problem, double point) {
    const JacobianForm &form = problem.jacobian;
    const double entries = jacobian_entries(problem);
    if (form.storage == Storage::user || problem.ranks.distributed() ||
        entries > most_model_entries)
        return infinity;
    const double columns = entries / static_cast<double>(problem.m()); // colours, at least
    if (form.has_callback())
        return point * std::max(1.0, columns / callback_entries);
    return point * (problem.rhs_batch != nullptr ? lanes * std::ceil(columns / lanes) : columns);
}

// A value is taken to cost as much as f.
double holding_cost(const Problem &problem, double point) {
    if (!problem.invariants.held)
        return 0;
    const double differences =
        std::min<double>(problem.ranks.sum(static_cast<double>(problem.n)), most_held_differences);
    return point * (held_tries + (problem.invariants.gradients != nullptr ? 1 : differences));
}

} // namespace

Costs costs_of(const Problem &problem, const MethodOptions &options) {
    const bool batch = problem.rhs_batch != nullptr;
    const double rows = problem.ranks.sum(static_cast<double>(problem.arguments()));
    const double cheap = batch ? batch_call + batch_row * rows : scalar_call + scalar_row * rows;
    const double point = std::max(options.rhs_cost, cheap);
    const bool may_model = options.rhs_cost > 0 && options.iteration == HBVM_ITERATION_AUTO;
    return {point,
            rows,
            batch,
            may_model ? jacobian_cost(problem, point) : infinity,
            jacobian_entries(problem),
            holding_cost(problem, point)};
}

// The second quadrature is one more sweep.
double fixed_point_work(const Costs &costs, Method method, double sweeps) {
    const double sweep = points(costs, method.k) * costs.point + sweep_without_f(costs, method);
    return step_overhead + step_row * costs.rows + costs.holding + (sweeps + 1) * sweep;
}

double model_work(const Costs &costs, Method method, double sweeps, double digits) {
    const int nodes = model_node_count(method.s);
    const double fit =
        (nodes + 1) * costs.jacobian + (2 * points(costs, nodes) + points(costs, 1)) * costs.point;
    const double sweep = 2 * sweep_without_f(costs, method) +
                         4 * block_product * costs.entries * blocks_for(method.k);
    const double rounds = std::min(sweeps, 1 + digits / newton_digits);
    return fixed_point_work(costs, method, rounds) + fit + model_sweeps * sweeps * sweep;
}

} // namespace hbvm
