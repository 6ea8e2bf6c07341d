#include "control/smoothness.hpp"

namespace hbvm {
namespace {

// A sharp feature of a smooth f seems rough too, until shorter steps resolve it. So a kink counts
// only once a step has crossed it unresolved, with an error that limits its size. A step of high
// degree that f itself limits counts against.
constexpr double limiting_error = 1e-2, visible_error = 1e-10;
constexpr int high_degree = 8, convincing_sightings = 5;

// After so many clean halves of a bracket the rest is tried whole, in case there was nothing in it.
constexpr int most_halvings = 2;
constexpr int greatest_patience = 1 << 16;

// The error of a step over a jump falls as h, and over a kink as h^2 or h^3.
double rough_size(double h, double error) { return 0.6 * h / std::sqrt(error); }

// Between the knots of a table a step sees no error at all, so growth resumes by degrees.
double growth_after(int calm_steps) { return 1 + 0.25 * (1 + calm_steps); }

} // namespace

void Smoothness::report(int kind, double t) {
    if (worst == HBVM_SMOOTH)
        since = t;
    worst = std::max(worst, kind);
}

void Smoothness::observe(const Errors &errors, int s, double t) {
    if (errors.rough) {
        calm_steps = 0;
        if (errors.jumps && bracket > 0)
            report(HBVM_ROUGH, t);
        if (errors.conservation > limiting_error || bracket > 0)
            sightings = std::min(sightings + 1, convincing_sightings);
        if (!rough && sightings == convincing_sightings) {
            rough = true;
            report(HBVM_ROUGH, t);
        }
    } else if (++calm_steps == patience) {
        patience = std::min(rough ? 2 * patience : patience, greatest_patience);
        rough = has_floors = false;
        sightings = 0;
    } else if (!rough && sightings > 0 && s >= high_degree && errors.conservation > visible_error)
        --sightings;
    calm_steps = std::min(calm_steps, greatest_patience);
}

double Smoothness::enclose(double h, double error) {
    bracket = h;
    calm_steps = 0;
    crossing = std::min(rough_size(h, error), h / 2);
    return std::max(crossing, h / 4);
}

double Smoothness::pass(double h, const Errors &errors, double error) {
    bracket = errors.rough || h >= bracket ? 0 : bracket - h;
    if (bracket > 0)
        return calm_steps <= most_halvings ? std::max(crossing, bracket / 2)
                                           : std::max(crossing, bracket);
    const double grown = rough ? growth_after(calm_steps) * h : infinity;
    // The error of one step is a matter of chance, so it moves the size only half way.
    return errors.rough ? std::min(grown, h * std::sqrt(rough_size(1, error))) : grown;
}

} // namespace hbvm
