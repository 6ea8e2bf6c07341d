// The short steps that close in on a kink or a jump, and the way back to long ones.

#include "control/step_control.hpp"

namespace hbvm {
namespace {

// A continuation strays from the path if it may err by more than this part of f.
constexpr double greatest_stray = 1e-2;
constexpr double longest_reach = 4, shortest_reach = 0.01; // in steps
constexpr double plain_departure = 8;                      // times the term left out

constexpr double telling_error = 1e-6; // in so short a step, a smaller one is round-off

} // namespace

// The rough part of the error was too large.
void StepControl::close_on_kink(double h, const Errors &errors, double error) {
    Smoothness &smoothness = memory_.smoothness;
    Controller &controller = memory_.controller;
    controller.forget();
    if (rejections_ == 1 && smoothness.size_before == 0) {
        if (const std::optional<double> shorter = smoothness.retry(h, errors)) {
            int &nodes = memory_.choice.fine_nodes;
            const bool adds_nodes =
                takes_fine_nodes(method_) && nodes < most_fine_nodes && may_add_nodes(errors);
            nodes = adds_nodes ? more_fine_nodes(nodes) : nodes;
            controller.next = adds_nodes ? h : *shorter;
            return;
        }
        memory_.choice.smooth_size = std::min(memory_.choice.smooth_size, h);
    }
    controller.next = smoothness.enclose(h, error);
    review_method(infinity, controller.next);
}

// A step that has stopped short of the kink can show where it is, at one call for each bit.
Lookout StepControl::look_ahead(const Trial &trial, const Errors &errors) {
    const Smoothness &smoothness = memory_.smoothness;
    const double h = std::abs(trial.step.h), left = std::min(smoothness.bracket, room_) - h;
    if (!method_options_.automatic || is_stiff() || errors.rough || !smoothness.may_look(left))
        return {};
    if (!continuation_)
        continuation_.emplace(context_, remedies_.stepper().rhs());
    const double doubt =
        estimator_.bound_tails(input_of(trial), accuracy(), continuation_->tails());
    double reach = std::min(left / h, longest_reach);
    while (doubt * Continuation::growth(method_.s, reach) > greatest_stray)
        if ((reach /= 2) < shortest_reach)
            return {};
    try {
        return find_departure(reach * h, smoothness.crossing, [&](double time) {
            return continuation_->departure(trial.step, trial.polynomial, time / h) >
                   plain_departure;
        });
    } catch (const Setback &) {
        return {};
    }
}

// Such a step says little about long ones, so what was known of those stays.
void StepControl::tune_detour(const Trial &trial, const Errors &errors, const Estimate &taken,
                              double cap) {
    Controller &controller = memory_.controller;
    MethodMemory &choice = memory_.choice;
    controller.forget();
    const bool tells = !errors.rough && taken.error > telling_error;
    choice.method = method_;
    choice.smooth_size =
        std::min({std::max(choice.smooth_size * size_ratio_, greatest_growth * taken.h),
                  tells ? controller.allow(taken) : infinity, longest_step});
    choice.review_wait = 0;
    remedies_.choice().review(memory_.iteration, taken.h, trial.outcome.effort, false);
    review_method(infinity, controller.convergent_size(taken.h, cap));
}

} // namespace hbvm
