#include "problem/calls.hpp"

#include "support/error.hpp"

namespace hbvm {

void Calls::report(Calls own, const Ranks &ranks, const Culprit &culprit, double t) {
    const auto gravest = static_cast<Severity>(ranks.max(static_cast<double>(own.severity_)));
    if (gravest == Severity::none)
        return;

    Message cause =
        compose("the %s callback failed on another rank near t = %.17g", culprit.name, t);
    if (own.severity_ == gravest && gravest == Severity::exception)
        cause = compose("the %s callback threw an exception at t = %.17g", culprit.name, own.t_);
    else if (own.severity_ == gravest)
        cause =
            compose("the %s callback returned %d at t = %.17g", culprit.name, own.code_, own.t_);

    if (gravest == Severity::retry && culprit.retry_status != 0)
        throw Setback(culprit.retry_status,
                      compose("%s to ask for a smaller step, but none is allowed or helps; use "
                              "adaptive or smaller steps, and check the callback's domain",
                              cause.data()));
    fail(gravest == Severity::exception ? HBVM_CALLBACK_EXCEPTION : culprit.status,
         "%s; the last good state is kept, so remove the cause and call again", cause.data());
}

} // namespace hbvm
