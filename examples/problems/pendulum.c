/*
 * A pendulum with not quite the energy to go over the top, by three methods of order 4 with the
 * same step. y = (angle, velocity).
 */
#include "../check.h"

#include <math.h>

enum { STEPS = 300 };
static const double h = 0.5, pi = 3.14159265358979323846, start[2] = {0, 1.99999};

static int rhs(double t, const double *y, double *ydot, void *user_data) {
    (void)t, (void)user_data;
    ydot[0] = y[1];
    ydot[1] = -sin(y[0]);
    return 0;
}

static double energy(const double *y) { return y[1] * y[1] / 2 - cos(y[0]); }

/* One step of the classical Runge-Kutta method. */
static void runge_kutta_step(double *y) {
    const double c[4] = {0, 0.5, 0.5, 1}, b[4] = {1, 2, 2, 1}, y0[2] = {y[0], y[1]};
    double slope[2] = {0, 0};
    for (int i = 0; i < 4; ++i) {
        const double stage[2] = {y0[0] + h * c[i] * slope[0], y0[1] + h * c[i] * slope[1]};
        rhs(0, stage, slope, NULL);
        y[0] += h * b[i] / 6 * slope[0];
        y[1] += h * b[i] / 6 * slope[1];
    }
}

/* Runs HBVM(k,2), or Runge-Kutta for k = 0, and returns the widest angle of the second half. */
static double swing(hbvm_solver *solver, int k) {
    double t, y[2] = {start[0], start[1]}, widest = 0;
    if (k > 0) {
        check(solver, hbvm_set_method(solver, k, 2));
        check(solver, hbvm_init(solver, 0, y));
    }
    for (int step = 1; step <= STEPS; ++step) {
        if (k > 0)
            check(solver, hbvm_evolve(solver, step * h, &t, y));
        else
            runge_kutta_step(y);
        printf("%d,%g,%g,%g\n", k, step * h, y[0], fabs(energy(y) - energy(start)));
        if (step > STEPS / 2)
            widest = fmax(widest, fabs(y[0]));
    }
    return widest;
}

int main(void) {
    hbvm_solver *solver;
    check(NULL, hbvm_create(2, &solver));
    check(solver, hbvm_set_rhs(solver, rhs));
    check(solver, hbvm_set_fixed_step(solver, h));
    puts("k,t,angle,error");

    const double exact = acos(-energy(start));
    expect("widest angle, Runge-Kutta", swing(solver, 0), 0, exact - 0.1);
    expect("widest angle, Gauss", swing(solver, 2), 2 * pi, INFINITY);
    expect("widest angle, HBVM(8,2)", swing(solver, 8), exact - 1e-3, exact + 1e-9);
    hbvm_free(&solver);
    return 0;
}
