#pragma once

#include <hbvm/hbvm.h>

#include <vector>

namespace hbvm::legacy {

// The solution over a solver's last step, as a Legendre series on that step mapped to [-1, 1].
class Series {
public:
    Series(hbvm_solver *solver, int n);

    int degree() const { return terms_ - 1; }

    // Becomes its own derivative by x.
    void differentiate();

    void evaluate(double x, double *y) const;

private:
    void project_step_polynomial(hbvm_solver *solver);

    double *coefficient(int j) { return &coefficients_[j * n_]; }

    std::size_t n_;
    int terms_ = 0;
    std::vector<double> coefficients_;
};

} // namespace hbvm::legacy
