#pragma once

#include "problem/invariants.hpp"
#include "step/least_change.hpp"
#include "step/path.hpp"
#include "step/units.hpp"

namespace hbvm {

// LIM's correction of gamma_0, which makes the line integral of each grad L vanish on the path:
//     (phi_0^T phi_0) alpha = sum_j phi_j^T gamma_j,    gamma_0 <- gamma_0 - phi_0 alpha.
class InvariantCorrection {
public:
    InvariantCorrection(const Context &context, const MethodOptions &options, Method method);

    // Starts a step, with no correction.
    void begin(Polynomial &polynomial);

    // Finds the phi_j, the Legendre coefficients of the gradients on the present path.
    void expand_gradients(const State &from, const Polynomial &polynomial);

    // Finds the correction from gamma, the coefficients of f on that same path. For q'' = a, the
    // part that falls on q' = v goes to the polynomial's shift.
    void renew(const State &from, const LaneView &gamma, Polynomial &polynomial);

    void apply(const LaneView &gamma) const;

    bool left_out() const { return least_change_.left_out(); }

private:
    void set_constraint(int v, const LaneView &series, double series_scale, double t);

    Context context_;
    QuadratureTables tables_;
    PathSampler sampler_;
    Gradients gradients_;
    LaneArray phi_;
    Units units_;
    LeastChange least_change_;
    Array<double> delta_; // phi_0 alpha
    int renewals_ = 0;    // in this step

    // For q'' = a: h times the coefficients of (q', v') = (v0 + h X_s gamma, gamma).
    LaneArray motion_, x_table_, unit_;
    Array<double> zeros_;
};

} // namespace hbvm
