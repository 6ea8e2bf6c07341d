#pragma once

#include "linear/linearization.hpp"
#include "step/step.hpp"

namespace hbvm {

struct Accuracy {
    double rtol;
    const double *atol;
    double iteration_tolerance;
};

// Estimates the local error from how fast the Legendre series of f falls. If gamma_s is the first
// term left out, the error is about h gamma_s^2 / gamma_0, which has the method's order 2s + 1.
// gamma_s is read from the defect f - u' at the ends of the step, so k = s works too, at the cost
// of one evaluation.
class ErrorEstimator {
public:
    struct Input {
        const Step &step;
        const State &end;
        const Polynomial &polynomial;
        const double *f0, *f1;
        Linearization *stiff; // the step's factors, or null
        bool at_onset;        // a component has just left zero
    };

    ErrorEstimator(const Context &context, int s);

    // In units of the tolerance.
    double estimate(const Input &input, const Accuracy &accuracy);

private:
    double describe(const Input &input, const double *f0, const double *f1);
    double noise_level(const Input &input, const Accuracy &accuracy, double largest) const;
    double series_error(const Input &input, const Accuracy &accuracy, double noise);
    void filter_defects(const Input &input);
    double stiff_error(const Input &input, const Accuracy &accuracy);

    Context context_;
    int s_;
    std::array<double, HBVM_MAX_S + 2> end_values_{}, xi_{};
    Array<double> defect0_, defect1_, largest_, last_, tail_;
    LaneArray filtered_, solved_;
    Array<double> filtered_f0_, filtered_f1_;
};

} // namespace hbvm
