#include "control/controller.hpp"

namespace hbvm {
namespace {

constexpr double ceiling_lift = 1.1;
constexpr double irrelevant_ceiling = 16; // in steps

constexpr double digits_of_eps = 36; // -ln eps
constexpr double steepest_trend = 0.25;
constexpr double deepest_cut = 0.1;

// C differs much from one long step to the next, and at equal error it costs less to aim low than
// to reject. The error of a stiff component hardly falls with h, so there a low aim would only
// shrink the steps.
double safety(const Estimate &step) {
    return step.stiff ? std::pow(0.1, 1.0 / (step.order + 1)) : 0.65;
}

} // namespace

double ideal_size(const Estimate &step) {
    return step.h * std::pow(step.error, -1.0 / (step.order + 1));
}

// A stiff component has the order of the stages. But a vibration that the steps pass over, or a
// transient that they do not damp, has an error of its own size whatever h is. While that is within
// the tolerance the steps go on growing.
double stiff_size(double h, double error, int s) {
    return h * std::max(1.15, std::pow(0.1 / error, 1.0 / (s + 1)));
}

// The error is about rho^-order, where the singularity lies on the ellipse with foci at the ends of
// the step and the major axis a h, a = (rho + 1 / rho) / 2. From the end of this step it is
// (a ideal - bearing h) / 2 away, and the next one closes in on it as fast.
double size_before_singularity(const Estimate &step, double ideal, double bearing) {
    const double rho = std::exp(digits_of_eps / step.order), a = (rho + 1 / rho) / 2;
    const double ahead = std::max(bearing, 0.0);
    return std::max(a * ideal - (bearing > 0 ? 1 : 0.3) * bearing * step.h, a * ideal / 4) /
           (a + 1 * ahead);
}

double Controller::allow(const Estimate &step) {
    const double last_ideal =
        std::exchange(ideal, step.error > 0 ? std::min(ideal_size(step), longest_step) : 0);
    if (ideal == 0)
        return infinity;
    if (step.bearing)
        return 0.7 * size_before_singularity(step, ideal, *step.bearing);

    // If C is growing, as towards a close approach, expect it to go on growing (Gustafsson).
    const double trend = ideal < last_ideal ? std::max(ideal / last_ideal, steepest_trend) : 1;
    return safety(step) * ideal * trend;
}

double Controller::convergent_size(double h, double limit) {
    ceiling =
        ceiling < longest_step && ceiling < irrelevant_ceiling * h ? ceiling * ceiling_lift : 0;
    return ceiling > 0 ? std::min(ceiling, limit) : limit;
}

// An error that stays high is not of the method's order: f may jump inside the step.
void Controller::reject_for_error(const Estimate &step, int rejections) {
    const double h = step.h;
    const double asked = (step.bearing ? 0.8 : std::min(safety(step), 0.8)) * ideal_size(step);
    next = std::clamp(asked, deepest_cut * h,
                      rejections == 1   ? h
                      : rejections == 2 ? 0.5 * h
                                        : 0.2 * h);
    ideal = 0;
}

void Controller::reject_for_failure(double h, int rejections) {
    next = (rejections == 1 ? 0.5 : rejections <= 3 ? 0.25 : deepest_cut) * h;
    ceiling = rejections == 1 ? next : 0;
    forget();
}

void Controller::rescale(double factor) { ideal = std::min(ideal * factor, longest_step); }

} // namespace hbvm
