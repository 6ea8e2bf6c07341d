#pragma once

// The library computes with infinities and NaNs, as when an iteration diverges, so it holds the
// host's floating-point traps. Each entry point has a TrapsHeld, and each callback a HostTraps.

#include "support/compiler.hpp"
#include "support/float_environment.hpp"

#include <atomic>
#include <optional>

namespace hbvm {

// Set once any thread has come in with a trap on. Until then a callback pays one load for all this.
inline std::atomic<bool> traps_were_seen{false};

// Turns the traps off. In the end the caller's flags and mode are as they were.
class TrapsHeld {
public:
    TrapsHeld() : caller_(FloatEnvironment::current()), holding_(caller_.has_traps()) {
        if (holding_)
            hold();
    }
    TrapsHeld(const TrapsHeld &) = delete;
    TrapsHeld &operator=(const TrapsHeld &) = delete;
    ~TrapsHeld() {
        if (holding_)
            release();
        caller_.install();
    }

private:
    void hold();
    static void release();

    FloatEnvironment caller_;
    bool holding_;
};

// Turns on again what this thread's TrapsHeld has turned off.
class HostTraps {
public:
    HostTraps() {
        if (HBVM_UNLIKELY(traps_were_seen.load(std::memory_order_relaxed)))
            give_back();
    }
    HostTraps(const HostTraps &) = delete;
    HostTraps &operator=(const HostTraps &) = delete;
    ~HostTraps() {
        if (HBVM_UNLIKELY(host_.has_value()))
            take_away();
    }

private:
    [[gnu::noinline]] void give_back();
    [[gnu::noinline]] void take_away();

    std::optional<FloatEnvironment> host_;
};

} // namespace hbvm
