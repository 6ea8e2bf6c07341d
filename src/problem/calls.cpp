#include "problem/calls.hpp"

#include <utility>

namespace hbvm {
namespace {

[[noreturn]] void stop(int status, const Message &cause) {
    fail(status, "%s; the last good state is kept, so remove the cause and call again",
         cause.data());
}

[[noreturn]] void stop_or_retry(const Culprit &culprit, bool retry, const Message &cause) {
    if (!retry || culprit.retry_status == 0)
        stop(culprit.status, cause);
    throw Setback(culprit.retry_status,
                  compose("%s to ask for a smaller step, but none is allowed or helps; use "
                          "adaptive or smaller steps, and check the callback's domain",
                          cause.data()));
}

} // namespace

void fail_for_return(const Culprit &culprit, int code, double t) {
    stop_or_retry(culprit, code > 0,
                  compose("the %s callback returned %d at t = %.17g", culprit.name, code, t));
}

void fail_for_exception(const Culprit &culprit, double t) {
    pass_on_foreign_unwinding();
    Message text{};
    try {
        throw;
    } catch (const std::exception &exception) {
        text = compose("%.200s", exception.what());
    } catch (...) {
        text = compose("of an unknown type");
    }
    stop(HBVM_CALLBACK_EXCEPTION, compose("the %s callback threw an exception (%s) at t = %.17g",
                                          culprit.name, text.data(), t));
}

void Calls::note_return(int code, double t) noexcept {
    const Severity severity = code > 0 ? Severity::retry : Severity::stop;
    if (severity <= severity_)
        return;
    severity_ = severity;
    code_ = code;
    t_ = t;
}

void Calls::note_exception(double t) {
    pass_on_foreign_unwinding();
    if (std::exchange(severity_, Severity::exception) == Severity::exception)
        return;
    exception_ = std::current_exception();
    t_ = t;
}

void Calls::report(const Ranks &ranks, const Culprit &culprit, double t) const {
    const auto gravest = static_cast<Severity>(ranks.max(static_cast<double>(severity_)));
    if (gravest == Severity::none)
        return;
    if (gravest != severity_) {
        const Message cause =
            compose("the %s callback failed on another rank near t = %.17g", culprit.name, t);
        if (gravest == Severity::exception)
            stop(HBVM_CALLBACK_EXCEPTION, cause);
        stop_or_retry(culprit, gravest == Severity::retry, cause);
    }
    if (gravest != Severity::exception)
        fail_for_return(culprit, code_, t_);
    try {
        std::rethrow_exception(exception_);
    } catch (...) {
        fail_for_exception(culprit, t_);
    }
}

} // namespace hbvm
