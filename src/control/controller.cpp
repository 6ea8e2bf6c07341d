#include "control/controller.hpp"

namespace hbvm {
namespace {

constexpr double greatest_growth = 4;
constexpr double ceiling_lift = 1.1;
constexpr double longest_step = 1e306;

// The local error is C h^(order + 1).
double ideal_size(const Controller::Estimate &step) {
    return std::min(step.h * std::pow(step.error, -1.0 / (step.order + 1)), longest_step);
}

// C differs much from one long step to the next, and at equal error it costs less to aim low than
// to reject. The error of a stiff component hardly falls with h, so there a low aim would only
// shrink the steps.
double safety(const Controller::Estimate &step) {
    return step.stiff ? std::pow(0.1, 1.0 / (step.order + 1)) : 0.65;
}

} // namespace

Limit Controller::accept(const Estimate &step, double convergence_limit, bool after_rejection) {
    const double h = step.h;
    const double last_ideal = std::exchange(ideal, step.error > 0 ? ideal_size(step) : 0);

    // If C is growing, as towards a close approach, expect it to go on growing (Gustafsson).
    double accurate = ideal > 0 ? safety(step) * ideal : infinity;
    if (ideal > 0 && ideal < last_ideal)
        accurate *= std::max(ideal / last_ideal, 0.25);

    ceiling = ceiling < longest_step && ceiling < 16 * h ? ceiling * ceiling_lift : 0;
    const double convergent =
        ceiling > 0 ? std::min(ceiling, convergence_limit) : convergence_limit;
    const double growth = after_rejection ? 1 : greatest_growth;
    next = std::min({accurate, convergent, growth * h, longest_step});
    if (convergent >= 1.5 * h)
        return Limit::accuracy;
    return accurate > 3 * convergent ? Limit::convergence_alone : Limit::convergence;
}

// An error that stays high is not of the method's order: f may jump inside the step.
void Controller::reject_for_error(const Estimate &step, int rejections) {
    const double h = step.h;
    const double asked = std::min(safety(step), 0.8) * ideal_size(step);
    next = std::clamp(asked, 0.1 * h, rejections == 1 ? h : rejections == 2 ? 0.5 * h : 0.2 * h);
    ideal = 0;
}

void Controller::reject_for_failure(double h, int rejections) {
    next = (rejections == 1 ? 0.5 : rejections <= 3 ? 0.25 : 0.1) * h;
    ceiling = rejections == 1 ? next : 0;
    ideal = 0;
}

} // namespace hbvm
