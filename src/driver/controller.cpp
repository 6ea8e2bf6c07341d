#include "driver/controller.hpp"

#include "support/tune.hpp"

namespace hbvm {
namespace {

constexpr double greatest_growth = 4;
constexpr double ceiling_lift = 1.1;
constexpr double longest_step = 1e306;

// The local error is C h^(order + 1).
double size_for_tolerance(double h, double error, int order) {
    return h * std::pow(error, -1.0 / (order + 1));
}

} // namespace

bool Controller::accept(double h, double error, int order, double convergence_limit,
                        bool after_rejection) {
    const double last_ideal = ideal;
    ideal = error > 0 ? std::min(size_for_tolerance(h, error, order), longest_step) : 0;

    // If C is growing, as towards a close approach, expect it to go on growing (Gustafsson).
    safety = std::min(safety * TUNE(up, 1.003), TUNE(top, 0.9));
    double accurate = ideal > 0 ? safety * ideal : infinity;
    if (ideal > 0 && last_ideal > 0) {
        const double trend = ideal / last_ideal;
        accurate *=
            trend < 1 ? std::max(trend, 0.25) : 1 + TUNE(rise, 0.0) * (std::min(trend, 2.0) - 1);
    }

    ceiling = ceiling < longest_step && ceiling < 16 * h ? ceiling * ceiling_lift : 0;
    const double convergent =
        ceiling > 0 ? std::min(ceiling, convergence_limit) : convergence_limit;
    const double growth = after_rejection ? 1 : greatest_growth;
    next = std::min({accurate, convergent, growth * h, longest_step});
    return convergent < 1.5 * h && accurate > TUNE(held, 3) * convergent;
}

// An error that stays high is not of the method's order: f may jump inside the step.
void Controller::reject_for_error(double h, double error, int order, int rejections) {
    if (rejections == 1)
        safety = std::max(safety * TUNE(down, 0.93), 0.5);
    const double asked = safety * size_for_tolerance(h, error, order);
    next = std::clamp(asked, 0.1 * h, rejections == 1 ? h : rejections == 2 ? 0.5 * h : 0.2 * h);
    if (rejections > TUNE(keep, 1))
        ideal = 0;
}

void Controller::reject_for_failure(double h, int rejections) {
    next = (rejections == 1 ? 0.5 : rejections <= 3 ? 0.25 : 0.1) * h;
    ceiling = rejections == 1 ? next : 0;
    ideal = 0;
}

} // namespace hbvm
