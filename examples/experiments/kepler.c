/*
 * Kepler's problem by four methods of order 4: at eccentricity 0.6 with fixed steps, and at 0.99
 * with adaptive ones. y = (q1, q2, p1, p2).
 */
#include "periodic.h"

static const double pi = 3.14159265358979323846;

static int acceleration(double t, const double *q, double *a, void *user_data) {
    (void)t, (void)user_data;
    const double r = hypot(q[0], q[1]);
    a[0] = -q[0] / (r * r * r);
    a[1] = -q[1] / (r * r * r);
    return 0;
}

/* The energy H, the angular momentum L, and a component F of the Laplace-Runge-Lenz vector. */
static int invariants(const double *y, double *values, void *user_data) {
    (void)user_data;
    const double q1 = y[0], q2 = y[1], p1 = y[2], p2 = y[3], r = hypot(q1, q2);
    values[0] = (p1 * p1 + p2 * p2) / 2 - 1 / r;
    values[1] = q1 * p2 - q2 * p1;
    values[2] = -p1 * values[1] - q2 / r;
    return 0;
}

static int gradients(const double *y, double *grad, void *user_data) {
    (void)user_data;
    const double q1 = y[0], q2 = y[1], p1 = y[2], p2 = y[3], r3 = pow(hypot(q1, q2), 3);
    const double rows[3][4] = {
        {q1 / r3, q2 / r3, p1, p2},
        {p2, -p1, -q2, q1},
        {q1 * q2 / r3 - p1 * p2, p1 * p1 - q1 * q1 / r3, 2 * q2 * p1 - q1 * p2, -q1 * p1}};
    for (int i = 0; i < 12; ++i)
        grad[i] = rows[i / 4][i % 4];
    return 0;
}

/* Runs LIM(r,k,2), or HBVM(k,2) for r = 0, from the pericentre; or the apocentre if e < 0. */
static periodic_errors run(hbvm_solver *solver, double e, int samples, int r, int k) {
    const periodic_problem kepler = {
        4, 3, invariants, {1 - e, 0, 0, sqrt((1 + e) / (1 - e))}, 2 * pi};
    char label[64];
    snprintf(label, sizeof label, "%g,%d,%d", e, r, k);
    check(solver, hbvm_set_method(solver, k, 2));
    check(solver, hbvm_set_invariants(solver, r > 0 ? 3 : 0, r, invariants, gradients));
    return run_periods(solver, &kepler, samples, label);
}

int main(void) {
    hbvm_solver *solver;
    check(NULL, hbvm_create(4, &solver));
    check(solver, hbvm_set_acceleration(solver, acceleration));
    puts("e,r,k,periods,distance,H,L,F");

    check(solver, hbvm_set_fixed_step(solver, pi / 100));
    for (int r = 0; r <= 8; r += 8)
        for (int k = 2; k <= 8; k += 6) {
            fprintf(stderr, "e = 0.6, LIM(%d,%d,2)\n", r, k);
            const periodic_errors errors = run(solver, 0.6, 40, r, k);
            expect("  error grows as t to the power", growth(&errors, 10, 100), 0.9, 1.1);
            expect("  error in F", errors.invariant[2], r > 0 ? 0 : 1e-4, r > 0 ? 1e-13 : 1e-3);
        }

    check(solver, hbvm_set_tolerances(solver, 1e-8, 1e-8));
    for (int r = 0; r <= 8; r += 8)
        for (int k = 2; k <= 8; k += 6) {
            fprintf(stderr, "e = 0.99, LIM(%d,%d,2)\n", r, k);
            const int gauss = r == 0 && k == 2;
            const periodic_errors near = run(solver, 0.99, 4, r, k);
            expect("  error in H", near.invariant[0], gauss ? 1e-7 : 0, gauss ? 1e-3 : 1e-12);

            /* The pericentre passes so fast that the error there soon saturates. */
            const periodic_errors far = run(solver, -0.99, 1, r, k);
            const double power = gauss ? 2 : 1;
            expect("  error grows as t to the power", growth(&far, 25, 100), power - 0.2,
                   power + 0.2);
        }
    hbvm_free(&solver);
    return 0;
}
