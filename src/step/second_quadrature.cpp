#include "step/second_quadrature.hpp"

#include "step/arguments.hpp"

namespace hbvm {

namespace {

// With k + 1 nodes it is exact to the degree of k Gauss nodes, and takes k calls.
int lobatto_count(Method method) { return std::min(method.k + 1, HBVM_MAX_K); }

} // namespace

// Both rules must integrate one function. If a reads q' and k > s, the stage velocities miss q' at
// the ends of the step, so c = 0 needs a call of its own, and so does f1. If k = s they lie on q'.
SecondQuadrature::SecondQuadrature(const Context &context, Method method, RightHandSide &rhs)
    : context_(context), rhs_(rhs),
      slopes_(first_columns(rhs.slopes,
                            lobatto_count(method) - 1 +
                                (method.k > method.s ? most_extra_points(context.problem) : 0))),
      tables_(slopes_.width, method.s), weights_(4, slopes_.width), sampler_(context),
      sample_(argument_paths(context, slopes_.width).sample) {
    const int s = method.s, count = lobatto_count(method);
    const bool has_extra_points = slopes_.width >= count;
    const std::array<int, 4> index{0, std::min(1, s - 1), std::max(0, s - 2), s - 1};
    recall_or_make(
        TableKey(TableKind::second_quadrature, count, s, has_extra_points),
        {tables_.nodes, tables_.integral, tables_.second_integral, tables_.last_velocity, weights_},
        [&] { fill_tables(make_quadrature(HBVM_NODES_LOBATTO, count), index); });
    if (context.problem.reads_velocity())
        tables_.make_phase(has_extra_points ? count : 0);

    const auto moments = [&](int j, double second_weight) -> TwoMoments {
        const auto at_start = [&](int i) {
            // The weights at the two ends are mirror images.
            return has_extra_points ? 0 : parity(index[i]) * weights_(i, count - 2);
        };
        return {row_range(weights_, j, 2),
                {at_start(j), at_start(j + 1)},
                {index[j], index[j + 1]},
                second_weight};
    };
    // The gap in gamma_1 shows a kink where that in gamma_0 happens to vanish. For a smooth f it is
    // larger by the decay of one term, which is at most this if the gap is above round-off.
    const double decay = std::pow(eps, 0.5 / (count - 1));
    first_ = moments(0, decay);
    last_ = moments(2, 1);
}

void SecondQuadrature::fill_tables(const Quadrature &rule, const std::array<int, 4> &index) {
    // Point l is node l + 1. The extra points are c = 0, and c = 1 again, which has no weight.
    const int last = rule.count - 1;
    const bool has_extra_points = slopes_.width > last;
    for (int node = rule.count / 2; node <= last; ++node) {
        const Basis p = tables_.set_point(node - 1, rule.nodes[node]);
        for (int j = 0; j < 4; ++j)
            weights_(j, node - 1) = static_cast<double>(rule.weights[node] * p[index[j]]);
        if (node == last && !has_extra_points)
            break;
        const int image = node < last ? last - node - 1 : last;
        tables_.mirror_point(node - 1, image);
        for (int j = 0; j < 4; ++j)
            weights_(j, image) = parity(index[j]) * weights_(j, node - 1);
    }
    if (has_extra_points)
        tables_.set_point(last + 1, 1);
    tables_.fill_spare_lanes();
}

void SecondQuadrature::lend_tables(RoutineTables &routine) {
    routine.second_nodes = tables_.nodes.first_block();
    routine.second_table = block(argument_table(context_.problem, tables_), 0);
    routine.moments = first_;
}

void SecondQuadrature::evaluate(const Step &step, const Polynomial &polynomial, double *f1) {
    const int count = slopes_.width;
    context_.kernels.place_times(step.from.t.rounded, step.from.t.remainder, step.h,
                                 step.first_time, step.last_time, tables_.nodes,
                                 first_columns(rhs_.times, count));
    sample_(polynomial.gamma, argument_table(context_.problem, tables_),
            sampler_.start(step.from, polynomial, tables_), rhs_.points);
    rhs_.evaluate(count);
    for (Index i = 0; i < slopes_.rows; ++i)
        f1[i] = entry(slopes_, i, count - 1);
}

} // namespace hbvm
