#include "control/smoothness.hpp"

#include "control/controller.hpp"

#include <utility>

namespace hbvm {
namespace {

// A sharp feature of a smooth f seems rough too, until shorter steps resolve it. So a kink counts
// only once a step has crossed it unresolved, with an error that limits its size. A step of high
// degree that f itself limits counts against, as does one that moves far. Two kinks in a row are a
// table, which is believed at once if no conservation is lost by that.
constexpr double limiting_error = 1e-2, visible_error = 1e-10;
constexpr int high_degree = 8, convincing_sightings = 5;

// The kinks of a fine table vanish in the round-off of the steps that close in on them. So does a
// faint smooth feature, but between two of those the steps are long.
constexpr int convincing_losses = 12;

// After so many clean halves of a bracket the rest is tried whole, in case there was nothing in it.
constexpr int most_halvings = 2;

// For the error of a continuation. Each look then brings the kink 32 times as near, so that these
// many reach round-off.
constexpr double lookout_margin = 1.0 / 64;
constexpr int most_looks = 12;

constexpr int greatest_patience = 1 << 16;

// The error of a step over a jump falls as h, and over a kink as h^2 or h^3.
constexpr double rough_safety = 0.6;

// Over a table the error of each step is a matter of chance, and those of equal steps cancel best.
// So the size stays until several in a row are quiet, and then it grows ever faster.
constexpr double quiet_error = 0.1, growth_gain = 0.1;
constexpr int steady_steps = 4;
constexpr double chance_miss = 8, retry_safety = 0.8;

double growth_after(int quiet_steps) {
    return 1 + growth_gain * square(std::max(0, quiet_steps - steady_steps));
}

} // namespace

Lookout find_departure(double reach, double crossing, const std::function<bool(double)> &departs) {
    double clear = 0, blocked = (1 - lookout_margin) * reach;
    if (!departs(blocked))
        return {blocked};
    while (2 * (blocked - clear) > lookout_margin * blocked && 2 * blocked > crossing) {
        const double middle = clear > 0 ? (clear + blocked) / 2 : blocked / 4;
        (departs(middle) ? blocked : clear) = middle;
    }
    return {(1 - lookout_margin) * clear, (1 + lookout_margin) * blocked};
}

void Smoothness::report(int kind, double t) {
    if (worst == HBVM_SMOOTH)
        since = t;
    worst = std::max(worst, kind);
}

void Smoothness::observe(const Accepted &step, const Errors &errors) {
    const auto sight = [&](int weight) {
        sightings = std::min(sightings + weight, convincing_sightings);
        if (sightings == convincing_sightings && !std::exchange(rough, true))
            report(HBVM_ROUGH, step.t);
    };
    if (errors.rough) {
        const bool follows_kink = std::exchange(calm_steps, 0) == 0 && sightings > 0;
        if (errors.jumps && bracket > 0)
            report(HBVM_ROUGH, step.t);
        if (errors.conservation > limiting_error || bracket > 0)
            sight(follows_kink && !errors.jumps && !step.conserves ? convincing_sightings : 1);
    } else if (++calm_steps == patience) {
        patience = std::min(rough ? 2 * patience : patience, greatest_patience);
        rough = false;
        sightings = lost_kinks = 0;
    } else if (!rough &&
               (step.moves_far || (step.s >= high_degree && errors.conservation > visible_error))) {
        sightings = std::max(sightings - 1, 0);
        lost_kinks = 0;
    } else if (step.conserves && bracket > 0 && step.h >= bracket &&
               ++lost_kinks >= convincing_losses)
        sight(convincing_sightings);
    calm_steps = std::min(calm_steps, greatest_patience);
}

std::optional<double> Smoothness::retry(double h, const Errors &errors) const {
    if (!rough || errors.jumps || errors.local >= chance_miss)
        return {};
    return h * std::max(0.5, retry_safety / std::sqrt(errors.local));
}

double Smoothness::enclose(double h, double error) {
    bracket = h;
    size_before = std::max(size_before, h);
    calm_steps = 0;
    crossing = std::min(rough_safety * h / error, h / 2);
    return std::max(crossing, h / 4);
}

bool Smoothness::may_look(double left) const { return left > crossing && calm_steps < most_looks; }

double Smoothness::size_in_bracket(const Lookout &ahead) const {
    if (bracket <= crossing)
        return crossing;
    if (ahead.blocked < infinity)
        return ahead.clear;
    if (calm_steps > most_halvings || ahead.clear >= (1 - 2 * lookout_margin) * bracket)
        return bracket;
    return std::max({crossing, ahead.clear, bracket / 2});
}

double Smoothness::pass(double h, const Errors &errors, double error, const Lookout &ahead) {
    const bool is_past = bracket == 0 && !errors.rough;
    bracket = errors.rough || h >= bracket ? 0 : std::min(bracket - h, ahead.blocked);
    if (bracket > 0)
        return size_in_bracket(ahead);
    quiet_steps = error < quiet_error ? std::min(quiet_steps + 1, greatest_patience) : 0;
    // A single error moves the size only half way.
    const double size = rough          ? growth_after(quiet_steps) * h
                        : errors.rough ? h * std::sqrt(rough_safety / std::sqrt(error))
                                       : infinity;
    if (!is_detour(h)) {
        size_before = 0;
        return size;
    }
    return is_past ? resumed_part * std::exchange(size_before, 0)
                   : std::min(size, greatest_growth * h);
}

} // namespace hbvm
