#pragma once

#include "step/step.hpp"

namespace hbvm {

// The solution inside the last step, with the order and the invariants of a mesh point, which the
// step's own polynomial has not.
class Solution {
public:
    // The state at a part 0 < x < 1 of the step. Valid until the next call.
    virtual const State &state_at(double x) = 0;

protected:
    ~Solution() = default;
};

} // namespace hbvm
