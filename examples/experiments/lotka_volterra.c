/*
 * A Lotka-Volterra system in Poisson form, y' = B(y) grad H(y), conserving nothing, H, and both H
 * and the Casimir C.
 */
#include "periodic.h"

static const double a = -2, b = -1, c = -0.5, nu = 1, mu = 2;

static int invariants(const double *y, double *values, void *user_data) {
    (void)user_data;
    values[0] = a * b * y[0] + y[1] - a * y[2] + nu * log(y[1]) - mu * log(y[2]);
    values[1] = a * b * log(y[0]) - b * log(y[1]) + log(y[2]);
    return 0;
}

static int energy_gradient(const double *y, double *grad, void *user_data) {
    (void)user_data;
    grad[0] = a * b;
    grad[1] = 1 + nu / y[1];
    grad[2] = -a - mu / y[2];
    return 0;
}

static int both_gradients(const double *y, double *grad, void *user_data) {
    grad[3] = a * b / y[0];
    grad[4] = -b / y[1];
    grad[5] = 1 / y[2];
    return energy_gradient(y, grad, user_data);
}

static int rhs(double t, const double *y, double *ydot, void *user_data) {
    (void)t;
    const double b01 = c * y[0] * y[1], b02 = b * c * y[0] * y[2], b12 = -y[1] * y[2];
    double g[3];
    energy_gradient(y, g, user_data);
    ydot[0] = b01 * g[1] + b02 * g[2];
    ydot[1] = -b01 * g[0] + b12 * g[2];
    ydot[2] = -b02 * g[0] - b12 * g[1];
    return 0;
}

int main(void) {
    const periodic_problem problem = {3, 2, invariants, {1, 1.9, 0.5}, 2.878130103817};
    hbvm_solver *solver;
    check(NULL, hbvm_create(3, &solver));
    check(solver, hbvm_set_rhs(solver, rhs));
    check(solver, hbvm_set_method(solver, 2, 2));
    check(solver, hbvm_set_fixed_step(solver, problem.period / 30));
    puts("conserved,periods,distance,H,C");

    const periodic_errors none = run_periods(solver, &problem, 30, "0");
    check(solver, hbvm_set_invariants(solver, 1, 8, NULL, energy_gradient));
    const periodic_errors one = run_periods(solver, &problem, 30, "1");
    check(solver, hbvm_set_invariants(solver, 2, 8, NULL, both_gradients));
    const periodic_errors both = run_periods(solver, &problem, 30, "2");
    hbvm_free(&solver);

    expect("Gauss: error grows as t to the power", growth(&none, 10, 50), 1.8, 2.2);
    expect("with H: error grows as t to the power", growth(&one, 10, 50), 1.8, 2.2);
    expect("with H and C: error grows as t to the power", growth(&both, 10, 50), 0.9, 1.1);
    expect("with H and C: their error", fmax(both.invariant[0], both.invariant[1]), 0, 1e-12);
    return 0;
}
