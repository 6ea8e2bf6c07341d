#include "step/arguments.hpp"

namespace hbvm {

LaneArray butcher_table(const Context &context, const QuadratureTables &tables) {
    const auto times_w = [&](const LaneArray &table, int order) {
        LaneArray butcher(table.width(), table.width());
        const TableKey key =
            tables.key(TableKind::butcher, context.kernels.name, order, context.problem.order);
        recall_or_make(key, {butcher}, [&] {
            context.kernels.multiply(tables.projection, table, butcher);
            tables.make_symmetric(order, butcher);
        });
        return butcher;
    };
    const int order = context.problem.order;
    LaneArray butcher = times_w(tables.integral_of_order(order), order);
    if (context.problem.reads_velocity())
        return interleave(butcher, times_w(tables.stage_velocity(), 1));
    return butcher;
}

// A row of gamma moves q by h^2 and q' by h, and the one that it changes more counts.
void weigh_coefficients(const Problem &problem, double h, double *weights) {
    if (!problem.reads_velocity())
        return;
    const Index m = problem.m();
    const double to_velocity = std::abs(h) / problem.reach(std::abs(h));
    for (Index i = 0; i < m; ++i)
        weights[i] = std::max(std::abs(h) * to_velocity * weights[i], to_velocity * weights[m + i]);
}

} // namespace hbvm
