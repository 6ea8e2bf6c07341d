#include "linear/stiffness.hpp"

#include "support/numbers.hpp"

namespace hbvm {

Stiffness::Stiffness(const Context &context, const Jacobian &jacobian)
    : context_(context), jacobian_(jacobian) {
    if (context.problem.jacobian.storage == Storage::user)
        rhs_.emplace(context, lanes, 1);
}

void Stiffness::apply(double factor, const LaneView &x, const LaneView &out) {
    if (rhs_)
        return take_differences(factor, x, out);
    for (int b = 0; b < blocks_for(x.width); ++b) {
        double *const sums = block(out, b);
        std::fill_n(sums, out.rows * lanes, 0.0);
        for (Index j = 0; j < x.rows; ++j) {
            std::array<double, lanes> x_j{};
            for (int l = 0; l < lanes; ++l)
                x_j[l] = factor * block(x, b)[j * lanes + l];
            jacobian_.for_column(j, [&](Index i, double value) {
                for (int l = 0; l < lanes; ++l)
                    sums[i * lanes + l] += value * x_j[l];
            });
        }
    }
}

// The first lane of each round stays at the point itself.
void Stiffness::take_differences(double factor, const LaneView &x, const LaneView &out) {
    const Ranks &ranks = context_.problem.ranks;
    const JacobianPoint &point = jacobian_.point();
    const Index m = x.rows;
    const double scale = ranks.max(
        std::max(max_norm(point.y.data(), m), std::abs(point.h) * max_norm(&point.y[m], m)));
    const double move = std::sqrt(eps) * (scale > 1e-280 ? scale : 1);

    for (int first = 0; first < x.width; first += lanes - 1) {
        const int count = std::min(lanes - 1, x.width - first);
        std::array<double, lanes> norms{};
        for (Index i = 0; i < m; ++i)
            for (int l = 0; l < count; ++l)
                norms[l] = std::max(norms[l], std::abs(entry(x, i, first + l)));
        ranks.max(norms.data(), count);

        rhs_->spread(point.t, point.y.data());
        for (Index i = 0; i < m; ++i)
            for (int l = 0; l < count; ++l)
                if (norms[l] > 0 && norms[l] < infinity)
                    rhs_->points(i, l + 1) += move * (entry(x, i, first + l) / norms[l]);
        rhs_->evaluate(count + 1);
        for (Index i = 0; i < m; ++i)
            for (int l = 0; l < count; ++l)
                entry(out, i, first + l) =
                    factor * norms[l] * ((rhs_->slopes(i, l + 1) - rhs_->slopes(i, 0)) / move);
    }
}

} // namespace hbvm
