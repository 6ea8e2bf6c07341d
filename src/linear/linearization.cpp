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
    if (!matrix.factors->factor({matrix.size, matrix.reach, matrix.scaled.data()}))
        return false;
    matrix.h = h;
    return true;
}

double Linearization::trace() const {
    double sum = 0;
    for (Index j = 0; j < jacobian_.size() && context_.problem.jacobian.storage != Storage::user;
         ++j)
        jacobian_.for_column(j, [&](Index i, double value) { sum += i == j ? value : 0; });
    return sum;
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
