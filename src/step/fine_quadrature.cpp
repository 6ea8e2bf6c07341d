#include "step/fine_quadrature.hpp"

#include "step/arguments.hpp"

namespace hbvm {

FineQuadrature::FineQuadrature(const Context &context, int s, int nodes, RightHandSide &rhs)
    : context_(context), rhs_(rhs), nodes_(nodes), to_stages_(s, s),
      sums_(context.problem.m(), s + 2), at_stages_(context.problem.m(), s),
      gap_(context.problem.m()), end_slope_(gap_), sampler_(context) {
    const std::array rules{spread_evenly(make_quadrature(HBVM_NODES_LOBATTO, nodes)),
                           spread_evenly(make_quadrature(HBVM_NODES_GAUSS, nodes - 1))};
    const int total = 2 * nodes - 1, width = rhs.points.width() / lanes * lanes;
    for (int first = 0; first < total; first += width) {
        const int count = std::min(width, total - first);
        Part &part = parts_.emplace_back(Part{PathTables(count, s), LaneArray(count, s + 2)});
        for (int l = 0; l < count; ++l) {
            const int rule = (first + l) % 2, node = (first + l) / 2;
            const Basis p = part.path.set_point(l, rules[rule].nodes[node]);
            for (int j = 0; j < s; ++j)
                part.weights(l, j) = static_cast<double>(rules[rule].weights[node] * p[j]) / 2;
            for (int j = 0; j < 2; ++j)
                part.weights(l, s + j) = 2 * parity(rule) * part.weights(l, j);
        }
        part.path.fill_spare_lanes();
        if (context.problem.reads_velocity())
            part.path.make_phase(0);
    }

    const Quadrature stages = make_quadrature(HBVM_NODES_GAUSS, s);
    for (int l = 0; l < s; ++l) {
        const Basis p = legendre(s, stages.nodes[l]);
        for (int j = 0; j < s; ++j)
            to_stages_(j, l) = static_cast<double>(p[j]);
    }
}

const LaneView &FineQuadrature::evaluate(const Step &step, const Polynomial &polynomial) {
    const Kernels &kernels = context_.kernels;
    const int s = at_stages_.width();
    sums_.clear();
    for (Part &part : parts_) {
        const int count = part.path.nodes.width();
        kernels.place_times(step.from.t.rounded, step.from.t.remainder, step.h, step.first_time,
                            step.last_time, part.path.nodes, first_columns(rhs_.times, count));
        argument_paths(context_, count)
            .sample(polynomial.gamma, argument_table(context_.problem, part.path),
                    sampler_.start(step.from, polynomial, part.path), rhs_.points);
        rhs_.evaluate(count);
        kernels.multiply_add(rhs_.slopes, part.weights, 1, sums_, sums_);
    }

    // The gap in gamma_1 shows a kink where that in gamma_0 happens to vanish.
    const int last = parts_.back().path.nodes.width() - 1;
    for (Index i = 0; i < gap_.size(); ++i) {
        gap_[i] = std::max(std::abs(sums_(i, s)), std::abs(sums_(i, s + 1)) / 4);
        end_slope_[i] = rhs_.slopes(i, last);
    }
    kernels.multiply(sums_, to_stages_, at_stages_);
    return at_stages_;
}

} // namespace hbvm
