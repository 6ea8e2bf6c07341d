/*
 * Poincare sections of the Henon-Heiles system, found as events: the points (q2, p2) at which an
 * orbit crosses q1 = 0 upwards. y = (q1, q2, p1, p2).
 */
#include "../check.h"

#include <math.h>

enum { ORBITS = 12, CROSSINGS = 500 };

static int acceleration(double t, const double *q, double *a, void *user_data) {
    (void)t, (void)user_data;
    a[0] = -q[0] - 2 * q[0] * q[1];
    a[1] = -q[1] - q[0] * q[0] + q[1] * q[1];
    return 0;
}

static double energy(const double *y) {
    const double squares = y[0] * y[0] + y[1] * y[1] + y[2] * y[2] + y[3] * y[3];
    return squares / 2 + y[0] * y[0] * y[1] - y[1] * y[1] * y[1] / 3;
}

static int section(double t, const double *y, double *g, void *user_data) {
    (void)t, (void)user_data;
    g[0] = y[0];
    return 0;
}

int main(void) {
    hbvm_solver *solver;
    check(NULL, hbvm_create(4, &solver));
    check(solver, hbvm_set_acceleration(solver, acceleration));
    check(solver, hbvm_set_method(solver, 12, 8)); /* H is cubic, and 3 <= 2k/s */
    check(solver, hbvm_set_events(solver, 1, section));
    check(solver, hbvm_set_event_direction(solver, 0, 1));

    /* (q2, p2) at the start, in units of sqrt(H) */
    const double starts[ORBITS][2] = {{-1.1, 0}, {-0.8, 0}, {-0.45, 0}, {-0.2, 0},
                                      {0.05, 0}, {0.3, 0},  {0.55, 0},  {0.75, 0},
                                      {0, 0.5},  {0, 0.75}, {0, -0.5},  {0, -0.75}};
    double off_energy = 0, off_section = 0;
    puts("inverse_energy,orbit,q2,p2");
    for (int inverse = 12; inverse >= 8; inverse -= 4)
        for (int orbit = 0; orbit < ORBITS; ++orbit) {
            const double level = 1.0 / inverse;
            double t, y[4] = {0, starts[orbit][0] * sqrt(level), 0, starts[orbit][1] * sqrt(level)};
            y[2] = sqrt(2 * (level - energy(y)));
            check(solver, hbvm_init(solver, 0, y));
            for (int i = 0; i < CROSSINGS; ++i) {
                check(solver, hbvm_evolve(solver, 1e6, &t, y)); /* returns at the next event */
                printf("%d,%d,%g,%g\n", inverse, orbit, y[1], y[3]);
                off_energy = fmax(off_energy, fabs(energy(y) / level - 1));
                off_section = fmax(off_section, fabs(y[0]));
            }
        }
    hbvm_free(&solver);

    expect("largest relative energy error at a crossing", off_energy, 0, 1e-13);
    expect("largest |q1| at a crossing", off_section, 0, 1e-11);
    return 0;
}
