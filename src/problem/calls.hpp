#pragma once

#include "problem/ranks.hpp"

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
    void make(double t, Call call) noexcept {
        try {
            if (const int code = call(); code != 0)
                merge({code > 0 ? Severity::retry : Severity::stop, code, t});
        } catch (...) {
            merge({Severity::exception, 0, t});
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
            report(*this, ranks, culprit, t);
    }

    Calls() = default;

private:
    enum class Severity { none, retry, stop, exception };

    Calls(Severity severity, int code, double t) : severity_(severity), code_(code), t_(t) {}
    static void report(Calls own, const Ranks &ranks, const Culprit &culprit, double t);

    Severity severity_ = Severity::none;
    int code_ = 0;
    double t_ = 0;
};

template <class Call>
void call_once(const Ranks &ranks, const Culprit &culprit, double t, Call call) {
    Calls calls;
    calls.make(t, call);
    calls.settle(ranks, culprit, t);
}

} // namespace hbvm
