#include "events/survey.hpp"

#include "problem/calls.hpp"
#include "support/error.hpp"

#include <cinttypes>

namespace hbvm {
namespace {

// The polynomial of a step errs inside it, so a function is clear of zero only by this part of
// its variation over a step.
constexpr double margin = 0.25;

} // namespace

void evaluate_events(const Context &context, double t, const double *y, double *g) {
    const Problem &problem = context.problem;
    ++context.counters[HBVM_COUNTER_EVENT_POINTS];
    call_once(problem.ranks, events_culprit, t,
              [&] { return problem.events(t, y, g, problem.user_data); });
    if (const Index index = first_non_finite(g, problem.event_count); index >= 0)
        fail(HBVM_EVENTS_FAILED,
             "event function %" PRId64 " is not finite (%g) at t = %.17g; check the event callback",
             index, g[index], t);
}

EventSurvey::EventSurvey(const Context &context, int greatest_s)
    : context_(context), count_(context.problem.event_count), sketch_(context, greatest_s),
      start_(context.problem.n), samples_(count_ * (lanes + 1)),
      probes_(count_ * (ChebyshevFit::degree + 2) + 1) {}

// All samples come from the polynomial. One from the true solution would look like a jump.
void EventSurvey::sample(const LastStep &step, const EventMemory &memory, double to) {
    if (from_ == 0)
        for (int index = 0; index < count_; ++index)
            samples_[index] = memory.watches[index].value;
    else {
        interpolate(step.previous, step.last, from_, start_.data(), nullptr);
        evaluate_events(context_, step.time_at(from_).rounded, start_.data(), samples_.data());
    }

    Sketch::Places places;
    for (int l = 0; l < lanes; ++l)
        places[l] = from_ + (to - from_) * ChebyshevFit::nodes()[l + 1];
    const Index n = context_.problem.n;
    const double *points = sketch_.at(step, places);
    for (int l = 0; l < lanes; ++l) {
        const bool at_end = to == 1 && l == lanes - 1;
        const double t = at_end ? step.current.t.rounded : step.time_at(places[l]).rounded;
        evaluate_events(context_, t, at_end ? step.current.y.data() : &points[l * n],
                        &samples_[(l + 1) * count_]);
    }
}

// `reach` is how far the true function may be from the fit.
void EventSurvey::add_probes(const Watch &watch, int index, const ChebyshevFit &fit,
                             const ChebyshevFit::Points &turns, double reach) {
    const auto add = [&](double x) {
        const double curvature = std::abs(fit(x)) <= reach ? fit.curvature(x) : 0;
        probes_[probe_count_++] = {from_ + width_ * x, index, curvature / square(width_)};
    };

    // Up to its first root, a turn well on the function's own side tells nothing new.
    bool needed = std::abs(watch.value) <= watch.noise;
    for (const double x : turns) {
        needed = needed || watch.side * fit(x) <= reach;
        if (needed)
            add(x);
    }

    // A turn just outside the window may truly lie inside.
    for (const double x : {0.0, 1.0})
        if (std::abs(fit(x)) <= reach) {
            const double outside = (1 - 2 * x) * fit.slope(x) / fit.curvature(x);
            if (outside >= 0 && outside < margin)
                add(x);
        }
}

EventSurvey::Finding EventSurvey::examine(const Watch &watch, int index, bool may_split) {
    ChebyshevFit::Values values;
    for (int l = 0; l <= lanes; ++l)
        values[l] = samples_[l * count_ + index];
    const ChebyshevFit fit(values);
    const double variation = fit.variation();
    const double doubt = 8 * fit.tail();
    if (may_split && fit.tail() > 0.02 * variation + 1e-7 * std::abs(fit.mean()))
        return Finding::unresolved;
    const double reach = margin * variation / width_ + doubt;
    if (watch.side * fit.mean() > variation + reach)
        return Finding::clear;

    // Where the fit levels off within its own error of zero, it may hide a pair of roots.
    const ChebyshevFit::Points turns = fit.zeros_of_derivative(1);
    if (may_split && doubt > 1e-12 * variation) {
        const auto hides_roots = [&](double x) {
            const double near = 0.02;
            return std::abs(fit(x)) <= doubt && std::abs(fit(x + near) - fit(x - near)) <= doubt;
        };
        const ChebyshevFit::Points bends = fit.zeros_of_derivative(2);
        if (std::any_of(turns.begin(), turns.end(), hides_roots) ||
            std::any_of(bends.begin(), bends.end(), hides_roots))
            return Finding::unresolved;
    }
    add_probes(watch, index, fit, turns, reach);
    return Finding::suspect;
}

EventSurvey::Finding EventSurvey::survey(const LastStep &step, const EventMemory &memory, double to,
                                         bool may_split) {
    from_ = memory.scanned;
    width_ = to - from_;
    sample(step, memory, to);
    probe_count_ = 0;
    Finding worst = Finding::clear;
    for (int index = 0; index < count_ && worst != Finding::unresolved; ++index)
        worst = std::max(worst, examine(memory.watches[index], index, may_split));
    probes_[probe_count_++] = {to, 0, 0};
    return worst;
}

} // namespace hbvm
