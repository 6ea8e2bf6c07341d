#include "events/survey.hpp"

#include "events/shape.hpp"

namespace hbvm {
namespace {

// The sketch is trusted to this part of a function's variation over the step, at worst.
constexpr double greatest_doubt = 0.25;

// A turn this far outside a window, as a part of it, may truly lie inside.
constexpr double turn_shift = 0.25;

// The noise of the solution is at most this many times that of the sketch.
constexpr double loudest_iteration = 1e6;

// A function that was zero this short a part of the step ago is small for that reason alone.
constexpr double root_vicinity = 1e-11;

// A kink leaves a tail of 2 to 6% of the variation. Wide windows are held to much less, so that a
// small feature shows beside a large one.
constexpr double loosest_tail = 5e-3;
double tolerated_tail(double width) { return std::min(1e-4 / std::sqrt(width), loosest_tail); }

} // namespace

EventSurvey::EventSurvey(EventValues &values, NoiseGauge &noise, const EventMemory &memory)
    : values_(values), noise_(noise), solution_noise_(values, NoiseGauge::Source::solution),
      memory_(memory), whole_(values.count()), sketched_(values.count()), solved_(values.count()),
      outlines_(values.count()),
      suspects_(Index{values.count()} * (ChebyshevFit::degree + 1) + lanes) {}

void EventSurvey::begin() {
    whole_.window = sketched_.window = solved_.window = nowhere;
    if (memory_.scanned == 0) {
        for (int index = 0; index < values_.count(); ++index)
            whole_.row(0)[index] = memory_.watches[index].value;
        whole_.window = {0, 0};
    }
    values_.sketch(whole_step, whole_);
    has_outlines_ = false;
}

// Most steps end here, with the worst case for the sketch's error in place of an estimate.
bool EventSurvey::clears_at_a_glance() {
    samples_ = &whole_;
    for (int index = 0; index < values_.count(); ++index) {
        const ChebyshevFit::Values values = whole_.of(index);
        const ChebyshevFit fit(values);
        const double height = lowest(memory_.watches[index].side, values);
        if (!is_far_from_zero(height, fit, greatest_doubt * fit.variation()) ||
            (is_rough(height, fit, tolerated_tail(1)) && may_hide_spike(height, values, fit)))
            return false;
    }
    return true;
}

// An error in y acts like a shift in time where the function is steep. Where it is nearly an
// invariant, the error is a ripple, which shows in the tail.
double EventSurvey::sketch_reach(int index, const ChebyshevFit &fit) {
    std::optional<double> &reach = outlines_[index].reach;
    if (!reach) {
        const ChebyshevFit whole = window_ == whole_step ? fit : ChebyshevFit(whole_.of(index));
        reach = std::min(sketch_doubt_ * whole.variation() + smooth_departure * whole.tail(),
                         greatest_doubt * whole.variation());
    }
    return std::max(*reach, sketch_doubt_ * fit.variation() / window_.width());
}

// The sketch of an invariant shows little but its own error. That vanishes at the ends of the step,
// so the solution is asked where the sketch is farthest from their chord.
bool EventSurvey::differs_from_solution(int index, const ChebyshevFit &whole) {
    const ChebyshevFit::Values g = whole_.of(index);
    const auto bulge = [&](int l) {
        return std::abs(g[l] - g[0] - whole_step.node(l) * (g[lanes] - g[0]));
    };
    int node = 1;
    for (int l = 2; l < lanes; ++l)
        node = bulge(l) > bulge(node) ? l : node;
    const double trusted = greatest_doubt * whole.variation();
    return bulge(node) > trusted &&
           std::abs(values_.solve(whole_step.node(node))[index] - g[node]) > trusted;
}

// The roots on a terrace may be closer to each other than to where the sketch puts them.
bool EventSurvey::sketch_misleads(int index) {
    Outline &outline = outlines_[index];
    if (!outline.misleads) {
        const ChebyshevFit whole(whole_.of(index));
        const double doubt = sketch_doubt_ * whole.variation();
        outline.misleads = (whole.tail() <= loosest_tail * whole.variation() &&
                            has_terrace(whole, doubt, doubt)) ||
                           differs_from_solution(index, whole);
    }
    return *outline.misleads;
}

// The first node at which the function has left its side, and the last one.
void EventSurvey::suspect_nodes(int side, const ChebyshevFit::Values &values) {
    const auto has_left = [&](double value) { return side != 0 ? side * value <= 0 : value != 0; };
    const auto *first = std::find_if(values.begin() + 1, values.end(), has_left);
    if (first != values.end())
        is_suspect_[first - values.begin()] = true;
    if (has_left(values[lanes]))
        is_suspect_[lanes] = true;
}

// `room` is the distance to the function's next turn. Places are rounded, so that functions which
// turn together share them.
void EventSurvey::suspect_turn(int index, double x, double room) {
    const double part = std::clamp(room / 4, 0x1p-30, 0x1p-6);
    const double gap = std::ldexp(1.0, std::ilogb(part * window_.width()));
    const double place = std::round(window_.at(x) / gap * 16) * gap / 16;
    suspects_[suspect_count_++] = {place, index, memory_.watches[index].side != 0 ? gap : 0};
}

// `reach` is how far the true function may be from the fit.
void EventSurvey::suspect_turns(int index, const ChebyshevFit &fit, double reach) {
    const int side = memory_.watches[index].side;
    const ChebyshevFit::Points turns = fit.zeros_of_derivative(1);
    for (int i = 0; i < turns.count; ++i) {
        const double x = turns.at[i];
        const double before = i > 0 ? x - turns.at[i - 1] : 1;
        const double after = i + 1 < turns.count ? turns.at[i + 1] - x : 1;
        if (side == 0 || (side * fit(x) <= reach && side * fit.curvature(x) >= 0))
            suspect_turn(index, x, std::min(before, after));
    }
}

// A minimum at an edge may be a kink just inside, or a turn that the sketch has put outside.
void EventSurvey::suspect_edges(int index, const ChebyshevFit &fit, double reach) {
    const Watch &watch = memory_.watches[index];
    const auto is_near_a_turn = [&](double x, double slope) {
        return std::abs(slope) < turn_shift * watch.side * fit.curvature(x);
    };
    if (watch.side == 0)
        return;

    if (std::abs(fit(0)) <= reach) {
        const double slope = watch.side * fit.slope(0);
        const bool is_first = window_.from == memory_.scanned;
        const bool leaves_root = std::abs(watch.value) * window_.width() < root_vicinity * slope;
        const bool was_rising = is_first ? leaves_root : outlines_[index].rose;
        if (slope >= 0 && (!was_rising || (is_first && is_near_a_turn(0, slope))))
            suspect_turn(index, 0, 1);
    }
    if (const double height = std::abs(fit(1)); height <= reach) {
        const double slope = watch.side * fit.slope(1);
        outlines_[index].rises = slope > 0;
        if (slope <= 0 && (height <= cusp_departure * fit.tail() || is_near_a_turn(1, slope)))
            suspect_turn(index, 1, 1);
    }
}

// What the fit may owe to noise. The solution has that of its iteration too, which costs more to
// measure.
double EventSurvey::round_off(int index, const ChebyshevFit &fit) {
    if (!has_flat_spectrum(fit))
        return 0;
    const double level = round_off_factor * noise_.at(window_.at(0.5), index);
    if (fit.tail() <= level || fit.tail() / loudest_iteration > level ||
        !outlines_[index].misleads.value_or(false))
        return level;
    return std::max(level, round_off_factor * solution_noise_.at(window_.at(0.5), index));
}

EventSurvey::Finding EventSurvey::examine(int index, bool last_resort) {
    const int side = memory_.watches[index].side;
    outlines_[index].rises = false;
    ChebyshevFit::Values values = samples_->of(index);
    ChebyshevFit fit(values);
    if (side == 0 && fit.variation() == 0 && values[0] == 0)
        return Finding::clear;

    double reach = sketch_reach(index, fit);

    // A function that is clear only on the solution must not leave its sketched value behind.
    Finding if_far = Finding::clear;
    double tolerance = tolerated_tail(window_.width());
    if (!is_far_from_zero(lowest(side, values), fit, reach) && sketch_misleads(index)) {
        values_.solve(window_, solved_);
        values = solved_.of(index);
        fit = ChebyshevFit(values);
        reach = 0;
        tolerance = loosest_tail; // each sample may cost a step
        if_far = Finding::suspect;
    }

    const double height = lowest(side, values);
    const bool far = is_far_from_zero(height, fit, reach);
    const bool rough = is_rough(height, fit, tolerance);
    if (far && !(rough && may_hide_spike(height, values, fit)))
        return if_far;

    reach += cusp_departure * fit.tail();
    Finding finding = Finding::suspect;
    if (rough || (!last_resort && may_hide_turns(fit, reach))) {
        const double noise = round_off(index, fit);
        if (fit.variation() <= noise) {
            is_suspect_[lanes] = is_suspect_[lanes] || side * values[lanes] <= 0;
            return far ? if_far : finding;
        }
        if (fit.tail() > noise) {
            finding = Finding::unresolved;
            unresolved_function_ = index;
        }
    }
    if (finding == Finding::suspect || last_resort) {
        suspect_nodes(side, values);
        suspect_turns(index, fit, reach);
        suspect_edges(index, fit, reach);
    }
    return finding;
}

EventSurvey::Finding EventSurvey::survey(const Window &window, bool last_resort) {
    if (!std::exchange(has_outlines_, true)) {
        outlines_.fill({});
        // The square root is a margin for functions that are small differences of the components.
        sketch_doubt_ = std::min(std::sqrt(values_.sketch_error()), greatest_doubt);
    }
    if (window.from == memory_.scanned)
        solution_noise_.forget();
    window_ = window;
    samples_ = window == whole_step ? &whole_ : &sketched_;
    values_.sketch(window, *samples_);
    is_suspect_.fill(false);
    suspect_count_ = 0;

    Finding worst = Finding::clear;
    for (int index = 0; index < values_.count(); ++index) {
        worst = std::max(worst, examine(index, last_resort));
        if (worst == Finding::unresolved && !last_resort)
            return worst;
    }
    for (Outline &outline : outlines_)
        outline.rose = outline.rises;
    for (int l = 1; l <= lanes; ++l)
        if (is_suspect_[l])
            suspects_[suspect_count_++] = {window.node(l), 0, 0};
    std::sort(suspects_.begin(), suspects_.begin() + suspect_count_,
              [](const Suspect &a, const Suspect &b) { return a.x < b.x; });
    return worst;
}

} // namespace hbvm
