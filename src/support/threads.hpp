#pragma once

namespace hbvm {

// Keeps a request to cancel this thread pending.
class CancellationHeld {
public:
    CancellationHeld();
    CancellationHeld(const CancellationHeld &) = delete;
    CancellationHeld &operator=(const CancellationHeld &) = delete;
    ~CancellationHeld();

private:
    int state_ = 0;
};

// Ends this thread, if that has been requested.
void allow_cancellation();

// False in the child of a fork, once it has been true in the parent.
bool may_start_threads();

// HBVM_UNSUPPORTED for more than one, in a build without OpenMP.
void require_threads(int threads);

// OpenMP's choice for a team: OMP_NUM_THREADS, or the cores that the process may use.
int default_threads();

using TeamWork = void (*)(void *closure, int thread, int team_size);
void run_team(int threads, TeamWork work, void *closure);

// Calls work(thread, team_size) on each of up to `threads` threads, all with the host's
// floating-point traps and rounding. It must not throw. A team of one makes no use of OpenMP.
template <class Work>
void run_team(int threads, Work work) {
    const TeamWork call = [](void *closure, int thread, int team_size) {
        (*static_cast<Work *>(closure))(thread, team_size);
    };
    run_team(threads, call, &work);
}

} // namespace hbvm
