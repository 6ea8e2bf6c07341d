#include "control/stride.hpp"

#include "control/controller.hpp"
#include "support/rough_power.hpp"

namespace hbvm {
namespace {

constexpr double region_growth = 1.03; // in a step, that shows the solution is still exploring
constexpr double noise_in_region = 1e-3, far_motion = 0.1; // of the extent

// Parts of the extent. The round-off of a step grows with its motion. That matters only once the
// steps are many, so a run eases towards the second. The implicit iterations have more round-off,
// and keep to it from the start.
constexpr double loose_stride = 0.8, lasting_stride = 0.34;
constexpr double early_steps = 100, many_steps = 20000, easing_power = 0.2;

// Beyond many_steps the bias of a long step shows too, and the stride falls to these parts of that
// (the `round-off` benchmark). The motion of q alone understates a step.
constexpr double late_power = 0.3, late_part = 0.8, late_part_of_q = 0.54;

constexpr double deepest_stride_cut = 0.5;

} // namespace

void widen(Region &region, const double *y, const Ranks &ranks) {
    double *const lowest = region.lowest.data(), *const highest = region.highest.data();
    const Index count = region.lowest.size();
    for (Index i = 0; i < count; ++i) {
        lowest[i] = std::min(lowest[i], y[i]);
        highest[i] = std::max(highest[i], y[i]);
    }
    const double own = sum_over(count, [&](Index i) { return highest[i] - lowest[i]; });
    const double extent = std::min(ranks.sum(own), longest_step);
    const bool is_calm = extent <= region_growth * region.extent;
    region.calm_steps = is_calm ? std::min(region.calm_steps + 1, settling_steps) : 0;
    region.extent = extent;
}

bool moves_far(const Region &region, const double *from, const double *to, const Ranks &ranks) {
    double motion = 0;
    for (Index i = 0; i < region.lowest.size(); ++i)
        motion += std::abs(to[i] - from[i]);
    return ranks.sum(motion) > far_motion * region.extent;
}

bool can_confine(const Region &region, double h, double noise) {
    return noise_in_region * region.extent > h * noise;
}

double stride_limit(const Stride &stride, bool conserves, Index steps_taken) {
    if (stride.motion == 0 || stride.extent == 0)
        return infinity;
    const double room = stride.extent / stride.motion;
    if (!conserves)
        return std::max(deepest_stride_cut, loose_stride * room);
    const auto steps = static_cast<double>(steps_taken);
    const double easing = stride.implicit ? 1 : 1 + many_steps / (steps + early_steps);
    double part = lasting_stride * rough_power(easing, easing_power);
    if (steps > many_steps && !stride.implicit)
        part *= std::max(rough_power(many_steps / steps, late_power),
                         stride.of_q ? late_part_of_q : late_part);
    return std::max(deepest_stride_cut, part * room);
}

} // namespace hbvm
