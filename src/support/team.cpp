#include "support/threads.hpp"

#include "support/error.hpp"
#include "support/traps.hpp"

#include <hbvm/hbvm.h>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace hbvm {

#ifdef _OPENMP

namespace {

// A thread that ends inside a parallel region ends the program, so cancellation waits.
void run_in_parallel(int threads, TeamWork work, void *closure) {
    const CancellationHeld cancellation;
    const FloatEnvironment host = FloatEnvironment::current();
#pragma omp parallel num_threads(threads)
    {
        const FloatEnvironment own = FloatEnvironment::current();
        host.install();
        work(closure, omp_get_thread_num(), omp_get_num_threads());
        own.install();
    }
}

} // namespace

void require_threads(int /*threads*/) {}

int default_threads() { return omp_get_max_threads(); }

#else

void require_threads(int threads) {
    if (threads > 1)
        fail(HBVM_UNSUPPORTED, "this library was built without OpenMP; build it again with "
                               "-DHBVM_WITH_OPENMP=ON and a compiler that has it");
}

int default_threads() { return 1; }

#endif

void run_team([[maybe_unused]] int threads, TeamWork work, void *closure) {
    // New threads inherit the traps of their creator, and stay to serve the host's own regions.
    const HostTraps traps;
#ifdef _OPENMP
    if (threads > 1 && may_start_threads()) {
        run_in_parallel(threads, work, closure);
        allow_cancellation();
        return;
    }
#endif
    work(closure, 0, 1);
}

} // namespace hbvm
