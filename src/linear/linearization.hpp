#pragma once

#include "linear/factors.hpp"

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
    // b <- (I - h X_s (x) J)^-1 b
    void solve_newton(const LaneView &b) { newton_.factors->solve(b); }

    // The trace of the Jacobian; 0 if that is with the user.
    double trace() const;

    // zeta, or zeta^2 for q'' = a.
    double zeta_power() const { return theta_.unit[0]; }

private:
    struct Matrix {
        int size, reach;
        Array<double> unit; // the coupling for h = 1
        Array<double> scaled;
        std::unique_ptr<Factors> factors;
        double h = 0; // 0: not factored
    };

    void reserve(Matrix &matrix);
    bool factor(Matrix &matrix, double h);

    Context context_;
    Jacobian jacobian_;
    Matrix theta_, newton_;
};

} // namespace hbvm
