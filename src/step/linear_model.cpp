#include "step/linear_model.hpp"

#include "support/numbers.hpp"

namespace hbvm {
namespace {

// A secant over a relative move below this holds more round-off than news.
constexpr double least_secant = 0x1p-36;

constexpr double steady_change = 1e-6; // of an entry of the Jacobian, over a step

// Calls visit(row of the block in each view...) for the blocks of the first view.
template <class Visit, class... Views>
void for_blocks(Visit visit, const LaneView &first, const Views &...others) {
    for (int b = 0; b < blocks_for(first.width); ++b)
        visit(block(first, b), block(others, b)...);
}

} // namespace

// With c = 0 these are the Chebyshev-Radau points, on which interpolation is well conditioned.
ModelNodes::ModelNodes(int count, const QuadratureTables &method)
    : path(lanes, method.projection.width()), to_stages(count + 1, method.nodes.width()) {
    std::array<double, lanes> c{};
    for (int j = 1; j <= count; ++j)
        c[j] = square(std::sin(std::acos(-1.0) * j / (2 * count + 1)));
    for (int l = 0; l < lanes; ++l)
        path.set_point(l, c[std::min(l + 1, count)]);
    for (int j = 0; j <= count; ++j)
        for (int l = 0; l < lanes * blocks_for(to_stages.width()); ++l) {
            to_stages(j, l) = 1;
            for (int i = 0; i <= count; ++i)
                to_stages(j, l) *= i == j ? 1 : (method.nodes(0, l) - c[i]) / (c[j] - c[i]);
        }
}

LinearModel::LinearModel(const Context &context, RightHandSide &rhs, int k)
    : context_(context), rhs_(rhs), jacobian_(context, rhs) {
    const Index m = context.problem.m(), arguments = context.problem.arguments();
    Index count = 0;
    for (Index j = 0; j < arguments; ++j)
        jacobian_.for_column(j, [&](Index, double) { ++count; });
    rows_ = Array<Index>(count);
    columns_ = Array<Index>(count);
    for (Index j = 0, e = 0; j < arguments; ++j)
        jacobian_.for_column(j, [&](Index i, double) {
            rows_[e] = i;
            columns_[e++] = j;
        });
    point_.y = start_ = Array<double>(arguments);
    steady_ = Array<bool>(arguments);
    slope_ = Array<double>(m);
    node_entries_ = LaneArray(count, lanes);
    node_offsets_ = LaneArray(m, lanes);
    entries_ = LaneArray(count, k);
    points_ = moves_ = norms_ = LaneArray(arguments, k);
    slopes_ = misses_ = LaneArray(m, k);
}

void LinearModel::take_jacobian(int node, double t, const double *y, const double *slope) {
    point_.assign(t, point_.h, y);
    jacobian_.evaluate(point_, slope, steady_.data());
    for (Index j = 0, e = 0; j < jacobian_.columns(); ++j)
        jacobian_.for_column(j, [&](Index, double value) { node_entries_(e++, node) = value; });
}

void LinearModel::begin(double t, double h, const double *y) {
    start_.assign(y);
    rhs_.evaluate_at(t, y, slope_.data());
    point_.h = h;
    steady_.fill(false);
    take_jacobian(0, t, y, slope_.data());
    for (Index e = 0; e < rows_.size(); ++e)
        std::fill_n(&node_entries_(e, 1), lanes - 1, node_entries_(e, 0));
    context_.kernels.spread_point(slope_.data(), slope_.size(), node_offsets_.first_block());
}

// Those that are the same at both ends of the step, as the momenta's are in most mechanical
// systems.
void LinearModel::find_steady_columns(int last_node) {
    steady_.fill(true);
    for (Index e = 0; e < rows_.size(); ++e)
        if (std::abs(node_entries_(e, last_node) - node_entries_(e, 0)) >
            steady_change * std::abs(node_entries_(e, 0)))
            steady_[columns_[e]] = false;
}

void LinearModel::probe(int count, bool with_jacobians) {
    const Index m = slope_.size(), arguments = start_.size();
    rhs_.evaluate(count);
    // Differences overwrite the arrays of the right-hand side.
    std::array<double, lanes> times{};
    std::copy_n(rhs_.times.first_block(), lanes, times.data());
    double *const points = moves_.first_block(), *const slopes = misses_.first_block();
    context_.kernels.transposes_for(arguments).to_points(rhs_.points.first_block(), arguments,
                                                         points);
    context_.kernels.transposes_for(m).to_points(rhs_.slopes.first_block(), m, slopes);

    for (int node = count; node >= 1; --node) {
        const double *y = points + (node - 1) * arguments, *f = slopes + (node - 1) * m;
        if (with_jacobians)
            take_jacobian(node, times[node - 1], y, f);
        if (with_jacobians && node == count)
            find_steady_columns(node);
        for (Index i = 0; i < m; ++i)
            node_offsets_(i, node) = f[i];
        for (Index e = 0; e < rows_.size(); ++e)
            node_offsets_(rows_[e], node) -=
                node_entries_(e, node) * (y[columns_[e]] - start_[columns_[e]]);
    }
}

void LinearModel::fit(const ModelNodes &nodes) {
    context_.kernels.multiply(node_entries_, nodes.to_stages, entries_);
    context_.kernels.multiply(node_offsets_, nodes.to_stages, slopes_);
    for (int b = 0; b < blocks_for(nodes.to_stages.width()); ++b)
        context_.kernels.spread_point(start_.data(), start_.size(), block(points_, b));
    const double reach = context_.problem.reach(std::abs(point_.h));
    size_ = 0;
    for (Index i = 0; i < start_.size(); ++i)
        size_ += std::abs(start_[i]) + (i < slope_.size() ? reach * std::abs(slope_[i]) / 8 : 0);
    size_ *= lanes * blocks_for(nodes.to_stages.width());
}

Increment LinearModel::distance(const LaneView &points, const double *weights) {
    const LaneView moves = first_columns(moves_, points.width);
    context_.kernels.combine(1, points, -1, points_, moves);
    return context_.kernels.add_increment(moves, weights, norms_);
}

void LinearModel::predict(const LaneView &points, const LaneView &slopes) {
    const LaneView moves = first_columns(moves_, points.width);
    context_.kernels.combine(1, points, -1, points_, moves);
    context_.kernels.apply_entries({entries_, rows_.data(), columns_.data()}, moves, slopes_,
                                   slopes);
}

// Schubert's form of Broyden's update: the least change of each row, within its pattern and in the
// weighted norm, with which the model would have been right.
void LinearModel::learn(const LaneView &points, const LaneView &slopes, const double *weights) {
    const LaneView misses = first_columns(misses_, points.width);
    predict(points, misses);
    context_.kernels.combine(1, slopes, -1, misses, misses);
    norms_.clear();
    for_blocks(
        [&](const double *miss, const double *move, double *norm, double *entries) {
            const auto for_entries = [&](auto visit) {
                for (Index e = 0; e < rows_.size(); ++e)
                    for (int l = 0; l < lanes; ++l)
                        visit(entries[e * lanes + l], rows_[e] * lanes + l, weights[columns_[e]],
                              weights[columns_[e]] * move[columns_[e] * lanes + l]);
            };
            for_entries([&](double, Index row, double, double x) { norm[row] += x * x; });
            for_entries([&](double &entry, Index row, double weight, double x) {
                entry += miss[row] * weight * x / (norm[row] + square(least_secant));
            });
        },
        misses, moves_, norms_, entries_);
}

void LinearModel::correct(const LaneView &points, const LaneView &slopes, const double *weights) {
    if (weights != nullptr)
        learn(points, slopes, weights);
    context_.kernels.combine(1, points, 0, points, first_columns(points_, points.width));
    context_.kernels.combine(1, slopes, 0, slopes, first_columns(slopes_, points.width));
}

} // namespace hbvm
