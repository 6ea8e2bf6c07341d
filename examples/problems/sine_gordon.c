/*
 * A breather of the sine-Gordon equation u_tt = u_xx - sin u on [-25, 25], with u = 0 at the ends.
 * Central differences make it a stiff lattice with a tridiagonal Jacobian. y = (u, u_t).
 */
#include "../check.h"

#include <math.h>

enum { POINTS = 1999, STEPS = 100 };
static const double dx = 50.0 / (POINTS + 1), h = 0.25, frequency = 0.5;

static double position(int i) { return -25 + (i + 1) * dx; }

/* The breather of the continuous equation is u = 4 atan(envelope(x) sin(frequency t)). */
static double envelope(double x) {
    const double kappa = sqrt(1 - frequency * frequency);
    return kappa / (frequency * cosh(kappa * x));
}

/* u_x between the points i - 1 and i. */
static double slope(const double *u, int i) {
    return ((i < POINTS ? u[i] : 0) - (i > 0 ? u[i - 1] : 0)) / dx;
}

static int acceleration(double t, const double *u, double *a, void *user_data) {
    (void)t, (void)user_data;
    for (int i = 0; i < POINTS; ++i)
        a[i] = (slope(u, i + 1) - slope(u, i)) / dx - sin(u[i]);
    return 0;
}

static int jacobian(double t, const double *u, double *jac, int64_t ld, void *user_data) {
    (void)t, (void)user_data;
    for (int j = 0; j < POINTS; ++j) {
        double *diagonal = &jac[1 + j * ld];
        diagonal[0] = -2 / (dx * dx) - cos(u[j]);
        if (j > 0)
            diagonal[-1] = 1 / (dx * dx);
        if (j < POINTS - 1)
            diagonal[1] = 1 / (dx * dx);
    }
    return 0;
}

static double energy(const double *y) {
    double sum = pow(slope(y, POINTS), 2) / 2;
    for (int i = 0; i < POINTS; ++i)
        sum += pow(y[POINTS + i], 2) / 2 + pow(slope(y, i), 2) / 2 + 2 * pow(sin(y[i] / 2), 2);
    return sum * dx;
}

int main(void) {
    static double y[2 * POINTS];
    for (int i = 0; i < POINTS; ++i)
        y[POINTS + i] = 4 * frequency * envelope(position(i));
    const double initial = energy(y);

    hbvm_solver *solver;
    check(NULL, hbvm_create(2 * POINTS, &solver));
    check(solver, hbvm_set_acceleration(solver, acceleration));
    check(solver, hbvm_set_band_jacobian(solver, 1, 1, jacobian));
    check(solver, hbvm_set_method(solver, 8, 3));
    check(solver, hbvm_set_fixed_step(solver, h));
    check(solver, hbvm_init(solver, 0, y));

    double t, off_energy = 0, off_breather = 0;
    puts("t,x,u,error");
    for (int step = 1; step <= STEPS; ++step) {
        check(solver, hbvm_evolve(solver, step * h, &t, y));
        const double error = fabs(energy(y) / initial - 1);
        off_energy = fmax(off_energy, error);
        for (int i = 599; i < 1400; i += 5) {
            const double exact = 4 * atan(envelope(position(i)) * sin(frequency * t));
            off_breather = fmax(off_breather, fabs(y[i] - exact));
            printf("%g,%g,%g,%g\n", t, position(i), y[i], error);
        }
    }
    hbvm_free(&solver);

    expect("largest relative energy error", off_energy, 0, 1e-13);
    expect("largest distance from the continuous breather", off_breather, 0, 10 * dx * dx);
    return 0;
}
