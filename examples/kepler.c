/* Ten periods of a Kepler orbit of eccentricity 0.6, conserving three invariants: the energy H, the
 * angular momentum L, and a component F of the Laplace-Runge-Lenz vector. y = (q1, q2, p1, p2). */
#include "check.h"

#include <math.h>

enum { N = 4, INVARIANTS = 3 };

static int kepler(double t, const double *y, double *ydot, void *user_data) {
    (void)t, (void)user_data;
    const double r = sqrt(y[0] * y[0] + y[1] * y[1]), r3 = r * r * r;
    ydot[0] = y[2];
    ydot[1] = y[3];
    ydot[2] = -y[0] / r3;
    ydot[3] = -y[1] / r3;
    return 0;
}

static int invariants(const double *y, double *values, void *user_data) {
    (void)user_data;
    const double q1 = y[0], q2 = y[1], p1 = y[2], p2 = y[3], r = sqrt(q1 * q1 + q2 * q2);
    values[0] = (p1 * p1 + p2 * p2) / 2 - 1 / r;
    values[1] = q1 * p2 - q2 * p1;
    values[2] = q2 * p1 * p1 - q1 * p1 * p2 - q2 / r;
    return 0;
}

static int gradients(const double *y, double *grad, void *user_data) {
    (void)user_data;
    const double q1 = y[0], q2 = y[1], p1 = y[2], p2 = y[3];
    const double r = sqrt(q1 * q1 + q2 * q2), r3 = r * r * r;
    const double rows[INVARIANTS][N] = {
        {q1 / r3, q2 / r3, p1, p2},
        {p2, -p1, -q2, q1},
        {q1 * q2 / r3 - p1 * p2, p1 * p1 - q1 * q1 / r3, 2 * q2 * p1 - q1 * p2, -q1 * p1}};
    for (int v = 0; v < INVARIANTS; ++v)
        for (int i = 0; i < N; ++i)
            grad[i + v * N] = rows[v][i];
    return 0;
}

int main(void) {
    const double period = 2 * acos(-1), y0[N] = {0.4, 0, 0, 2};
    double t = 0, y[N], drift[INVARIANTS];

    hbvm_solver *solver = NULL;
    check(NULL, hbvm_create(N, &solver));
    check(solver, hbvm_set_rhs(solver, kepler));
    check(solver, hbvm_set_invariants(solver, INVARIANTS, 0, invariants, gradients));
    check(solver, hbvm_init(solver, t, y0));
    check(solver, hbvm_evolve(solver, 10 * period, &t, y));
    check(solver, hbvm_get_invariant_drift(solver, drift));
    hbvm_free(&solver);

    printf("state: %.17g %.17g %.17g %.17g\n", y[0], y[1], y[2], y[3]);
    expect("distance from the start", hypot(y[0] - y0[0], y[1] - y0[1]), 0, 1e-11);
    expect("drift of H", drift[0], -1e-14, 1e-14);
    expect("drift of L", drift[1], -1e-14, 1e-14);
    expect("drift of F", drift[2], -1e-14, 1e-14);
    return 0;
}
