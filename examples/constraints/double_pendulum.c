/*
 * A double pendulum in Cartesian coordinates: two unit masses on unit rods, under unit gravity.
 * y = (q, v) with q = (x1, y1, x2, y2). The rods r1 = q1 and r2 = q2 - q1 have the constraints
 * g = (|r|^2 - 1) / 2. The right-hand side solves for their multipliers, and the solver holds the
 * energy, g and its rate G v.
 */
#include "../check.h"

#include <math.h>

enum { COORDINATES = 4, N = 8, HELD = 5, STEPS = 100000 };

struct rods {
    double first[2], second[2];
};

/* The rods, from the positions; or their rates of change, from the velocities. */
static struct rods rods_of(const double *q) {
    return (struct rods){{q[0], q[1]}, {q[2] - q[0], q[3] - q[1]}};
}

static double dot(const double *a, const double *b) { return a[0] * b[0] + a[1] * b[1]; }

/* a = F - G^T lambda, and g'' = 0 gives (G G^T) lambda = G F + |r'|^2. */
static int rhs(double t, const double *y, double *ydot, void *user_data) {
    (void)t, (void)user_data;
    const double *v = y + COORDINATES, gravity[2] = {0, -1};
    const struct rods r = rods_of(y), rate = rods_of(v);
    const double a11 = dot(r.first, r.first), a22 = 2 * dot(r.second, r.second);
    const double a12 = -dot(r.first, r.second), determinant = a11 * a22 - a12 * a12;
    const double b1 = dot(r.first, gravity) + dot(rate.first, rate.first);
    const double b2 = dot(rate.second, rate.second);
    const double lambda1 = (a22 * b1 - a12 * b2) / determinant;
    const double lambda2 = (a11 * b2 - a12 * b1) / determinant;

    double *a = ydot + COORDINATES;
    for (int i = 0; i < 2; ++i) {
        a[i] = gravity[i] - lambda1 * r.first[i] + lambda2 * r.second[i];
        a[2 + i] = gravity[i] - lambda2 * r.second[i];
    }
    for (int i = 0; i < COORDINATES; ++i)
        ydot[i] = v[i];
    return 0;
}

static int invariants(const double *y, double *values, void *user_data) {
    (void)user_data;
    const double *v = y + COORDINATES;
    const struct rods r = rods_of(y), rate = rods_of(v);
    values[0] = (dot(v, v) + dot(v + 2, v + 2)) / 2 + y[1] + y[3];
    values[1] = (dot(r.first, r.first) - 1) / 2;
    values[2] = (dot(r.second, r.second) - 1) / 2;
    values[3] = dot(r.first, rate.first);
    values[4] = dot(r.second, rate.second);
    return 0;
}

/* The same pendulum in the angles of its rods from the vertical, for comparison. */
static int in_angles(double t, const double *y, double *ydot, void *user_data) {
    (void)t, (void)user_data;
    const double c = cos(y[0] - y[1]), s = sin(y[0] - y[1]);
    const double f1 = -s * y[3] * y[3] - 2 * sin(y[0]), f2 = s * y[2] * y[2] - sin(y[1]);
    ydot[0] = y[2];
    ydot[1] = y[3];
    ydot[2] = (f1 - c * f2) / (2 - c * c);
    ydot[3] = (2 * f2 - c * f1) / (2 - c * c);
    return 0;
}

static double distance_from_angles(const double *y, double time) {
    double t, angles[4] = {2, 1, 0, 0};
    hbvm_solver *solver;
    check(NULL, hbvm_create(4, &solver));
    check(solver, hbvm_set_rhs(solver, in_angles));
    check(solver, hbvm_init(solver, 0, angles));
    check(solver, hbvm_evolve(solver, time, &t, angles));
    hbvm_free(&solver);
    return hypot(y[2] - sin(angles[0]) - sin(angles[1]), y[3] + cos(angles[0]) + cos(angles[1]));
}

int main(void) {
    const double h = 0.02, short_run = 5;
    double t, y[N] = {sin(2), -cos(2), sin(2) + sin(1), -cos(2) - cos(1), 0, 0, 0, 0};
    hbvm_solver *solver;
    check(NULL, hbvm_create(N, &solver));
    check(solver, hbvm_set_rhs(solver, rhs));
    check(solver, hbvm_set_held_invariants(solver, HELD, invariants, NULL));
    check(solver, hbvm_set_method(solver, 6, 6));
    check(solver, hbvm_set_fixed_step(solver, h));
    check(solver, hbvm_init(solver, 0, y));

    check(solver, hbvm_evolve(solver, short_run, &t, y));
    expect("distance from the run in angles", distance_from_angles(y, t), 0, 1e-10);

    double worst = 0, drift[HELD];
    while (t < STEPS * h) {
        check(solver, hbvm_step(solver, STEPS * h, &t, y));
        check(solver, hbvm_get_invariant_drift(solver, drift));
        for (int i = 0; i < HELD; ++i)
            worst = fmax(worst, fabs(drift[i]));
    }
    expect("largest error of H, g and G v", worst, 0, 1e-13);
    hbvm_free(&solver);
    return 0;
}
