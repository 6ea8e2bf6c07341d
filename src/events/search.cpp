#include "events/search.hpp"

#include "events/descent.hpp"
#include "support/error.hpp"

namespace hbvm {
namespace {

// This bounds the work for a step. A kink or a jump is unresolved in one or two such windows; a
// function that is so in many in a row is too fast to follow.
constexpr double narrowest_window = 0x1p-20;
constexpr Index most_unresolved_windows = 8;

// The search moves on at least this often, so that it can stop at an output time.
constexpr int most_windows_ahead = 64;

// A function has left a zero when it is this many times its noise. One that has not after
// `longest_departure` of a step, such as a flag or a function at rest, is left to the survey.
constexpr double departure_factor = 16;
constexpr double longest_departure = 1e-6;
constexpr double least_noise = std::numeric_limits<double>::min();

// A root this short a part of the step after the last is checked against the noise of the solution,
// if that is so many times the sketch's, which the departure has already allowed for.
constexpr double echo_vicinity = 0x1p-16;
constexpr double louder_than_sketch = 8;

// Past this part of the first step no root is mistaken for a zero at the start.
constexpr double start_vicinity = 1e-3;

bool is_at_zero(const Watch &watch) { return watch.noise > 0 || watch.has_crossed(watch.value); }

void take_side(Watch &watch) {
    watch.side = sign(watch.value);
    watch.noise = 0;
}

} // namespace

EventSearch::EventSearch(const Context &context, int greatest_s, const LastStep &step,
                         Solution &solution, EventMemory &memory)
    : step_(step), memory_(memory), values_(context, greatest_s, step, solution),
      noise_(values_, NoiseGauge::Source::sketch),
      solution_noise_(values_, NoiseGauge::Source::solution), survey_(values_, noise_, memory),
      bracket_(values_, memory), primer_(values_.count()), echoes_(values_.count()),
      takes_side_(values_.count()) {}

void EventSearch::prime(double time, const State &position, double t0) {
    t0_ = t0;
    if (memory_.primed)
        return;
    values_.evaluate(time, position.y.data(), primer_.data());
    for (int index = 0; index < values_.count(); ++index) {
        Watch &watch = memory_.watches[index];
        // A function that has just fired here is a little past its root, and may go back through
        // it.
        const bool has_fired = memory_.last_time == time && watch.noise > 0;
        const double noise = has_fired ? std::max(watch.noise, 4 * std::abs(watch.value)) : 0;
        watch.value = primer_[index];
        take_side(watch);
        if (std::abs(watch.value) <= noise || (memory_.at_start && time == t0)) {
            watch.side = 0;
            watch.noise = std::max(noise, least_noise);
        }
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

// A root this close to the point given to hbvm_init is a zero at the start, but for round-off.
bool EventSearch::is_zero_at_start(double x) const {
    if (!memory_.at_start || x >= start_vicinity)
        return false;
    const Array<double> &y = step_.previous.y;
    double moved = 0;
    for (Index i = 0; i < y.size(); ++i)
        moved = std::max(moved, std::abs(step_.current.y[i] - y[i]));
    const double rounding = 8 * eps * max_norm(y.data(), y.size());
    const double in_y = moved > 0 ? std::min(rounding, 1e-9 * moved) / moved : 0;
    return x <= 2 * eps * std::abs(t0_ / step_.last.h) + in_y;
}

bool EventSearch::is_clear_of_noise(double x, int index, double g) {
    return g != 0 && std::abs(g) > round_off_factor * noise_.at(x, index);
}

// Where each value of the solution takes an iteration of its own, the bracket may close before it
// has seen their scatter. Returns that noise if the root at x only repeats the last one, else 0.
double EventSearch::noise_of_echo(double x, int index) {
    if (!memory_.last_time || memory_.watches[index].reported == 0)
        return 0;
    const double gap = std::abs((values_.time_at(x) - *memory_.last_time) / step_.last.h);
    if (gap > echo_vicinity)
        return 0;
    const double middle = std::max(x - gap / 2, 0.0);
    solution_noise_.forget();
    const double noise = solution_noise_.at(middle, index);
    const bool is_echo = noise > louder_than_sketch * noise_.at(middle, index) &&
                         std::abs(values_.solve(middle)[index]) <= departure_factor * noise;
    return is_echo ? noise : 0;
}

// Moves the search on to x, or to the first root before it. No function crosses twice on the way.
void EventSearch::move_to(double x) {
    const Bracket::Point &point = bracket_.first_root(x);
    const bool is_blind = is_zero_at_start(point.x);

    // The gauge calls back, which may fail, so it is asked before anything changes.
    for (int index = 0; index < values_.count(); ++index) {
        const Watch &watch = memory_.watches[index];
        const double g = point.g[index];
        const bool takes_side =
            watch.noise > 0
                ? std::abs(g) > watch.noise
                : watch.side * g > 0 || (!watch.fires(g) && is_clear_of_noise(point.x, index, g));
        takes_side_[index] = takes_side;
        echoes_[index] = watch.fires(g) ? noise_of_echo(point.x, index) : 0;
    }
    for (int index = 0; index < values_.count(); ++index) {
        Watch &watch = memory_.watches[index];
        watch.value = point.g[index];
        const bool is_new = !is_blind && echoes_[index] == 0;
        watch.pending = watch.fires(watch.value) && is_new ? -watch.side : 0;
        memory_.has_pending = memory_.has_pending || watch.pending != 0;
        if (takes_side_[index])
            take_side(watch);
        else if (std::exchange(watch.side, 0) != 0)
            watch.noise = std::max(
                departure_factor * std::max(bracket_.scatter(index), echoes_[index]), least_noise);
    }
    memory_.scanned = point.x;
}

// Moves the search on to the end of a window that is clear.
void EventSearch::skip_to(double x) {
    for (int index = 0; index < values_.count(); ++index)
        memory_.watches[index].value = survey_.values_at_end()[index];
    memory_.scanned = x;
}

bool EventSearch::is_at_a_zero() const {
    return std::any_of(memory_.watches.begin(), memory_.watches.end(), is_at_zero);
}

// Finds the side on which each function leaves its zero, in steps that start at the resolution: it
// may come back long before the first sample of a window.
void EventSearch::leave_zeros() {
    const double from = memory_.scanned;
    for (int index = 0; index < values_.count(); ++index) {
        Watch &watch = memory_.watches[index];
        if (!is_at_zero(watch))
            continue;
        watch.noise =
            std::max({watch.noise, departure_factor * noise_.at(from, index), least_noise});
        watch.side = 0;
        if (from == 0 && std::abs(watch.value) > watch.noise)
            take_side(watch);
    }

    const double resolution = values_.resolution(from);
    for (double gap = 4 * resolution; is_at_a_zero(); gap *= 16) {
        const double x = std::min(from + gap, 1.0);
        move_to(x);
        if (memory_.has_pending || memory_.scanned < x || (x == 1 && from > 0))
            return;
        if (x == 1 || gap > longest_departure + 64 * resolution)
            for (Watch &watch : memory_.watches)
                watch.noise = 0;
    }
}

// The functions on the solution at x, which becomes the goal if one has left its side.
const double *EventSearch::look_at(double x) {
    const double *g = values_.solve(x);
    for (int index = 0; index < values_.count() && memory_.scanned < x && x < goal_; ++index) {
        const Watch &watch = memory_.watches[index];
        if (watch.side != 0 ? watch.has_crossed(g[index]) : is_clear_of_noise(x, index, g[index]))
            goal_ = x;
    }
    return g;
}

void EventSearch::examine_suspects(const Window &window) {
    for (int i = 0; i < survey_.suspect_count(); ++i) {
        const EventSurvey::Suspect &suspect = survey_.suspects()[i];
        if (suspect.gap == 0) {
            if (memory_.scanned < suspect.x && suspect.x < goal_)
                look_at(suspect.x);
        } else if (suspect.x < goal_ + window.width() / 8) { // the true minimum may lie earlier
            const int side = memory_.watches[suspect.index].side;
            const auto height = [&](double x) { return side * look_at(x)[suspect.index]; };
            Descent(height, {memory_.scanned, goal_}, values_.resolution(suspect.x))
                .follow(suspect.x, suspect.gap);
        }
    }
}

// Surveys the widest window from x that can be resolved.
EventSurvey::Finding EventSearch::survey_from(double x, Window &window) {
    for (;;) {
        window = {x, x + 1.25 * memory_.window < 1 ? x + memory_.window : 1};
        const bool last_resort = std::min(window.width(), memory_.window) <= narrowest_window;
        const EventSurvey::Finding finding = survey_.survey(window, last_resort);
        if (finding != EventSurvey::Finding::unresolved) {
            memory_.window = std::min(2 * memory_.window, 1.0);
            memory_.windows = 0;
            return finding;
        }
        if (!last_resort) {
            memory_.window = std::max(window.width() / 2, narrowest_window);
            continue;
        }
        if (memory_.windows >= most_unresolved_windows)
            fail(HBVM_EVENTS_FAILED,
                 "event function %d swings within a millionth of the step of %g at t = %.17g, too "
                 "fast to find its zeros; take shorter steps, as with hbvm_set_step_limits",
                 survey_.unresolved_function(), std::abs(step_.last.h), values_.time_at(x));
        // Past a kink or a jump the function may be smooth for long.
        ++memory_.windows;
        memory_.window = 1;
        return finding;
    }
}

// Moves the search on, at most to the next root.
void EventSearch::advance() {
    const double from = memory_.scanned;
    Window window{from, from};
    goal_ = 1;
    for (int count = 0; window.to < goal_ && count < most_windows_ahead; ++count) {
        if (survey_from(window.to, window) != EventSurvey::Finding::clear)
            examine_suspects(window);
        else if (goal_ == 1)
            return skip_to(window.to);
    }
    move_to(std::min(goal_, window.to));

    // Where events come thick and fast, a short window holds few functions that need a close look.
    if (memory_.has_pending)
        memory_.window = std::min(memory_.window, std::max(16 * (memory_.scanned - from), 0x1p-8));
}

bool EventSearch::find_next(double limit) {
    const double end = limit < 1 ? std::min(limit + values_.resolution(limit), 1.0) : 1;
    if (memory_.has_pending || memory_.scanned >= end)
        return memory_.has_pending;

    // Nothing is kept from the last call, which a checkpoint would lack.
    values_.forget();
    survey_.begin();
    if (memory_.scanned == 0 && memory_.window == 1 && !is_at_a_zero() &&
        survey_.clears_at_a_glance())
        skip_to(1);
    while (!memory_.has_pending && memory_.scanned < end) {
        noise_.forget();
        if (is_at_a_zero())
            leave_zeros();
        else
            advance();
    }
    memory_.at_start = memory_.at_start && memory_.scanned < start_vicinity;
    return memory_.has_pending;
}

} // namespace hbvm
