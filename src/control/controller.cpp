#include "control/controller.hpp"

#include "support/rough_power.hpp"

#include <array>

namespace hbvm {
namespace {

constexpr double ceiling_lift = 1.1;
constexpr double irrelevant_ceiling = 16; // in steps

// Fitted to the calls on a dozen orbits and oscillators; the optimum is flat.
constexpr double long_safety = 0.7, singularity_safety = 0.8, short_safety = 0.8;
constexpr int high_order = 16;
constexpr double low_order_boldness = 1.15; // there the error changes less with the size
constexpr double steady_safety = 0.65, stiff_aim = 0.1;

// These balance when one forecast in 30 fails.
constexpr double caution_drop = 0.92, caution_recovery = 1.003;
constexpr double least_caution = 0.6, greatest_caution = 1.2;

// The lowest ideal size is forgotten slowly. It is trusted once so many steps have not undercut it.
// Nearer to it, the errors of the quadrature would add up to a drift (the `round-off` benchmark).
constexpr double lowest_rise = 1.003, undercut = 0.85, lowest_safety = 0.88;
constexpr int proving_steps = 10;
constexpr double lowest_after_rejection = 0.95;

constexpr double steepest_trend = 0.25;
constexpr double least_stiff_growth = 1.15;

// The most that a step keeps of its size after its first rejection, its second, and so on.
constexpr std::array after_error{1.0, 0.5, 0.2};
constexpr std::array after_failure{0.5, 0.25, 0.25, 0.1};
constexpr double deepest_cut = 0.1;

template <class Parts>
double part_kept(const Parts &parts, int rejections) {
    return parts[std::min<std::size_t>(rejections, parts.size()) - 1];
}

// C differs much from one long step to the next, and at equal error it costs less to aim low than
// to reject. The error of a stiff component hardly falls with h, so there a low aim would only
// shrink the steps.
double safety(const Estimate &step) {
    return step.stiff ? std::pow(stiff_aim, 1.0 / (step.order + 1)) : steady_safety;
}

} // namespace

double ideal_size(const Estimate &step) {
    return step.h * rough_power(step.error, -1.0 / (step.order + 1));
}

// A stiff component has the order of the stages. But a vibration that the steps pass over, or a
// transient that they do not damp, has an error of its own size whatever h is. While that is within
// the tolerance the steps go on growing.
double stiff_size(double h, double error, int s) {
    return h * std::max(least_stiff_growth, std::pow(stiff_aim / error, 1.0 / (s + 1)));
}

// The stability function is least near h lambda = -1.4 s, and small within a factor of 3 of that.
double damping_size(double trace, int s, Index turn) {
    constexpr std::array slower{1.0, 8.0, 1.0, 64.0, 1.0, 512.0, 1.0};
    return 1.4 * s * slower[turn % slower.size()] / std::abs(trace);
}

// The error is about rho^-order, where the singularity lies on the ellipse with foci at the ends of
// the step and the major axis a h, a = (rho + 1 / rho) / 2. If it is R from the end of this step,
// and u R ahead of it, the next one has it on the ellipse a* for h = 2 R (a* - u) / (a*^2 - 1).
// Behind one that is far back there may be another, as far ahead.
double size_before_singularity(const Estimate &step, double growth, double bearing) {
    const auto axis = [](double rho) { return (rho + 1 / rho) / 2; };
    const double least_rho = rough_power(step.accuracy, -1.0 / step.order);
    const double least = axis(std::max(least_rho, nearest_rho)), a = axis(least_rho * growth);
    const double distance = a - bearing, ahead = std::max(a * bearing - 1, -bearing * distance);
    return (least * distance - ahead) * (step.h / (square(least) - 1));
}

double LowestIdeal::allow(double ideal) {
    const bool holds = size > 0 && ideal >= undercut * size;
    steps = holds ? std::min(steps + 1, proving_steps) : 0;
    size = size > 0 ? std::min(size * lowest_rise, ideal) : ideal;
    return steps == proving_steps ? lowest_safety * size : 0;
}

double Controller::allow(const Estimate &step) {
    const double growth = rough_power(step.error, -1.0 / (step.order + 1));
    const double last_ideal =
        std::exchange(ideal, step.error > 0 ? std::min(step.h * growth, longest_step) : 0);
    if (ideal == 0)
        return infinity;
    // If C is growing, as towards a close approach, expect it to go on growing (Gustafsson).
    const auto trend = [&] {
        return ideal < last_ideal ? std::max(ideal / last_ideal, steepest_trend) : 1;
    };
    if (!step.bearing)
        return safety(step) * ideal * trend();
    caution = std::clamp(caution * caution_recovery, least_caution, greatest_caution);
    if (step.order < bearing_order)
        return caution * short_safety * ideal * trend();
    const double forecast =
        std::min(long_safety * ideal,
                 singularity_safety * size_before_singularity(step, growth, *step.bearing));
    // At a looser accuracy that size is too near the singularity for the stages.
    const double proven = step.accuracy <= eps ? lowest.allow(ideal) : 0;
    return std::max(proven,
                    caution * (step.order < high_order ? low_order_boldness : 1) * forecast);
}

double Controller::convergent_size(double h, double limit) {
    ceiling =
        ceiling < longest_step && ceiling < irrelevant_ceiling * h ? ceiling * ceiling_lift : 0;
    return ceiling > 0 ? std::min(ceiling, limit) : limit;
}

// An error that stays high is not of the method's order: f may jump inside the step.
void Controller::reject_for_error(const Estimate &step, int rejections) {
    const double h = step.h;
    if (step.bearing && rejections == 1) {
        caution *= caution_drop;
        lowest.size = std::min(lowest.size, lowest_after_rejection * ideal_size(step));
    }
    const double asked =
        (step.bearing ? short_safety : std::min(safety(step), short_safety)) * ideal_size(step);
    next = std::clamp(asked, deepest_cut * h, part_kept(after_error, rejections) * h);
    ideal = 0;
}

void Controller::reject_for_failure(double h, int rejections) {
    next = part_kept(after_failure, rejections) * h;
    ceiling = rejections == 1 ? next : 0;
    forget();
}

void Controller::rescale(double factor) {
    ideal = std::min(ideal * factor, longest_step);
    if (factor != 1)
        lowest = {};
}

} // namespace hbvm
