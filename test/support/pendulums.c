/* Pendulums: plain, with a tabulated potential, and double. */
#include "problems.h"

#include <math.h>

static int pendulum_acceleration(double t, const double *q, double *a, void *data) {
    a[0] = -sin(q[0]);
    return 0;
}

static int pendulum_energy(const double *y, double *energy, void *data) {
    *energy = y[1] * y[1] / 2 - cos(y[0]);
    return 0;
}

problem pendulum(double angle) {
    /* The period is 2 pi over the arithmetic-geometric mean of 1 and cos(angle / 2). */
    double a = 1, g = cos(angle / 2);
    for (int i = 0; i < 10; ++i) {
        const double mean = (a + g) / 2;
        g = sqrt(a * g);
        a = mean;
    }
    return (problem){.n = 2,
                     .y0 = {angle, 0},
                     .period = 2 * PI / a,
                     .second_order = true,
                     .f = pendulum_acceleration,
                     .invariant_count = 1,
                     .invariants = pendulum_energy};
}

enum { PIECES = 200 };
static const double table_end = 4, spacing = 0.04;
static double heights[PIECES + 1], curvatures[PIECES + 1];

/* M(i-1) + 4 M(i) + M(i+1) is 6 times the second difference. With no knot next to either end, M is
 * the second difference there. The sweeps of Gauss and Seidel gain two bits each. */
static void fit_spline(void) {
    double differences[PIECES];
    for (int i = 0; i <= PIECES; ++i)
        heights[i] = -cos(i * spacing - table_end);
    for (int i = 1; i < PIECES; ++i)
        curvatures[i] = differences[i] =
            (heights[i - 1] - 2 * heights[i] + heights[i + 1]) / (spacing * spacing);
    for (int sweep = 0; sweep < 30; ++sweep)
        for (int i = 2; i < PIECES - 1; ++i)
            curvatures[i] = (6 * differences[i] - curvatures[i - 1] - curvatures[i + 1]) / 4;
    curvatures[0] = 2 * curvatures[1] - curvatures[2];
    curvatures[PIECES] = 2 * curvatures[PIECES - 1] - curvatures[PIECES - 2];
}

/* Returns -1 outside the table. */
static int look_up(double q, double *potential, double *slope) {
    if (!(fabs(q) < table_end))
        return -1;
    const int i = (int)fmin((q + table_end) / spacing, PIECES - 1);
    const double x = q - (i * spacing - table_end), *m = curvatures + i;
    const double linear = (heights[i + 1] - heights[i]) / spacing - spacing * (2 * m[0] + m[1]) / 6;
    const double cubic = (m[1] - m[0]) / (6 * spacing);
    *potential = heights[i] + x * (linear + x * (m[0] / 2 + x * cubic));
    *slope = linear + x * (m[0] + 3 * x * cubic);
    return 0;
}

static int spline_acceleration(double t, const double *q, double *a, void *data) {
    double potential = 0, slope = 0;
    const int status = look_up(q[0], &potential, &slope);
    a[0] = -slope;
    return status;
}

static int spline_energy(const double *y, double *energy, void *data) {
    double potential = 0, slope = 0;
    const int status = look_up(y[0], &potential, &slope);
    *energy = y[1] * y[1] / 2 + potential;
    return status;
}

static int spline_gradient(const double *y, double *grad, void *data) {
    double potential = 0;
    grad[1] = y[1];
    return look_up(y[0], &potential, &grad[0]);
}

problem spline_pendulum(void) {
    if (heights[0] == 0)
        fit_spline();
    return (problem){.n = 2,
                     .y0 = {2, 0},
                     .second_order = true,
                     .f = spline_acceleration,
                     .invariant_count = 1,
                     .invariants = spline_energy,
                     .gradients = spline_gradient};
}

static int double_pendulum_rhs(double t, const double *y, double *ydot, void *data) {
    const double s = sin(y[0] - y[1]), c = cos(y[0] - y[1]);
    ydot[0] = (y[2] - c * y[3]) / (1 + s * s);
    ydot[1] = (2 * y[3] - c * y[2]) / (1 + s * s);
    ydot[2] = -2 * sin(y[0]) - s * ydot[0] * ydot[1];
    ydot[3] = s * ydot[0] * ydot[1] - sin(y[1]);
    return 0;
}

static int double_pendulum_energy(const double *y, double *energy, void *data) {
    const double s = sin(y[0] - y[1]), c = cos(y[0] - y[1]);
    *energy = (y[2] * y[2] + 2 * y[3] * y[3] - 2 * c * y[2] * y[3]) / (2 + 2 * s * s) -
              2 * cos(y[0]) - cos(y[1]);
    return 0;
}

problem double_pendulum(double angle) {
    return (problem){.n = 4,
                     .y0 = {angle, angle / 2, 0, 0},
                     .f = double_pendulum_rhs,
                     .invariant_count = 1,
                     .invariants = double_pendulum_energy};
}
