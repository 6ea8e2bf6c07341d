#include "problem/derivative_check.hpp"

#include "problem/difference_test.hpp"
#include "problem/invariants.hpp"
#include "problem/jacobian.hpp"
#include "support/error.hpp"
#include "support/numbers.hpp"

#include <cinttypes>

namespace hbvm {
namespace {

void check_jacobian(const Context &context, RightHandSide &rhs, double t, const double *y) {
    const JacobianForm &form = context.problem.jacobian;
    if (form.storage == Storage::user || (form.storage == Storage::dense && !form.has_callback()))
        return;
    const Index m = context.problem.m(), arguments = context.problem.arguments();
    Jacobian jacobian(context, rhs);
    jacobian.evaluate({t, std::sqrt(eps), Array<double>(y, arguments)});

    const auto wrong = find_wrong_entry(
        {m, arguments, [&](const double *x, double *f) { rhs.evaluate_at(t, x, f); },
         [&](Index j, const DerivativeClaim::Visit &visit) { jacobian.for_column(j, visit); },
         !form.has_callback()},
        y);
    if (!wrong)
        return;
    const char *shape = form.storage == Storage::band ? "band" : "pattern";
    if (!wrong->stored)
        fail(HBVM_BAD_DERIVATIVES,
             "entry (%" PRId64 ", %" PRId64 ") of the Jacobian, counted from 0, is %.8g by "
             "differences but lies outside the %s; widen it",
             wrong->row, wrong->column, wrong->measured, shape);
    if (!form.has_callback())
        fail(HBVM_BAD_DERIVATIVES,
             "row %" PRId64
             " of the Jacobian, counted from 0, has an entry outside the %s; widen it",
             wrong->row, shape);
    fail(HBVM_BAD_DERIVATIVES,
         "entry (%" PRId64 ", %" PRId64 ") of the Jacobian, counted from 0, is %.8g from the "
         "callback but %.8g by differences; correct the callback",
         wrong->row, wrong->column, wrong->claimed, wrong->measured);
}

void check_gradients(const Problem &problem, const LaneArray &gradients, double t,
                     const double *y) {
    const Index n = problem.n;
    const int count = problem.invariants.count;
    for (Index at = 0; at < n * count; ++at)
        if (!std::isfinite(gradients(at, 0)))
            fail(HBVM_INVARIANTS_FAILED,
                 "entry %" PRId64 " of the gradient of invariant %" PRId64 " is not finite; check "
                 "the gradients callback",
                 at % n, at / n);
    if (problem.invariants.values == nullptr)
        return;

    Array<double> values(count);
    evaluate_invariants(problem, t, y, values.data());
    const auto evaluate = [&](const double *x, double *out) {
        call_once(problem.ranks, values_culprit, t,
                  [&] { return problem.invariants.values(x, out, problem.user_data); });
    };
    const auto for_column = [&](Index i, const DerivativeClaim::Visit &visit) {
        for (Index v = 0; v < count; ++v)
            visit(v, gradients(i + v * n, 0));
    };
    if (const auto wrong = find_wrong_entry({count, n, evaluate, for_column, false}, y))
        fail(HBVM_BAD_DERIVATIVES,
             "entry %" PRId64 " of the gradient of invariant %" PRId64 ", counted from 0, is %.8g "
             "from the callback but %.8g by differences of the values; correct the callback",
             wrong->column, wrong->row, wrong->claimed, wrong->measured);
}

// By central differences, for held invariants that come without gradients.
void differentiate_values(const Problem &problem, double t, const double *y, LaneArray &gradients) {
    const Index n = problem.n;
    Array<double> x(y, n), above(problem.invariants.count), below(above.size());
    for (Index i = 0; i < n; ++i) {
        const double move = 1e-6 * (y[i] != 0 ? std::abs(y[i]) : max_norm(y, n) + 1e-100);
        x[i] = y[i] + move;
        evaluate_invariants(problem, t, x.data(), above.data());
        x[i] = y[i] - move;
        evaluate_invariants(problem, t, x.data(), below.data());
        x[i] = y[i];
        for (Index v = 0; v < above.size(); ++v)
            gradients(i + v * n, 0) = (above[v] - below[v]) / (2 * move);
    }
}

void check_conservation(const Problem &problem, const LaneArray &gradients, const Array<double> &f,
                        double accuracy) {
    for (int v = 0; v < problem.invariants.count; ++v) {
        double rate = 0;
        double magnitude = 0;
        for (Index i = 0; i < problem.n; ++i) {
            const double term = gradients(i + v * problem.n, 0) * f[i];
            rate += term;
            magnitude += std::abs(term);
        }
        if (std::abs(rate) > accuracy * magnitude)
            fail(HBVM_BAD_DERIVATIVES,
                 "invariant %d, counted from 0, is not conserved: grad L . f is %.8g, from terms "
                 "of size %.3g; correct its gradient or the right-hand side, or remove it",
                 v, rate, magnitude);
    }
}

} // namespace

void check_derivatives(const Problem &problem, const Kernels &kernels, double t, const double *y) {
    require_complete(problem);
    if (problem.ranks.distributed())
        fail(HBVM_UNSUPPORTED, "derivatives cannot be checked across ranks; check them on one");

    Counters uncounted{};
    const Context context{problem, kernels, uncounted};
    RightHandSide rhs(context, lanes, 1);
    const Index positions = problem.n - problem.m();
    Array<double> f(problem.n);
    std::copy_n(y + positions, positions, f.data());
    rhs.evaluate_at(t, y, &f[positions]);
    rhs.require_finite(t, &f[positions]);
    check_jacobian(context, rhs, t, y);

    if (problem.invariants.count == 0)
        return;
    Gradients gradients(context, 1);
    if (problem.invariants.gradients == nullptr && problem.invariants.gradients_batch == nullptr) {
        differentiate_values(problem, t, y, gradients.values);
        return check_conservation(problem, gradients.values, f, 1e-5);
    }
    kernels.spread_point(y, problem.n, gradients.points.first_block());
    gradients.evaluate(t);
    check_gradients(problem, gradients.values, t, y);
    check_conservation(problem, gradients.values, f, 1e-9);
}

} // namespace hbvm
