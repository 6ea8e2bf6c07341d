#include "ensemble/ensemble.hpp"
#include "api/handle.hpp"
#include "support/threads.hpp"

#include <cinttypes>

using namespace hbvm;

namespace {

// Keeps hbvm_free from a handle that an ensemble still needs.
class Loan {
public:
    explicit Loan(const hbvm_solver &handle) : count_(handle.loans) { ++count_; }
    Loan(const Loan &) = delete;
    Loan &operator=(const Loan &) = delete;
    ~Loan() { --count_; }

private:
    std::atomic<int> &count_;
};

int call_member(hbvm_member_fn run, hbvm_solver &handle, Index member, void *context) {
    const Loan loan(handle);
    const HostTraps traps;
    try {
        return run(&handle, member, context);
    } catch (const std::exception &exception) {
        fail(HBVM_CALLBACK_EXCEPTION, "it threw an exception (%.200s); return a status instead",
             exception.what());
    } catch (...) {
        pass_on_foreign_unwinding();
        fail(HBVM_CALLBACK_EXCEPTION, "it threw an exception; return a status instead");
    }
}

// One thread's share, on one solver. Only an exception or a longjmp makes it take a new one.
void run_members(Ensemble &ensemble, hbvm_member_fn run, void *context) {
    const TrapsHeld traps;
    std::optional<hbvm_solver> handle;
    while (const std::optional<Index> member = ensemble.claim()) {
        try {
            if (!handle || handle->running)
                handle.emplace(ensemble.model());
            ensemble.start_member(handle->solver);
            handle->message[0] = '\0';
            handle->rest_of_grid.reset();
            ensemble.record(*member, call_member(run, *handle, *member, context), handle->message);
        } catch (...) {
            const Error error = current_error();
            ensemble.record(*member, error.status(), error.message());
            handle.reset();
        }
    }
}

} // namespace

int hbvm_copy(const hbvm_solver *solver, hbvm_solver **copy) {
    hbvm_solver *made = nullptr;
    const int status = query_at_rest(solver, "copy", [&](const Solver &self) {
        require_present("copy", copy);
        made = new hbvm_solver(self);
    });
    if (copy != nullptr)
        *copy = made;
    return status;
}

int hbvm_run_ensemble(const hbvm_solver *model, int64_t members, int threads, hbvm_member_fn run,
                      void *context, int *statuses) {
    return query_at_rest(model, "copy", [&](const Solver &self) {
        require_present("run", run);
        if (members < 0)
            fail(HBVM_BAD_INPUT, "the count of members is %" PRId64 "; it must not be negative",
                 members);
        if (threads < 0 || threads > HBVM_MAX_THREADS)
            fail(HBVM_BAD_INPUT,
                 "the number of threads is %d; choose 1 to %d, or 0 for as many as OpenMP offers",
                 threads, HBVM_MAX_THREADS);
        require_threads(threads);

        const Loan loan(*model);
        Ensemble ensemble(self, members, statuses);
        const Index team = std::min<Index>(threads > 0 ? threads : default_threads(), members);
        run_team(static_cast<int>(team), [&](int, int) { run_members(ensemble, run, context); });
        ensemble.report_unrecorded_failure();
    });
}
