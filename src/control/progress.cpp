#include "control/progress.hpp"

#include "support/error.hpp"

#include <hbvm/hbvm.h>

#include <algorithm>
#include <utility>

namespace hbvm {
namespace {

constexpr double crawling_step = 1e-12; // of the time since the start
constexpr int most_crawling_steps = 10000;

// Bisection finds one jump in fewer tries than a double has bits.
constexpr double short_step = 1e-3; // of the longest
constexpr int most_switchings = 500;

constexpr int most_idle_steps = 20000;

bool exceeds(int &tally, int most) {
    if (tally <= most)
        return false;
    tally = 0;
    return true;
}

} // namespace

void fail_for_chattering(double t, double h) {
    fail(HBVM_STEP_TOO_SMALL,
         "at t = %.17g the solution is chattering: f switches back and forth in steps of only %g, "
         "as when friction sticks; find the switch with an event and change the model there, or "
         "smooth the jump",
         t, h);
}

bool Progress::is_short(double h) const { return h < short_step * longest; }

void Progress::require(const Attempt &attempt) {
    const double t = attempt.t, h = attempt.h;
    if (is_short(h))
        switchings += attempt.jumps ? 1 : 0;
    else if (attempt.accepted)
        switchings = 0;
    if (exceeds(switchings, most_switchings))
        fail_for_chattering(t, h);
    if (!attempt.accepted)
        return;

    longest = std::max(longest, h);
    idle_steps = attempt.idle || attempt.strained ? idle_steps + 1 : 0;
    if (attempt.strained && exceeds(idle_steps, most_idle_steps))
        fail(HBVM_STEP_TOO_SMALL,
             "at t = %.17g the steps have stayed near %g while f hardly changes: one of the "
             "invariants is probably none, or its gradient is wrong; test them with "
             "hbvm_check_derivatives",
             t, h);
    if (exceeds(idle_steps, most_idle_steps))
        fail(HBVM_STEP_TOO_SMALL,
             "at t = %.17g the steps have stayed near %g while the solution hardly moves: this "
             "looks like stiff decay, which these methods do not damp; raise atol, or use an "
             "L-stable solver such as BDF or Radau IIA",
             t, h);
    crawling_steps = h < crawling_step * attempt.elapsed ? crawling_steps + 1 : 0;
    if (exceeds(crawling_steps, most_crawling_steps))
        fail(HBVM_STEP_TOO_SMALL,
             "at t = %.17g the steps have stayed near %g for too long to get anywhere; the "
             "solution may be singular here, or f may switch back and forth: use an event to "
             "change the model",
             t, h);
}

} // namespace hbvm
