#include "linear/linearization.hpp"

#include "method/spectrum.hpp"
#include "support/numbers.hpp"

namespace hbvm {

Linearization::Linearization(const Context &context, RightHandSide &rhs, int s)
    : context_(context),
      jacobian_(context, rhs), theta_{1, 0, Array<double>(1), Array<double>(1), nullptr},
      newton_{s, std::min(context.problem.order, s - 1), x_matrix(s, context.problem.order),
              Array<double>(Index{s} * s), nullptr} {
    theta_.unit[0] = to_order(zeta(s), context.problem.order);
    if (!context.problem.reads_velocity())
        return;
    theta_.velocity_unit = theta_.velocity_scaled = Array<double>(1);
    theta_.velocity_unit[0] = zeta(s);
    newton_.velocity_unit = newton_.velocity_scaled = x_matrix(s);
    stiffness_.emplace(context, jacobian_);
    pull_ = LaneArray(context.problem.m(), 1);
}

void Linearization::reserve(Matrix &matrix) {
    if (!matrix.factors)
        matrix.factors = make_factors(
            context_, jacobian_, {matrix.size, matrix.reach, matrix.unit.data()}, newton_.size);
}

void Linearization::reserve(Needs needs) {
    if (needs.theta)
        reserve(theta_);
    if (needs.newton)
        reserve(newton_);
}

bool Linearization::factor(Matrix &matrix, double h) {
    if (matrix.h == h)
        return true;
    matrix.h = 0;
    for (Index at = 0; at < matrix.unit.size(); ++at)
        matrix.scaled[at] = to_order(h, context_.problem.order) * matrix.unit[at];
    for (Index at = 0; at < matrix.velocity_unit.size(); ++at)
        matrix.velocity_scaled[at] = h * matrix.velocity_unit[at];
    if (!matrix.factors->factor({matrix.size, matrix.reach, matrix.scaled.data(),
                                 stiffness_ ? matrix.velocity_scaled.data() : nullptr}))
        return false;
    matrix.h = h;
    return true;
}

double Linearization::trace() const {
    const Index first = jacobian_.columns() - jacobian_.size(); // of da/dq', if there is one
    double sum = 0;
    for (Index j = 0; j < jacobian_.size() && context_.problem.jacobian.storage != Storage::user;
         ++j)
        jacobian_.for_column(first + j, [&](Index i, double value) { sum += i == j ? value : 0; });
    return sum;
}

// With c = h zeta, x - c y = q and y - c (da/dq x + da/dq' y) = v give y = theta (v + c da/dq q).
void Linearization::apply_theta_to_arguments(const LaneView &b) {
    if (!stiffness_)
        return apply_theta(b);
    const Index m = pull_.rows();
    const LaneView q = row_range(b, 0, m), v = row_range(b, m, m);
    const double c = theta_.velocity_scaled[0];
    stiffness_->apply(c, q, pull_);
    context_.kernels.combine(1, v, 1, pull_, v);
    apply_theta(v);
    context_.kernels.combine(1, q, c, v, q);
}

bool Linearization::prepare(const JacobianPoint &point, double h, Needs needs) {
    reserve(needs);
    if (!(jacobian_.point() == point)) {
        theta_.h = newton_.h = 0;
        jacobian_.evaluate(point);
    }
    if ((needs.newton ? newton_ : theta_).h != h)
        ++context_.counters[HBVM_COUNTER_FACTORIZATIONS];
    return (!needs.theta || factor(theta_, h)) && (!needs.newton || factor(newton_, h));
}

} // namespace hbvm
