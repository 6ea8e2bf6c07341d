// What the error estimate does for a step that has a factored Jacobian.

#include "control/error_estimate.hpp"

namespace hbvm {

// A stiff component magnifies the defects by h J. Multiplying them by theta undoes that.
void ErrorEstimator::filter_defects(const Input &input, Linearization &stiff) {
    const Index m = context_.problem.m();
    for (Index i = 0; i < m; ++i) {
        filtered_(i, 0) = defect0_[i];
        filtered_(i, 1) = defect1_[i];
        filtered_(i, 2) = gap_[i];
    }
    stiff.apply_theta(filtered_);
    for (Index i = 0; i < m; ++i) {
        filtered_f0_[i] = (input.f0[i] - defect0_[i]) + filtered_(i, 0);
        filtered_f1_[i] = (input.f1[i] - defect1_[i]) + filtered_(i, 1);
        gap_[i] = filtered_(i, 2);
    }
    isolate_stiff_defect(input, stiff); // before the defects are overwritten
    describe_series(input, filtered_f0_.data(), filtered_f1_.data());
}

// (I - theta)^s picks out the stiff components, and is O(h^s) on the others. If a reads q', the
// path of q has a defect too: the term of degree s that its derivative lacks.
void ErrorEstimator::isolate_stiff_defect(const Input &input, Linearization &stiff) {
    const Problem &problem = context_.problem;
    const LaneArray &gamma = input.polynomial.gamma;
    const Index m = problem.m();
    const int s = gamma.width();
    if (problem.reads_velocity()) {
        for (Index i = 0; i < m; ++i) {
            stiff_defect_(i, 0) = input.step.h * xi_[s] * gamma(i, s - 1) * end_values_[s];
            stiff_defect_(m + i, 0) = defect1_[i];
        }
        stiff.apply_theta_to_arguments(stiff_defect_);
    } else
        for (Index i = 0; i < m; ++i)
            stiff_defect_(i, 0) = filtered_(i, 1);
    for (int applied = 0; applied < s; applied += problem.feedback_order()) {
        solved_.assign(stiff_defect_);
        stiff.apply_theta_to_arguments(solved_);
        context_.kernels.combine(1, stiff_defect_, -1, solved_, stiff_defect_);
    }
}

// A stiff component has only the order of the stages: its error is h zeta theta times the defect.
double ErrorEstimator::stiff_error(const Input &input, const Accuracy &accuracy) const {
    const Problem &problem = context_.problem;
    const Index m = problem.arguments();
    const double reach = to_order(std::abs(input.step.h), problem.feedback_order()) * zeta_power_;
    const double noise =
        defect_round_off * eps * problem.ranks.max(max_norm(input.end.y.data(), m));
    double worst = 0;
    for (Index i = 0; i < m; ++i) {
        const double size = std::max(std::abs(input.step.from.y[i]), std::abs(input.end.y[i])) +
                            (accuracy.floors != nullptr ? accuracy.floors[i] : 0);
        const double tolerance = accuracy.atol[i] + accuracy.rtol * size + noise + 1e-300;
        worst = std::max(worst, reach * std::abs(stiff_defect_(i, 0)) / tolerance);
    }
    return problem.ranks.max(worst);
}

} // namespace hbvm
