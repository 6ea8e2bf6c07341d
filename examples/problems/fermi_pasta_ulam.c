/*
 * Six masses between two walls, joined by soft quartic springs and stiff linear ones in turn, as in
 * Hairer, Lubich and Wanner, Geometric Numerical Integration, section I.5. y = (q, p).
 */
#include "../check.h"

#include <math.h>

enum { STIFF = 3, MASSES = 2 * STIFF, STEPS = 1000 };
static const double omega = 50, h = 0.4;

/* The stretch of spring i, which ends at mass i. The odd springs are stiff. */
static double stretch(const double *q, int i) {
    return (i < MASSES ? q[i] : 0) - (i > 0 ? q[i - 1] : 0);
}

static double potential(const double *q, int i) {
    const double d = stretch(q, i);
    return i % 2 ? omega * omega / 4 * d * d : d * d * d * d;
}

static double tension(const double *q, int i) {
    const double d = stretch(q, i);
    return i % 2 ? omega * omega / 2 * d : 4 * d * d * d;
}

static int acceleration(double t, const double *q, double *a, void *user_data) {
    (void)t, (void)user_data;
    for (int i = 0; i < MASSES; ++i)
        a[i] = tension(q, i + 1) - tension(q, i);
    return 0;
}

static double energy(const double *y) {
    double sum = potential(y, MASSES);
    for (int i = 0; i < MASSES; ++i)
        sum += y[MASSES + i] * y[MASSES + i] / 2 + potential(y, i);
    return sum;
}

/* The energy I_j with which stiff spring j vibrates. */
static double vibration(const double *y, int j) {
    const double rate = stretch(y + MASSES, 2 * j + 1);
    return rate * rate / 4 + potential(y, 2 * j + 1);
}

int main(void) {
    double t = 0, y[2 * MASSES] = {(1 - 1 / omega) / sqrt(2), (1 + 1 / omega) / sqrt(2)};
    y[MASSES + 1] = sqrt(2);
    const double initial = energy(y);

    hbvm_solver *solver;
    check(NULL, hbvm_create(2 * MASSES, &solver));
    check(solver, hbvm_set_acceleration(solver, acceleration));
    check(solver, hbvm_set_method(solver, 32, 16)); /* H is quartic, and 4 <= 2k/s */
    check(solver, hbvm_set_fixed_step(solver, h));
    check(solver, hbvm_init(solver, t, y));

    double off_energy = 0, off_sum = 0, most_in_last = 0;
    puts("t,I1,I2,I3,error");
    for (int step = 1; step <= STEPS; ++step) {
        check(solver, hbvm_evolve(solver, step * h, &t, y));
        const double i1 = vibration(y, 0), i2 = vibration(y, 1), i3 = vibration(y, 2);
        const double error = fabs(energy(y) / initial - 1);
        printf("%g,%g,%g,%g,%g\n", t, i1, i2, i3, error);
        off_energy = fmax(off_energy, error);
        off_sum = fmax(off_sum, fabs(i1 + i2 + i3 - 1));
        most_in_last = fmax(most_in_last, i3);
    }
    hbvm_free(&solver);

    expect("largest relative energy error", off_energy, 0, 1e-11);
    expect("largest change of I1 + I2 + I3", off_sum, 0, 5 / omega);
    expect("largest I3", most_in_last, 0.9, 1.1);
    return 0;
}
