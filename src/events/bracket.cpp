#include "events/bracket.hpp"

namespace hbvm {
namespace {

// Bisection alone gets from a whole step to the rounding of x in fewer than this.
constexpr int most_bisections = 80;

// In a bracket this narrow, only noise makes a function grow on the way to its root.
constexpr double straight_width = 0x1p-38;

} // namespace

Bracket::Bracket(EventValues &values, const EventMemory &memory)
    : values_(values), watches_(memory.watches), scanned_(memory.scanned), before_(values.count()),
      after_(values.count()), dropped_(values.count()), end_(values.count()),
      scatter_(values.count()) {}

void Bracket::evaluate(double x, Point &point) {
    point.g.assign(values_.solve(x));
    point.x = x;
}

bool Bracket::any_fires(const Point &point) const {
    for (int index = 0; index < values_.count(); ++index)
        if (watches_[index].fires(point.g[index]))
            return true;
    return false;
}

// The function whose secant crosses first.
int Bracket::leader() const {
    int first = 0;
    double earliest = infinity;
    for (int index = 0; index < values_.count(); ++index)
        if (watches_[index].fires(after_.g[index])) {
            const double part = before_.g[index] / (before_.g[index] - after_.g[index]);
            if (part < earliest) {
                earliest = part;
                first = index;
            }
        }
    return first;
}

// Chandrupatla's method: inverse quadratic interpolation where the last three points allow it, and
// bisection elsewhere. The result is a part of the way from before_ to after_.
double Bracket::interpolate(int index, bool is_first) const {
    if (is_first)
        return std::min(before_.g[index] / (before_.g[index] - after_.g[index]), 0.95);

    // Scaled so that the other end is (0, 0) and the dropped point is (1, 1).
    const bool dropped_after = dropped_.x > after_.x;
    const Point &newest = dropped_after ? after_ : before_;
    const Point &other = dropped_after ? before_ : after_;
    const double span = dropped_.g[index] - other.g[index];
    if (std::abs(span) <= std::abs(newest.g[index] - other.g[index]))
        return 0.5;
    const double xi = (newest.x - other.x) / (dropped_.x - other.x);
    const double phi = (newest.g[index] - other.g[index]) / span;
    if (!(square(phi) < xi && square(1 - phi) < 1 - xi))
        return 0.5;
    const double zero = -other.g[index] / span;
    const double part = zero / phi * (1 + (zero - phi) * (phi / xi - 1) / (1 - phi));
    return dropped_after ? part : 1 - part;
}

void Bracket::note_scatter(const Point &inner, const Point &outer) {
    for (int index = 0; index < values_.count(); ++index)
        if (std::abs(inner.g[index]) > std::abs(outer.g[index]))
            scatter_[index] = std::max(scatter_[index], std::abs(inner.g[index]));
}

void Bracket::narrow() {
    bool has_looked_behind = false;
    for (int iteration = 0; iteration < 2 * most_bisections; ++iteration) {
        const int index = leader();
        const double width = after_.x - before_.x;
        const double resolution = values_.resolution(after_.x);
        const double margin = eps * std::max(after_.x, 0x1p-20);
        const bool at_zero = after_.g[index] == 0;
        // A function of t is a staircase below the resolution, and narrowing it gains nothing.
        const double enough = at_zero ? 4 * resolution : iteration < 16 ? 0 : resolution / 8;
        if (width <= std::max(2 * margin, enough))
            return;

        // An exact zero is the root, unless the function was zero already.
        const double part = iteration < most_bisections ? interpolate(index, iteration == 0) : 0.5;
        const double x = at_zero && !std::exchange(has_looked_behind, true)
                             ? after_.x - 2 * resolution
                             : before_.x + std::clamp(part * width, margin, width - margin);
        evaluate(x, dropped_);
        Point &end = any_fires(dropped_) ? after_ : before_;
        std::swap(dropped_, end);
        if (width < straight_width)
            note_scatter(end, dropped_);
    }
}

// Roots that round-off alone tells apart are one event.
void Bracket::merge_close_roots() {
    // To be that close to its root, a function must have come nearly all the way.
    const auto is_close_behind = [&](int index) {
        const Watch &watch = watches_[index];
        return watch.fires(end_.g[index]) && !watch.fires(after_.g[index]) &&
               std::abs(after_.g[index]) * (after_.x - scanned_) <=
                   0x1p10 * values_.resolution(after_.x) * std::abs(watch.value);
    };
    bool any_close = false;
    for (int index = 0; index < values_.count(); ++index)
        any_close = any_close || is_close_behind(index);
    if (!any_close)
        return;

    evaluate(std::min(after_.x + values_.resolution(after_.x), end_.x), dropped_);
    bool gained = false;
    for (int index = 0; index < values_.count(); ++index) {
        const bool fired = watches_[index].fires(after_.g[index]);
        const bool fires = watches_[index].fires(dropped_.g[index]);
        if (fired && !fires)
            return;
        gained = gained || (fires && !fired);
    }
    if (gained)
        std::swap(after_, dropped_);
}

const Bracket::Point &Bracket::first_root(double x) {
    scatter_.fill(0);
    evaluate(x, end_);
    if (!any_fires(end_))
        return end_;
    before_.x = scanned_;
    for (int index = 0; index < values_.count(); ++index)
        before_.g[index] = watches_[index].value;
    evaluate(x, after_);
    narrow();
    merge_close_roots();
    return after_;
}

} // namespace hbvm
