#include "driver/event_survey.hpp"

#include "problem/calls.hpp"
#include "support/error.hpp"

#include <cinttypes>

namespace hbvm {
namespace {

// The polynomial of a step errs inside it, so a function is clear of zero only by this part of
// its variation.
constexpr double margin = 0.25;

void set_window(PathTables &tables, double from, double to) {
    for (int l = 0; l < lanes; ++l)
        tables.set_point(l, from + (to - from) * ChebyshevFit::nodes()[l + 1]);
}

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

EventSurvey::EventSurvey(const Context &context, int s)
    : context_(context), count_(context.problem.event_count), sampler_(context),
      whole_step_(lanes, s), window_(lanes, s), path_(context.problem.n, lanes),
      points_(context.problem.n * lanes), samples_(count_ * lanes),
      probes_(count_ * ChebyshevFit::degree + 1) {
    set_window(whole_step_, 0, 1);
}

void EventSurvey::sample(const Run &run, double from, double to) {
    const bool whole = from == 0 && to == 1;
    if (!whole)
        set_window(window_, from, to);
    const PathTables &tables = whole ? whole_step_ : window_;
    const Index n = path_.rows();
    sampler_.sample(run.previous, run.last, tables, path_);
    context_.kernels.to_points(path_.first_block(), n, points_.data());
    for (int l = 0; l < lanes; ++l) {
        const bool at_end = to == 1 && l == lanes - 1;
        const double t = at_end ? run.current.t.rounded : run.time_at(tables.nodes(0, l)).rounded;
        evaluate_events(context_, t, at_end ? run.current.y.data() : &points_[l * n],
                        &samples_[l * count_]);
    }
}

EventSurvey::Finding EventSurvey::examine(const Watch &watch, int index, bool may_split) {
    ChebyshevFit::Values values{watch.value};
    for (int l = 0; l < lanes; ++l)
        values[l + 1] = samples_[l * count_ + index];
    const ChebyshevFit fit(values);
    const double variation = fit.variation();
    const double doubt = 8 * fit.tail();
    if (may_split && fit.tail() > 0.02 * variation + 1e-7 * std::abs(fit.mean()))
        return Finding::unresolved;
    if (watch.side * fit.mean() > (1 + margin) * variation + doubt)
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

    // Up to its first root, a turn well on the function's own side tells nothing new.
    bool needed = std::abs(watch.value) <= watch.noise;
    for (const double x : turns) {
        needed = needed || watch.side * fit(x) <= margin * variation + doubt;
        if (needed)
            probes_[probe_count_++] = x;
    }
    return Finding::suspect;
}

EventSurvey::Finding EventSurvey::survey(const Run &run, double to, bool may_split) {
    const double from = run.events.scanned;
    sample(run, from, to);
    probe_count_ = 0;
    Finding worst = Finding::clear;
    for (int index = 0; index < count_ && worst != Finding::unresolved; ++index)
        worst = std::max(worst, examine(run.events.watches[index], index, may_split));

    std::sort(probes_.data(), probes_.data() + probe_count_);
    for (int at = 0; at < probe_count_; ++at)
        probes_[at] = from + (to - from) * probes_[at];
    probes_[probe_count_++] = to;
    return worst;
}

} // namespace hbvm
