#pragma once

#include "problem/ranks.hpp"
#include "support/error.hpp"
#include "support/traps.hpp"

#include <exception>

namespace hbvm {

// A kind of callback, and what its failures mean.
struct Culprit {
    const char *name;
    int status;       // of a negative return
    int retry_status; // of a positive return that no step size cures; 0 if it may not ask for one
};

constexpr Culprit rhs_culprit{"right-hand side", HBVM_RHS_FAILED, HBVM_RHS_RETRIES_FAILED};
constexpr Culprit jacobian_culprit{"Jacobian", HBVM_LINEAR_SETUP_FAILED, HBVM_LINEAR_SETUP_FAILED};
constexpr Culprit setup_culprit{"linear set-up", HBVM_LINEAR_SETUP_FAILED,
                                HBVM_LINEAR_SETUP_FAILED};
constexpr Culprit solve_culprit{"linear solve", HBVM_LINEAR_SOLVE_FAILED, HBVM_LINEAR_SOLVE_FAILED};
constexpr Culprit gradients_culprit{"gradients", HBVM_INVARIANTS_FAILED, HBVM_INVARIANTS_FAILED};
constexpr Culprit values_culprit{"invariant values", HBVM_INVARIANTS_FAILED, 0};
constexpr Culprit events_culprit{"event", HBVM_EVENTS_FAILED, 0};
constexpr Culprit observer_culprit{"observer", HBVM_OBSERVER_FAILED, 0};

// A round of calls to one callback. Nothing is thrown until the round is settled, so it may run
// inside an OpenMP loop, and all ranks leave it together.
class Calls {
public:
    template <class Call>
    void make(double t, Call call) {
        const HostTraps traps;
        try {
            if (const int code = call(); code != 0)
                note_return(code, t);
        } catch (...) {
            note_exception(t);
        }
    }

    // A rank must go on after a failure: its neighbours wait for it in their own callbacks.
    bool should_go_on(const Ranks &ranks) const {
        return severity_ == Severity::none || ranks.distributed();
    }

    // Keeps the graver of two results.
    void merge(const Calls &other) {
        if (other.severity_ > severity_)
            *this = other;
    }

    // Throws an Error or a Setback if a call failed on any rank.
    void settle(const Ranks &ranks, const Culprit &culprit, double t) const {
        if (severity_ != Severity::none || ranks.distributed())
            report(ranks, culprit, t);
    }

private:
    enum class Severity { none, retry, stop, exception };

    [[gnu::cold]] void note_return(int code, double t) noexcept;
    [[gnu::cold]] void note_exception(double t);
    void report(const Ranks &ranks, const Culprit &culprit, double t) const;

    Severity severity_ = Severity::none;
    int code_ = 0;
    double t_ = 0;
    std::exception_ptr exception_;
};

// These throw for one failed call of a system that is not distributed. The second is for use in a
// catch block.
[[noreturn]] void fail_for_return(const Culprit &culprit, int code, double t);
[[noreturn]] void fail_for_exception(const Culprit &culprit, double t);

// One call, for a system that is not distributed. Unless it fails it costs nothing more, so the
// caller holds a HostTraps around a run of them.
template <class Call>
void call_alone(const Culprit &culprit, const double &t, Call call) {
    int code = 0;
    try {
        code = call();
    } catch (...) {
        fail_for_exception(culprit, t);
    }
    if (code != 0)
        fail_for_return(culprit, code, t);
}

template <class Call>
void call_once(const Ranks &ranks, const Culprit &culprit, double t, Call call) {
    Calls calls;
    calls.make(t, call);
    calls.settle(ranks, culprit, t);
}

} // namespace hbvm
