#include "step/units.hpp"

#include <array>

namespace hbvm {
namespace {

// Components within this ratio of the greatest count as being in its unit.
constexpr double comparable = 0x1p-10;
constexpr double least_unit = 1e-100;

// With these as units, a step does not depend on the guess that they were chosen from.
double leading_power_of_2(double x) { return std::ldexp(1.0, std::ilogb(x)); }

} // namespace

Units::Units(const Ranks &ranks, Index n, bool adapt)
    : ranks_(ranks), adapt_(adapt), units_(n), sizes_(n) {
    units_.fill(1);
}

// A component has a small unit if both its size and its motion are small. Size alone would be
// misled by an angle that has grown large, and motion alone by a turning point.
void Units::choose(const double *y0, const LaneView &path) {
    const auto end = [&](Index i) { return entry(path, i, path.width - 1); };
    const auto motion = [&](Index i) { return std::abs(end(i) - y0[i]); };
    std::array<double, 2> greatest{1e-300, 1e-300}; // size and motion
    for (Index i = 0; i < path.rows; ++i) {
        sizes_[i] = std::max(std::abs(y0[i]), std::abs(end(i)));
        greatest = {std::max(greatest[0], sizes_[i]), std::max(greatest[1], motion(i))};
    }
    if (!adapt_)
        return;
    ranks_.max(greatest.data(), 2);

    all_one_ = true;
    for (Index i = 0; i < path.rows; ++i) {
        units_[i] = 1;
        if (sizes_[i] < comparable * greatest[0] && motion(i) < comparable * greatest[1]) {
            const double ratio = std::max(sizes_[i] / greatest[0], motion(i) / greatest[1]);
            units_[i] = leading_power_of_2(std::max(ratio, least_unit));
            sizes_[i] /= units_[i];
            all_one_ = false;
        }
    }
}

double Units::largest_entry(const LaneView &gradient) const {
    double largest = 0;
    for (Index i = 0; i < gradient.rows; ++i)
        for (int j = 0; j < gradient.width; ++j)
            largest = std::max(largest, units_[i] * std::abs(entry(gradient, i, j)));
    return largest;
}

} // namespace hbvm
