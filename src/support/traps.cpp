#include "support/traps.hpp"

#include <utility>

namespace hbvm {
namespace {

// That of the latest caller on this thread, if it has a trap on. It is a copy, since a longjmp may
// take the caller's frame away.
thread_local std::optional<FloatEnvironment> trapping_host;

} // namespace

void TrapsHeld::hold() {
    holding_ = true;
    outer_ = std::exchange(trapping_host, std::nullopt);
    if (!caller_.has_traps())
        return;
    if (!traps_were_seen.load(std::memory_order_relaxed))
        traps_were_seen = true;
    trapping_host = caller_;
    caller_.without_traps().install();
}

void TrapsHeld::release() { trapping_host = outer_; }

void HostTraps::give_back() {
    if (const std::optional<FloatEnvironment> host = trapping_host) {
        library_ = FloatEnvironment::current();
        host->install();
    }
}

void HostTraps::take_away() { library_->install(); }

} // namespace hbvm
