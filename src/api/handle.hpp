#pragma once

// What the entry points share: each checks its arguments and forwards, inside one of these guards.

#include "driver/solver.hpp"

struct hbvm_solver {
    explicit hbvm_solver(hbvm::Index n) : solver(n) {}

    hbvm::Solver solver;
    mutable hbvm::Message message{};
    bool running = false; // a callback may be under way
};

namespace hbvm {

// Marks the handle while its callbacks may run.
class Running {
public:
    explicit Running(hbvm_solver &handle)
        : flag_(handle.running), was_(std::exchange(flag_, true)) {}
    Running(const Running &) = delete;
    Running &operator=(const Running &) = delete;
    ~Running() { flag_ = was_; }

private:
    bool &flag_;
    bool was_;
};

// Turns the exception in flight into a status and the handle's message.
int current_failure(const hbvm_solver &handle) noexcept;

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
int query(const hbvm_solver *handle, Body body) noexcept {
    if (handle == nullptr)
        return HBVM_NULL_HANDLE;
    try {
        return status_from(body, handle->solver);
    } catch (...) {
        return current_failure(*handle);
    }
}

// Runs body(Solver &), unless it is called from a callback.
template <class Body>
int command(hbvm_solver *handle, Body body) noexcept {
    if (handle != nullptr && handle->running) {
        handle->message = compose("a callback may not change or run its own solver; return from "
                                  "it, with a nonzero value if need be, and make the call then");
        return HBVM_BAD_INPUT;
    }
    return query(handle, [&](const Solver &) {
        const Running running(*handle);
        return status_from(body, handle->solver);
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
