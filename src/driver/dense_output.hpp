#pragma once

#include "control/output_choice.hpp"

namespace hbvm {

// The solution over the last step as one polynomial. The step's own has only half the order of its
// end, so the step is solved again with twice the degree. Then the series has converged, and every
// point of it is as accurate and as conserving as a mesh point.
class DenseOutput {
public:
    DenseOutput(const Context &context, const MethodOptions &options);

    // Null if no such series converges, as over vibrations that the step does not resolve.
    const Polynomial *build(const Step &step, const LastStep &last, Plan plan, const Solved &solved,
                            double rtol, const double *atol);

    // The same from the step's own polynomial, if that is known to be good enough.
    const Polynomial *adopt(const LastStep &last);

private:
    bool has_converged(const LastStep &last, const Solved &solved, double rtol,
                       const double *atol) const;
    void join(const State &end);

    Context context_;
    Stepper stepper_;
    Polynomial polynomial_;
    State end_;
};

// The coefficients of the classical Legendre series of y, y[i + j n], and their number.
int legendre_series(const State &from, const Polynomial &polynomial, double *coefficients);

} // namespace hbvm
