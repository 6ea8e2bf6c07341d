#include "problem/directional_differences.hpp"

#include "support/numbers.hpp"

#include <utility>

namespace hbvm {
namespace {

// A component near zero borrows this part of the largest one as its size.
constexpr double borrowed_size = 0x1p-10;

// Of a component's size. Round-off is then 4e-12 of the product, or 4e-9 with a borrowed size.
constexpr double first_increment = 0x1p-14;

// If two differences of second order agree to this part, their extrapolation errs by its square.
constexpr double agreement = 1e-5, rough_agreement = 1e-2;
constexpr double increment_change = 0x1p-6;
constexpr int most_increment_changes = 8;

// Over a kink the bend of f is about twice the product, however wide the differences are.
constexpr double greatest_bend = 0.25;

// Infinite if an entry is not finite.
double largest_entry(const LaneView &x) {
    double largest = 0, poison = 0;
    for (int l = 0; l < x.width; ++l)
        for (Index i = 0; i < x.rows; ++i) {
            largest = std::max(largest, std::abs(entry(x, i, l)));
            poison += 0 * entry(x, i, l);
        }
    if (poison != 0)
        return infinity;
    return largest;
}

} // namespace

DirectionalDifferences::DirectionalDifferences(const Context &context, RightHandSide &rhs, int k)
    : context_(context), rhs_(rhs), sizes_(rhs.points.rows()), wide_(rhs.slopes.rows(), k),
      trial_(rhs.slopes.rows(), k), bend_(rhs.slopes.rows(), k) {}

void DirectionalDifferences::move_to(const LaneView &times, const LaneView &points) {
    times_ = times;
    points_ = points;
    for (Index i = 0; i < points.rows; ++i)
        sizes_[i] = largest_entry(row_range(points, i, 1));
    const double largest = context_.problem.ranks.max(max_norm(sizes_.data(), sizes_.size()));
    for (double &size : sizes_)
        size = largest > 1e-280 ? std::max(size, borrowed_size * largest) : 1;
}

// f(y + delta v)
void DirectionalDifferences::evaluate(double delta, const LaneView &v) {
    context_.kernels.combine(1, points_, delta, v, first_columns(rhs_.points, points_.width));
    rhs_.evaluate(points_.width);
}

void DirectionalDifferences::central(double delta, const LaneView &v, const LaneView &out,
                                     double bend_weight) {
    const LaneView bend = first_columns(bend_, out.width);
    evaluate(delta, v);
    context_.kernels.combine(1, rhs_.slopes, 0, rhs_.slopes, out);
    context_.kernels.combine(1, bend, bend_weight, out, bend);
    evaluate(-delta, v);
    context_.kernels.combine(1, bend, bend_weight, rhs_.slopes, bend);
    context_.kernels.combine(0.5 / delta, out, -0.5 / delta, rhs_.slopes, out);
}

// Richardson's (4 D(delta) - D(2 delta)) / 3. Returns the relative gap between the two.
double DirectionalDifferences::extrapolate(double delta, const LaneView &v, const LaneView &out) {
    const LaneView gap = first_columns(wide_, out.width);
    bend_.clear();
    try {
        central(delta, v, out, -1 / delta);
        central(2 * delta, v, gap, 1 / delta);
    } catch (const Setback &setback) {
        setback_ = setback; // a point is outside the domain of f
        return infinity;
    }
    context_.kernels.combine(1, out, -1, gap, gap);
    context_.kernels.combine(1, out, 1.0 / 3, gap, out);
    std::array sizes{largest_entry(gap), largest_entry(out)};
    context_.problem.ranks.max(sizes.data(), 2);
    if (sizes[1] == infinity)
        return infinity;
    return sizes[0] / std::max(sizes[1], std::numeric_limits<double>::min());
}

// Whether f was nearly linear over the points of the last extrapolation.
bool DirectionalDifferences::is_straight(const LaneView &product) const {
    std::array sizes{largest_entry(first_columns(bend_, product.width)), largest_entry(product)};
    context_.problem.ranks.max(sizes.data(), 2);
    return sizes[0] <= greatest_bend * sizes[1];
}

void DirectionalDifferences::apply(const LaneView &v, const LaneView &out) {
    const Kernels &kernels = context_.kernels;
    kernels.combine(1, times_, 0, times_, first_columns(rhs_.times, times_.width));
    double reach = 0;
    for (Index i = 0; i < v.rows; ++i)
        reach = std::max(reach, largest_entry(row_range(v, i, 1)) / sizes_[i]);
    reach = std::clamp(context_.problem.ranks.max(reach), 1e-290, 1e290);
    const double first = std::ldexp(first_increment, -std::ilogb(reach));

    // The gap is that of truncation if a smaller increment narrows it, and otherwise of round-off.
    setback_.reset();
    double least = extrapolate(first, v, out);
    const LaneView trial = first_columns(trial_, out.width);
    const auto adopt = [&](double gap) {
        least = gap;
        kernels.combine(1, trial, 0, trial, out);
    };
    bool vanishes = false;
    double delta = first;
    for (int tries = 0; least > agreement && !vanishes && tries < most_increment_changes; ++tries) {
        const double gap = extrapolate(delta *= increment_change, v, trial);
        vanishes = gap == 0 && !context_.problem.ranks.any(largest_entry(trial) > 0);
        if (gap < least && !vanishes)
            adopt(gap);
        else if (least < rough_agreement)
            break;
    }
    // Differences vanish below the round-off of f, or on the flat side of a kink.
    bool is_flat = vanishes && least >= rough_agreement;
    const double narrowest = std::exchange(delta, first);
    for (int tries = 0; least > agreement && tries < most_increment_changes; ++tries) {
        const double gap = extrapolate(delta /= increment_change, v, trial);
        if (!(gap < least) || !is_straight(trial))
            break;
        adopt(gap);
        is_flat = false;
    }
    if (is_flat)
        extrapolate(narrowest, v, out);
    else if (least == infinity && setback_)
        throw Setback(*setback_);
}

} // namespace hbvm
