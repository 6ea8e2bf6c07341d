#pragma once

#include "linear/factors.hpp"
#include "linear/stiffness.hpp"

#include <optional>

namespace hbvm {

// Which matrices an iteration needs.
struct Needs {
    bool theta;  // I - h zeta J
    bool newton; // I - h X_s (x) J
};

// The Jacobian and its factorizations, as a cache: what it gives depends on the arguments of
// prepare() alone, so output steps and checkpoints cannot change the bits of a run.
class Linearization {
public:
    Linearization(const Context &context, RightHandSide &rhs, int s);

    // Allocates now what prepare() would allocate.
    void reserve(Needs needs);

    // False if a matrix is singular.
    bool prepare(const JacobianPoint &point, double h, Needs needs);
    void forget() { jacobian_.forget(); }

    // b <- theta b, column by column, with theta = (I - h zeta J)^-1.
    void apply_theta(const LaneView &b) { theta_.factors->solve(b); }
    // The same for one column with a row for each argument of f. If those are q and q', J is that
    // of the first-order form.
    void apply_theta_to_arguments(const LaneView &b);
    // b <- (I - h X_s (x) J)^-1 b
    void solve_newton(const LaneView &b) { newton_.factors->solve(b); }

    // The trace of the Jacobian; 0 if that is with the user.
    double trace() const;

    // out <- (h zeta)^2 (da/dq) x, with the h of theta. Only if a reads q'.
    void apply_stiffness(const LaneView &x, const LaneView &out) {
        stiffness_->apply(theta_.scaled[0], x, out);
    }

    // zeta, or zeta^2 for q'' = a(t, q).
    double zeta_power() const { return stiffness_ ? theta_.velocity_unit[0] : theta_.unit[0]; }

private:
    struct Matrix {
        int size, reach;
        Array<double> unit; // the coupling for h = 1
        Array<double> scaled;
        std::unique_ptr<Factors> factors;
        double h = 0;                                     // 0: not factored
        Array<double> velocity_unit{}, velocity_scaled{}; // the same for da/dq', if there is one
    };

    void reserve(Matrix &matrix);
    bool factor(Matrix &matrix, double h);

    Context context_;
    Jacobian jacobian_;
    Matrix theta_, newton_;
    std::optional<Stiffness> stiffness_;
    LaneArray pull_; // h zeta da/dq times a column
};

} // namespace hbvm
