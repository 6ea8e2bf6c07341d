#include "events/values.hpp"

#include "problem/calls.hpp"

namespace hbvm {
namespace {

// Past this size values grow only by their logarithm, so that fits and slopes cannot overflow.
constexpr double greatest_value = 1e290;

[[gnu::cold]] double tame(double g, int index, double t) {
    if (!std::isfinite(g))
        fail(HBVM_EVENTS_FAILED,
             "event function %d is not finite (%g) at t = %.17g; check the event callback", index,
             g, t);
    return std::copysign(greatest_value * (1 + std::log(std::abs(g) / greatest_value)), g);
}

} // namespace

EventValues::EventValues(const Context &context, int greatest_s, const LastStep &step,
                         Solution &solution)
    : context_(context), step_(step), solution_(solution), sketch_(context, greatest_s),
      count_(context.problem.event_count), solved_(Index{remembered} * count_) {}

double EventValues::resolution(double x) const {
    return 16 * eps * std::max(x, 0x1p-10) +
           2 * eps * std::abs(step_.current.t.rounded / step_.last.h);
}

// The values at point l go to g[l * count_].
template <int Count>
void EventValues::evaluate(const double *times, const double *const *points, double *g) {
    const hbvm_events_fn events = context_.problem.events;
    void *const user_data = context_.problem.user_data;
    Index &counter = context_.counters[HBVM_COUNTER_EVENT_POINTS];
    const Index count = count_;
    const HostTraps traps;
#pragma GCC unroll 8
    for (int l = 0; l < Count; ++l) {
        ++counter;
        call_alone(events_culprit, times[l],
                   [&] { return events(times[l], points[l], g + l * count, user_data); });
    }
    for (Index index = 0; index < count; ++index)
#pragma GCC unroll 8
        for (int l = 0; l < Count; ++l)
            if (double &value = g[l * count + index];
                !std::islessequal(std::abs(value), greatest_value))
                value = tame(value, static_cast<int>(index), times[l]);
}

void EventValues::evaluate(double t, const double *y, double *g) { evaluate<1>(&t, &y, g); }

const double *EventValues::solve(double x) {
    for (int i = 0; i < std::min<Index>(solved_count_, remembered); ++i)
        if (places_[i] == x)
            return &solved_[i * count_];
    const Index slot = solved_count_++ % remembered;
    places_[slot] = -1; // until the calls have succeeded
    const State &state = x == 0 ? step_.previous : x >= 1 ? step_.current : solution_.state_at(x);
    evaluate(state.t.rounded, state.y.data(), &solved_[slot * count_]);
    places_[slot] = x;
    return &solved_[slot * count_];
}

void EventValues::solve(const Window &window, Samples &samples) {
    if (samples.window == window)
        return;
    for (int l = 0; l <= lanes; ++l)
        std::copy_n(solve(window.node(l)), count_, samples.row(l));
    samples.window = window;
}

// A window mostly starts where the one before did, or where it ended.
void EventValues::sketch_start(double x, Samples &samples) {
    if (x == samples.window.from)
        return;
    if (x == samples.window.to)
        std::copy_n(samples.row(lanes), count_, samples.row(0));
    else if (x == 0)
        std::copy_n(solve(0), count_, samples.row(0));
    else
        evaluate(time_at(x), sketch_.at(step_, {x, x}).first, samples.row(0));
}

// Inside the step all samples come from the sketch. One from the solution would look like a jump.
void EventValues::sketch(const Window &window, Samples &samples) {
    if (samples.window == window)
        return;
    sketch_start(window.from, samples);
    const Sketch::Points sketched = sketch_.at(step_, window);

    const Time start = step_.previous.t;
    alignas(64) std::array<double, lanes> times;
    context_.kernels.place_times(start.rounded, start.remainder, step_.last.h, start.rounded,
                                 step_.current.t.rounded, sketch_.places(),
                                 {times.data(), 1, lanes, lanes});
    std::array<const double *, lanes> points;
    for (int l = 0; l < lanes; ++l)
        points[l] = sketched.first + l * sketched.stride;
    if (window.to == 1) {
        times.back() = step_.current.t.rounded;
        points.back() = step_.current.y.data();
    }
    evaluate<lanes>(times.data(), points.data(), samples.row(1));
    samples.window = window;
}

} // namespace hbvm
