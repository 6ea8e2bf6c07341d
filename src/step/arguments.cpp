#include "step/arguments.hpp"

namespace hbvm {

LaneArray butcher_table(const Context &context, QuadratureTables &tables) {
    const Problem &problem = context.problem;
    const int k = tables.nodes.width();
    const auto times_w = [&](const LaneView &table, int order, const LaneView &product) {
        context.kernels.multiply(tables.projection, table, product);
        tables.make_symmetric(order, product);
    };
    const LaneArray &table = argument_table(problem, tables);
    LaneArray butcher(k, table.width());
    const TableKey key = tables.key(TableKind::butcher, context.kernels.name, problem.order,
                                    problem.reads_velocity());
    recall_or_make(key, {butcher}, [&] {
        if (!problem.reads_velocity())
            return times_w(table, problem.order, butcher);
        for (int order = 1; order <= 2; ++order)
            times_w(phase_part(table, order, k), order, phase_part(butcher, order, k));
    });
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
