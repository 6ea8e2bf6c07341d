#include "step/fine_quadrature.hpp"

#include "step/arguments.hpp"

namespace hbvm {

FineQuadrature::Tables::Tables(const Problem &problem, int s, int nodes, int width)
    : to_stages(s, s) {
    const std::array rules{spread_evenly(make_quadrature(HBVM_NODES_LOBATTO, nodes)),
                           spread_evenly(make_quadrature(HBVM_NODES_GAUSS, nodes - 1))};
    const int total = 2 * nodes - 1;
    for (int first = 0; first < total; first += width) {
        const int count = std::min(width, total - first);
        Part &part = parts.emplace_back(Part{PathTables(count, s), LaneArray(count, s + 2)});
        for (int l = 0; l < count; ++l) {
            const int rule = (first + l) % 2, node = (first + l) / 2;
            const Basis p = part.path.set_point(l, rules[rule].nodes[node]);
            for (int j = 0; j < s; ++j)
                part.weights(l, j) = static_cast<double>(rules[rule].weights[node] * p[j]) / 2;
            for (int j = 0; j < 2; ++j)
                part.weights(l, s + j) = 2 * parity(rule) * part.weights(l, j);
        }
        part.path.fill_spare_lanes();
        if (problem.reads_velocity())
            part.path.make_phase(0);
    }

    const Quadrature stages = make_quadrature(HBVM_NODES_GAUSS, s);
    for (int l = 0; l < s; ++l) {
        const Basis p = legendre(s, stages.nodes[l]);
        for (int j = 0; j < s; ++j)
            to_stages(j, l) = static_cast<double>(p[j]);
    }
}

FineQuadrature::FineQuadrature(const Context &context, int greatest_s, RightHandSide &rhs)
    : context_(context), rhs_(rhs), sums_(context.problem.m(), greatest_s + 2),
      at_stages_(context.problem.m(), greatest_s), gap_(context.problem.m()), end_slope_(gap_),
      sampler_(context) {}

const LaneView &FineQuadrature::evaluate(const Step &step, const Polynomial &polynomial,
                                         int nodes) {
    const Kernels &kernels = context_.kernels;
    const int s = polynomial.gamma.width(), width = rhs_.points.width() / lanes * lanes;
    Tables &tables =
        tables_.try_emplace({s, nodes}, context_.problem, s, nodes, width).first->second;
    sums_.set_width(s + 2);
    at_stages_.set_width(s);
    sums_.clear();
    for (Part &part : tables.parts) {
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
    const int last = tables.parts.back().path.nodes.width() - 1;
    for (Index i = 0; i < gap_.size(); ++i) {
        gap_[i] = std::max(std::abs(sums_(i, s)), std::abs(sums_(i, s + 1)) / 4);
        end_slope_[i] = rhs_.slopes(i, last);
    }
    kernels.multiply(sums_, tables.to_stages, at_stages_);
    return at_stages_;
}

} // namespace hbvm
