#pragma once

// What the entry points share: each checks its arguments and forwards, inside one of these guards.

#include "driver/solver.hpp"
#include "problem/agreement.hpp"
#include "support/call_site.hpp"
#include "support/traps.hpp"

#include <tuple>

struct hbvm_solver {
    explicit hbvm_solver(hbvm::Index n) : solver(n) {}
    explicit hbvm_solver(const hbvm::Solver &original) : solver(original) {}

    hbvm::Solver solver;
    mutable hbvm::Message message{};
    std::optional<hbvm::CallSite> running; // a call whose callbacks may be under way
    mutable std::atomic<int> loans{0};     // to ensembles, as a model or to a member

    // The times that a grid call has checked and not reached, their count, and where it ended.
    std::optional<std::tuple<const double *, hbvm::Index, double>> rest_of_grid;
};

namespace hbvm {

// Marks the handle while its callbacks may run.
class Running {
public:
    HBVM_INLINE explicit Running(hbvm_solver &handle)
        : handle_(handle), outermost_(!handle.running) {
        if (outermost_)
            handle.running = CallSite::here();
    }
    Running(const Running &) = delete;
    Running &operator=(const Running &) = delete;
    ~Running() {
        if (outermost_)
            handle_.running.reset();
    }

private:
    hbvm_solver &handle_;
    bool outermost_;
};

// The exception in flight.
Error current_error();

// Turns it into a status and the handle's message.
int current_failure(const hbvm_solver &handle);

// HBVM_BAD_INPUT for a call that a callback may not make, such as one to "free" its solver.
[[noreturn]] void refuse_while_running(const hbvm_solver &handle, const char *action);

template <class Body, class... Arguments>
int status_from(Body body, Arguments &...arguments) {
    if constexpr (std::is_void_v<decltype(body(arguments...))>) {
        body(arguments...);
        return HBVM_SUCCESS;
    } else
        return body(arguments...);
}

// Runs body(const Solver &). It may be called from a callback.
template <class Body>
int query(const hbvm_solver *handle, Body body) {
    if (handle == nullptr)
        return HBVM_NULL_HANDLE;
    const TrapsHeld traps;
    try {
        return status_from(body, handle->solver);
    } catch (...) {
        return current_failure(*handle);
    }
}

// As query(), but of the callbacks only the observer may call it: the others see a step half taken.
template <class Body>
int query_at_rest(const hbvm_solver *handle, const char *action, Body body) {
    return query(handle, [&](const Solver &solver) {
        if (handle->running && !solver.is_observing())
            refuse_while_running(*handle, action);
        return status_from(body, solver);
    });
}

// Runs body(Solver &), unless it is called from a callback.
template <class Body>
int command(hbvm_solver *handle, Body body) {
    return query(handle, [&](const Solver &) {
        if (handle->running)
            refuse_while_running(*handle, "change or run");
        const Running running(*handle);
        return status_from(body, handle->solver);
    });
}

// The calls that all ranks must make together.
enum class Collective { evolve, step, evolve_grid, invariant_drift, dense_output, dense_series };

// Each of them begins with this: if check() throws on one rank, or the ranks differ in the call or
// in its times, it throws on all.
template <class Check>
void begin_collective(const Solver &solver, Collective call, const double *times, Index count,
                      Check check) {
    check_on_all_ranks(solver.problem().ranks, check, [&] {
        Digest digest;
        for (Index j = 0; j < count; ++j)
            digest.add(times[j]);
        return std::pair(Topic{"which function to call", Digest::of(call)},
                         Topic{"the output times", digest});
    });
}

// HBVM_BAD_INPUT unless the argument is there, or finite.
template <class Pointer>
void require_present(const char *name, Pointer pointer) {
    if (pointer == nullptr)
        fail(HBVM_BAD_INPUT, "the argument %s is NULL; pass a valid pointer", name);
}
void require_finite(const char *name, double value);
void require_finite(const char *name, const double *values, Index count);

} // namespace hbvm
