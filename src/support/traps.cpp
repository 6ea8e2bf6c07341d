#include "support/traps.hpp"

#include <utility>

namespace hbvm {
namespace {

// The caller's environment while its traps are held. It is empty while a callback runs, so a
// callback may run another solver, or leave by longjmp.
thread_local std::optional<FloatEnvironment> trapping_host;

} // namespace

void TrapsHeld::hold() {
    if (!traps_were_seen.load(std::memory_order_relaxed))
        traps_were_seen = true;
    trapping_host = caller_;
    FloatEnvironment::turn_traps_off();
}

void TrapsHeld::release() { trapping_host.reset(); }

void HostTraps::give_back() {
    host_ = std::exchange(trapping_host, std::nullopt);
    if (host_)
        host_->turn_traps_on();
}

void HostTraps::take_away() {
    FloatEnvironment::turn_traps_off();
    trapping_host = host_;
}

} // namespace hbvm
