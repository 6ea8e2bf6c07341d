#include "events/search.hpp"

namespace hbvm {
namespace {

constexpr double narrowest_window = 0x1p-16;
constexpr int most_deepenings = 12;

} // namespace

EventSearch::EventSearch(const Context &context, int greatest_s, const LastStep &step,
                         Solution &solution, EventMemory &memory)
    : context_(context), step_(step), solution_(solution), memory_(memory),
      survey_(context, greatest_s), count_(context.problem.event_count), at_x_(count_),
      at_probe_(count_), trial_(count_), noise_(count_), real_(count_), witnessed_(count_) {}

void EventSearch::prime(double time, const State &position, double t0) {
    t0_ = t0;
    if (memory_.primed)
        return;
    evaluate_events(context_, time, position.y.data(), trial_.data());
    // A function that has just fired here is at its root, whichever sign round-off gives it.
    const bool at_event = memory_.last_time == time;
    for (int index = 0; index < count_; ++index) {
        Watch &watch = memory_.watches[index];
        watch.value = trial_[index];
        if (!at_event)
            watch.noise = 0;
        watch.side = std::abs(watch.value) > watch.noise ? sign(watch.value) : 0;
    }
    memory_.scanned = &position == &step_.current
                          ? 1
                          : std::min((position.t - step_.previous.t) / step_.last.h, 1.0);
    memory_.has_pending = false;
    memory_.primed = true;
}

void EventSearch::begin_step() {
    memory_.scanned = 0;
    memory_.windows = 0;
}

void EventSearch::evaluate(double x, Array<double> &g) {
    const State &state = x == 0 ? step_.previous : x >= 1 ? step_.current : solution_.state_at(x);
    evaluate_events(context_, state.t.rounded, state.y.data(), g.data());
}

// The distance in x that a callback can be sure to see.
double EventSearch::resolution(double x) const {
    return 16 * eps * std::max(x, 0x1p-10) +
           2 * eps * std::abs(step_.current.t.rounded / step_.last.h);
}

// A root this close to the point given to hbvm_init is a zero at the start, but for round-off.
double EventSearch::blind_start() const {
    const Index n = context_.problem.n;
    double moved = 0;
    for (Index i = 0; i < n; ++i)
        moved = std::max(moved, std::abs(step_.current.y[i] - step_.previous.y[i]));
    const double in_y = moved > 0 ? 8 * eps * max_norm(step_.previous.y.data(), n) / moved : 0;
    return 2 * eps * std::abs(t0_ / step_.last.h) + std::min(in_y, 1e-9);
}

bool EventSearch::has_crossed(int index, const Array<double> &g) const {
    const Watch &watch = memory_.watches[index];
    const bool rests_at_zero = g[index] == 0 && watch.value == 0 && !witnessed_[index];
    return watch.side != 0 && !rests_at_zero && watch.side * g[index] <= -watch.noise;
}

bool EventSearch::is_watched(int index) const {
    const Watch &watch = memory_.watches[index];
    return watch.direction != watch.side;
}

// Finds a point where the function is clearly on its own side. Just after a root there may be none:
// it only touched zero.
bool EventSearch::find_witness(int index, Bracket::Point &before) {
    const Watch &watch = memory_.watches[index];
    before = {memory_.scanned, watch.side * watch.value};
    for (double gap = (x_ - memory_.scanned) / 2; before.value <= watch.noise; gap /= 2) {
        if (gap <= resolution(x_))
            return false;
        evaluate(memory_.scanned + gap, trial_);
        before = {memory_.scanned + gap, watch.side * trial_[index]};
    }
    return true;
}

// Moves x_ back to just past the root of this function.
void EventSearch::locate(int index) {
    const int side = memory_.watches[index].side;
    Bracket::Point before{};
    real_[index] = witnessed_[index] = find_witness(index, before);
    if (!real_[index])
        return;

    Bracket bracket(before, {x_, side * at_x_[index]});
    bool has_looked_behind = false;
    for (int iteration = 0; iteration < 200; ++iteration) {
        // A function of t is a staircase below the resolution, and narrowing it gains nothing.
        const double margin = eps * std::max(x_, 0x1p-20);
        const bool at_zero = bracket.after().value == 0;
        const double enough = at_zero          ? 4 * resolution(x_)
                              : iteration < 16 ? 0
                                               : resolution(x_) / 8;
        if (bracket.width() <= std::max(2 * margin, enough))
            break;
        // An exact zero is the root, unless the function was zero already.
        const bool look_behind = at_zero && !std::exchange(has_looked_behind, true);
        const double x = look_behind ? x_ - 2 * resolution(x_) : bracket.next(margin);
        evaluate(x, trial_);
        bracket.add({x, side * trial_[index]});
        if (side * trial_[index] <= 0) {
            x_ = x;
            std::swap(at_x_, trial_);
        }
    }
    noise_[index] = 4 * std::abs(bracket.after().value);
    if (bracket.after().value != 0)
        noise_[index] =
            std::max(noise_[index], std::min(4 * bracket.before().value, 64 * noise_[index]));
}

// Roots that round-off alone tells apart are one event.
void EventSearch::merge_close_roots(double probe) {
    const auto is_left_behind = [&](int index) {
        return real_[index] && has_crossed(index, at_probe_) && !has_crossed(index, at_x_);
    };
    bool any_left = false;
    for (int index = 0; index < count_; ++index)
        any_left = any_left || is_left_behind(index);
    if (!any_left)
        return;

    const double x = std::min(x_ + resolution(x_), probe);
    evaluate(x, trial_);
    bool gained = false;
    for (int index = 0; index < count_; ++index) {
        if (real_[index] && has_crossed(index, at_x_) && !has_crossed(index, trial_))
            return;
        gained = gained || (is_left_behind(index) && has_crossed(index, trial_));
    }
    if (gained) {
        x_ = x;
        std::swap(at_x_, trial_);
    }
}

// Moves the search on to the probe, or to the first root before it. True if that is an event.
bool EventSearch::examine(double probe) {
    evaluate(probe, at_probe_);
    at_x_.assign(at_probe_.data());
    x_ = probe;
    noise_.fill(0);
    witnessed_.fill(false);
    for (int index = 0; index < count_; ++index)
        real_[index] = has_crossed(index, at_probe_) && is_watched(index);
    for (int index = 0; index < count_; ++index)
        if (real_[index] && has_crossed(index, at_x_))
            locate(index);
    merge_close_roots(probe);

    const bool blind = memory_.at_start && x_ < 1e-3 && x_ <= blind_start();
    const bool far_from_last_root = x_ - memory_.scanned > 1e-6 + 64 * resolution(x_);
    bool fires = false;
    for (int index = 0; index < count_; ++index) {
        Watch &watch = memory_.watches[index];
        const bool crossed = real_[index] && has_crossed(index, at_x_);
        watch.value = at_x_[index];
        watch.pending = crossed && !blind ? -watch.side : 0;
        fires = fires || watch.pending != 0;
        if (crossed) {
            watch.side = -watch.side;
            watch.noise = std::max(noise_[index], 4 * std::abs(watch.value));
        } else if (std::abs(watch.value) > (far_from_last_root ? 0 : watch.noise)) {
            watch.side = sign(watch.value);
            watch.noise = 0;
        }
    }
    memory_.scanned = x_;
    return fires;
}

// The true function turns a little way from where the polynomial does, and may reach zero only
// there. Newton's method follows it until it does, or clearly cannot.
double EventSearch::deepen(const EventSurvey::Probe &turn, double to) {
    const double from = memory_.scanned;
    const auto height = [&](double x) {
        evaluate(x, trial_);
        return sign(turn.curvature) * trial_[turn.index];
    };
    double curvature = std::abs(turn.curvature);
    double x = turn.x;
    double gap = 0x1p-12 * (to - from);
    double last_x = x;
    double last_slope = 0;
    for (int iteration = 0; iteration < most_deepenings; ++iteration) {
        const double here = height(x);
        if (here <= 0)
            break;
        const double aside = x + gap < to ? gap : -gap;
        const double slope = (height(x + aside) - here) / aside - curvature * aside / 2;
        if (x != last_x)
            curvature = std::max((slope - last_slope) / (x - last_x), curvature / 8);
        const double next = std::clamp(x - slope / curvature, from, to);
        if (!(here < 8 * slope * (x - next)))
            break;
        last_x = std::exchange(x, next);
        last_slope = slope;
        gap = std::max(std::min(gap, std::abs(x - last_x)), 0x1p-26 * (to - from));
    }
    return x;
}

void EventSearch::examine_probes(double to) {
    for (EventSurvey::Probe &probe : survey_)
        probe.x = std::isnormal(probe.curvature) ? deepen(probe, to) : std::min(probe.x, to);
    std::sort(survey_.begin(), survey_.end(), [](auto &a, auto &b) { return a.x < b.x; });
    for (const EventSurvey::Probe &probe : survey_)
        while (!memory_.has_pending && memory_.scanned < probe.x)
            memory_.has_pending = examine(probe.x);
}

bool EventSearch::find_next() {
    while (!memory_.has_pending && memory_.scanned < 1) {
        const double to =
            memory_.scanned + 1.25 * memory_.window < 1 ? memory_.scanned + memory_.window : 1;
        const double width = to - memory_.scanned;
        const EventSurvey::Finding finding =
            survey_.survey(step_, memory_, to, width > narrowest_window);
        ++memory_.windows;
        if (finding == EventSurvey::Finding::unresolved) {
            memory_.window = width / 2;
            continue;
        }
        if (finding == EventSurvey::Finding::clear) {
            for (int index = 0; index < count_; ++index) {
                memory_.watches[index].value = survey_.value_at_end(index);
                memory_.watches[index].noise = 0;
            }
            memory_.scanned = to;
        } else
            examine_probes(to);
        memory_.window = std::min(2 * memory_.window, 1.0);
    }
    if (!memory_.has_pending)
        memory_.at_start = false;
    return memory_.has_pending;
}

} // namespace hbvm
