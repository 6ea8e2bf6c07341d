#include "driver/options.hpp"

#include "method/quadrature.hpp"
#include "support/error.hpp"

#include <cinttypes>
#include <cmath>

namespace hbvm {
namespace {

void require_size(const char *name, double value) {
    if (!(value >= 0 && std::isfinite(value)))
        fail(HBVM_BAD_INPUT, "%s is %g; it must be finite and not negative", name, value);
}

} // namespace

Method method_of(const Options &options) {
    if (options.k != 0 || options.s != 0)
        return {options.k, options.s};
    return options.nodes == HBVM_NODES_NEWTON_COTES ? Method{7, 3} : Method{16, 12};
}

void require_valid(const Options &options) {
    const auto [k, s] = method_of(options);
    require_valid_method(options.nodes, k, s);
    if (options.r < 0 || options.r > HBVM_MAX_K)
        fail(HBVM_BAD_INPUT, "r = %d is out of range; choose s <= r <= %d, or 0 for the default",
             options.r, HBVM_MAX_K);
    if (options.iteration < HBVM_ITERATION_AUTO ||
        options.iteration > HBVM_ITERATION_BLENDED_OUTER_INNER)
        fail(HBVM_BAD_INPUT, "%d is not an iteration; pass one of HBVM_ITERATION_*",
             options.iteration);
    if (!(options.iteration_tolerance >= 0 && options.iteration_tolerance < 1))
        fail(HBVM_BAD_INPUT, "the iteration tolerance is %g; choose 0 <= tolerance < 1",
             options.iteration_tolerance);
    require_size("the Jacobian's lifetime", static_cast<double>(options.jacobian_lifetime));
    require_size("the cost of f", options.rhs_cost);
    require_size("the fixed step", options.fixed_step);
    require_size("the initial step", options.initial_step);
    require_size("the least step", options.least_step);
    require_size("the greatest step", options.greatest_step);
    if (options.greatest_step > 0 && options.least_step > options.greatest_step)
        fail(HBVM_BAD_INPUT,
             "the least step, %g, is above the greatest, %g; swap them, or pass 0 for no bound",
             options.least_step, options.greatest_step);
}

void require_valid_tolerances(double rtol, const double *atol, Index count) {
    require_size("rtol", rtol);
    for (Index i = 0; i < count; ++i) {
        if (!(atol[i] >= 0 && std::isfinite(atol[i])))
            fail(HBVM_BAD_INPUT,
                 "atol is %g for component %" PRId64 "; it must be finite and not negative",
                 atol[i], i);
        if (rtol == 0 && atol[i] == 0)
            fail(HBVM_BAD_INPUT,
                 "rtol and atol are both 0 for component %" PRId64 "; make one positive", i);
    }
}

MethodOptions resolve(const Options &options, const Problem &problem, int threads) {
    const bool adaptive = options.fixed_step == 0;
    const bool automatic = adaptive && options.s == 0 && options.nodes == HBVM_NODES_GAUSS;
    const bool has_lim = problem.invariants.lim_count() > 0;
    Method method = automatic ? greatest_automatic : method_of(options);
    if (automatic && has_lim && options.r > 0)
        method.s = std::min(method.s, options.r);
    const int r = !has_lim ? 0 : options.r == 0 ? default_r(method) : options.r;
    return {method.k,
            method.s,
            automatic,
            options.nodes,
            r,
            options.r == 0,
            options.iteration,
            options.iteration_tolerance,
            options.jacobian_lifetime,
            options.rhs_cost,
            threads,
            adaptive};
}

} // namespace hbvm
