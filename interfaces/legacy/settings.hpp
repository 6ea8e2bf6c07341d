// The choices that the originals' arguments cannot express. The environment overrides them.
#pragma once

namespace hbvm::legacy {

struct Settings {
    double rhs_cost = 1e4;  // HBVM_LEGACY_RHS_COST, in nanoseconds
    double points = 1;      // HBVM_LEGACY_POINTS: a factor on the points of the one-step modes
    bool overshoots = true; // HBVM_LEGACY_OVERSHOOT: whether a step may pass TOUT
};

// Reads the environment at the first call, and refuses a value that means nothing.
const Settings &settings();

} // namespace hbvm::legacy
