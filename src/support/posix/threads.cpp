#include "support/threads.hpp"

#include <atomic>
#include <pthread.h>

namespace hbvm {
namespace {

std::atomic<bool> is_child_of_fork{false};

} // namespace

CancellationHeld::CancellationHeld() { pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state_); }

CancellationHeld::~CancellationHeld() { pthread_setcancelstate(state_, &state_); }

void allow_cancellation() { pthread_testcancel(); }

// A child of fork has none of its parent's threads, but GCC's runtime would wait for them.
// Releasing them before the fork is no cure: omp_pause_resource may break the host's own regions.
bool may_start_threads() {
    static const bool watching_forks =
        pthread_atfork(nullptr, nullptr, [] { is_child_of_fork = true; }) == 0;
    return watching_forks && !is_child_of_fork;
}

} // namespace hbvm
