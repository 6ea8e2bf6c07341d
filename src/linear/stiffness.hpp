#pragma once

#include "problem/jacobian.hpp"

#include <optional>

namespace hbvm {

// Products with da/dq, for q'' = a(t, q, q'). A user's linear solver comes with no entries, so
// there they are differences of a at the Jacobian's point.
class Stiffness {
public:
    Stiffness(const Context &context, const Jacobian &jacobian);

    // out <- factor (da/dq) x
    void apply(double factor, const LaneView &x, const LaneView &out);

private:
    void take_differences(double factor, const LaneView &x, const LaneView &out);

    Context context_;
    const Jacobian &jacobian_;
    std::optional<RightHandSide> rhs_; // that of the step is in use
};

} // namespace hbvm
