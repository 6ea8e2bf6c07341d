/* The Kepler problem. Its parameter is the gravitational parameter mu. */
#include "problems.h"

#include <math.h>
#include <string.h>

static double distance_from_centre(const double *q) { return sqrt(q[0] * q[0] + q[1] * q[1]); }

static int acceleration(double t, const double *q, double *a, void *data) {
    const double r = distance_from_centre(q), pull = parameter_of(data) / (r * r * r);
    a[0] = -pull * q[0];
    a[1] = -pull * q[1];
    return 0;
}

static int jacobian(double t, const double *q, double *jac, int64_t ld, void *data) {
    const double r = distance_from_centre(q), pull = parameter_of(data) / (r * r * r);
    for (int j = 0; j < 2; ++j)
        for (int i = 0; i < 2; ++i)
            jac[i + j * ld] = pull * (3 * q[i] * q[j] / (r * r) - (i == j));
    return 0;
}

static int invariants(const double *y, double *values, void *data) {
    const double potential = parameter_of(data) / distance_from_centre(y);
    values[0] = (y[2] * y[2] + y[3] * y[3]) / 2 - potential;
    values[1] = y[0] * y[3] - y[1] * y[2];
    values[2] = -y[2] * values[1] - y[1] * potential;
    return 0;
}

static int gradients(const double *y, double *grad, void *data) {
    const double q1 = y[0], q2 = y[1], p1 = y[2], p2 = y[3];
    const double r = distance_from_centre(y), pull = parameter_of(data) / (r * r * r);
    const double columns[3][4] = {
        {pull * q1, pull * q2, p1, p2},
        {p2, -p1, -q2, q1},
        {pull * q1 * q2 - p1 * p2, p1 * p1 - pull * q1 * q1, 2 * q2 * p1 - q1 * p2, -q1 * p1}};
    memcpy(grad, columns, sizeof columns);
    return 0;
}

problem kepler_in_units(double e, double radius, double mu) {
    const double speed = sqrt(mu / radius);
    return (problem){.n = 4,
                     .y0 = {radius * (1 - e), 0, 0, speed * sqrt((1 + e) / (1 - e))},
                     .period = 2 * PI * radius / speed,
                     .parameter = mu,
                     .second_order = true,
                     .f = acceleration,
                     .jacobian = jacobian,
                     .invariant_count = 3,
                     .invariants = invariants,
                     .gradients = gradients};
}

problem kepler(double e) { return kepler_in_units(e, 1, 1); }

void kepler_solution(double e, double t, double *y) {
    /* E - e sin E = t rises with E, and its root is within 1 of t. E - t keeps more digits. */
    double low = -1, high = 1;
    for (int i = 0; i < 70; ++i) {
        const double d = (low + high) / 2;
        *(d < e * (sin(t) * cos(d) + cos(t) * sin(d)) ? &low : &high) = d;
    }
    const double c = cos(t) * cos(low) - sin(t) * sin(low),
                 s = sin(t) * cos(low) + cos(t) * sin(low);
    const double minor = sqrt((1 - e) * (1 + e));
    y[0] = c - e;
    y[1] = minor * s;
    y[2] = -s / (1 - e * c);
    y[3] = minor * c / (1 - e * c);
}
