#include "api/handle.hpp"

#include <cinttypes>

namespace hbvm {

Error current_error() {
    pass_on_foreign_unwinding();
    try {
        throw;
    } catch (const Error &error) {
        return error;
    } catch (...) { // callbacks are guarded where they are called, which leaves std::bad_alloc
        return out_of_memory_error();
    }
}

int current_failure(const hbvm_solver &handle) {
    const Error error = current_error();
    handle.message = error.message();
    return error.status();
}

void refuse_while_running(const hbvm_solver &handle, const char *action) {
    if (handle.running->is_abandoned())
        fail(HBVM_BAD_INPUT,
             "a longjmp has left a call of this solver unfinished; free the solver, "
             "and let callbacks stop a run by returning a negative value");
    fail(
        HBVM_BAD_INPUT,
        "this callback may not %s its own solver; return from it, with a nonzero value if need be, "
        "and make the call then",
        action);
}

void require_finite(const char *name, double value) {
    if (!std::isfinite(value))
        fail(HBVM_BAD_INPUT, "%s is %g; it must be finite", name, value);
}

void require_finite(const char *name, const double *values, Index count) {
    require_present(name, values);
    if (const Index i = first_non_finite(values, count); i >= 0)
        fail(HBVM_BAD_INPUT, "%s[%" PRId64 "] is %g; it must be finite", name, i, values[i]);
}

} // namespace hbvm

using namespace hbvm;

int hbvm_create(int64_t n, hbvm_solver **solver) {
    if (solver == nullptr)
        return HBVM_BAD_INPUT;
    *solver = nullptr;
    if (n < 1 || n > (Index{1} << 40))
        return HBVM_BAD_INPUT;
    const TrapsHeld traps;
    try {
        require_memory(128 * n); // no run needs less
        *solver = new hbvm_solver(n);
        return HBVM_SUCCESS;
    } catch (...) {
        return HBVM_OUT_OF_MEMORY;
    }
}

void hbvm_free(hbvm_solver **solver) {
    if (solver == nullptr)
        return;
    const int status = query(*solver, [&](const Solver &) {
        if ((*solver)->running && !(*solver)->running->is_abandoned())
            refuse_while_running(**solver, "free");
        if ((*solver)->loans > 0)
            fail(HBVM_BAD_INPUT, "an ensemble is using this solver; free the model when "
                                 "hbvm_run_ensemble has returned, and never a member's solver");
    });
    if (status == HBVM_SUCCESS)
        delete std::exchange(*solver, nullptr);
}

const char *hbvm_last_error(const hbvm_solver *solver) {
    return solver != nullptr ? solver->message.data()
                             : "the handle is NULL; hbvm_create gives one if 1 <= n <= 2^40 and "
                               "there is memory for n unknowns";
}

const char *hbvm_status_name(int status) {
#define HBVM_NAME(constant)                                                                        \
    case constant:                                                                                 \
        return #constant
    switch (status) {
        HBVM_NAME(HBVM_SUCCESS);
        HBVM_NAME(HBVM_STOP_TIME);
        HBVM_NAME(HBVM_EVENT);
        HBVM_NAME(HBVM_INTERRUPTED);
        HBVM_NAME(HBVM_TOO_MUCH_WORK);
        HBVM_NAME(HBVM_STEP_TOO_SMALL);
        HBVM_NAME(HBVM_NO_CONVERGENCE);
        HBVM_NAME(HBVM_LINEAR_SETUP_FAILED);
        HBVM_NAME(HBVM_LINEAR_SOLVE_FAILED);
        HBVM_NAME(HBVM_RHS_FAILED);
        HBVM_NAME(HBVM_RHS_RETRIES_FAILED);
        HBVM_NAME(HBVM_EVENTS_FAILED);
        HBVM_NAME(HBVM_OUT_OF_MEMORY);
        HBVM_NAME(HBVM_NULL_HANDLE);
        HBVM_NAME(HBVM_BAD_INPUT);
        HBVM_NAME(HBVM_NOT_INITIALIZED);
        HBVM_NAME(HBVM_BAD_TIME);
        HBVM_NAME(HBVM_REDUCTION_FAILED);
        HBVM_NAME(HBVM_INVARIANTS_FAILED);
        HBVM_NAME(HBVM_OBSERVER_FAILED);
        HBVM_NAME(HBVM_CALLBACK_EXCEPTION);
        HBVM_NAME(HBVM_BAD_DERIVATIVES);
        HBVM_NAME(HBVM_BAD_CHECKPOINT);
        HBVM_NAME(HBVM_FILE_ERROR);
        HBVM_NAME(HBVM_UNSUPPORTED);
    default:
        return "HBVM_UNKNOWN_STATUS";
    }
#undef HBVM_NAME
}

#define HBVM_TEXT(x) #x
#define HBVM_DOTTED(a, b, c) HBVM_TEXT(a) "." HBVM_TEXT(b) "." HBVM_TEXT(c)

const char *hbvm_version(void) {
    return HBVM_DOTTED(HBVM_VERSION_MAJOR, HBVM_VERSION_MINOR, HBVM_VERSION_PATCH);
}
