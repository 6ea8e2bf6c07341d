/* Stiff problems with band Jacobians. Their sizes are no multiples of the number of lanes. */
#include "problems.h"

#include <math.h>

enum { MASSES = 21, CELLS = 19 };

static double at(const double *values, int count, int i) {
    return i < 0 || i >= count ? 0 : values[i];
}

static double spring(const void *data) { return pow(parameter_of(data) / 2, 2); }

static int chain_acceleration(double t, const double *q, double *a, void *data) {
    for (int i = 0; i < MASSES; ++i)
        a[i] = spring(data) * (at(q, MASSES, i - 1) - 2 * q[i] + at(q, MASSES, i + 1)) - sin(q[i]);
    return 0;
}

static int chain_jacobian(double t, const double *q, double *jac, int64_t ld, void *data) {
    for (int i = 0; i < MASSES; ++i) {
        jac[i + i * ld] = -2 * spring(data) - cos(q[i]);
        if (i > 0)
            jac[i + (i - 1) * ld] = jac[i - 1 + i * ld] = spring(data);
    }
    return 0;
}

static int chain_energy(const double *y, double *energy, void *data) {
    *energy = spring(data) * y[0] * y[0] / 2;
    for (int i = 0; i < MASSES; ++i) {
        const double stretch = at(y, MASSES, i + 1) - y[i], p = y[MASSES + i];
        *energy += (p * p + spring(data) * stretch * stretch) / 2 + 1 - cos(y[i]);
    }
    return 0;
}

static int chain_gradient(const double *y, double *grad, void *data) {
    chain_acceleration(0, y, grad, data);
    for (int i = 0; i < MASSES; ++i) {
        grad[i] = -grad[i];
        grad[MASSES + i] = y[MASSES + i];
    }
    return 0;
}

problem sine_gordon(double top_frequency) {
    problem p = {.n = 2 * MASSES,
                 .parameter = top_frequency,
                 .second_order = true,
                 .f = chain_acceleration,
                 .jacobian = chain_jacobian,
                 .invariant_count = 1,
                 .invariants = chain_energy,
                 .gradients = chain_gradient};
    for (int i = 0; i < MASSES; ++i) {
        const double x = PI * (i + 1) / (MASSES + 1);
        p.y0[i] = sin(x) + 0.01 * sin(18 * x);
    }
    return p;
}

/* The third-order upwind difference, on the cells i - 2 to i + 1. */
static const double stencil[] = {-1.0 / 6, 1, -0.5, -1.0 / 3};

static int upwind_rhs(double t, const double *y, double *ydot, void *data) {
    for (int i = 0; i < CELLS; ++i) {
        ydot[i] = 1 - y[i] * y[i] * y[i];
        for (int d = 0; d < 4; ++d)
            ydot[i] += parameter_of(data) * stencil[d] * at(y, CELLS, i + d - 2);
    }
    return 0;
}

static int upwind_jacobian(double t, const double *y, double *jac, int64_t ld, void *data) {
    for (int i = 0; i < CELLS; ++i) {
        for (int j = i < 2 ? 0 : i - 2; j <= i + 1 && j < CELLS; ++j)
            jac[i + j * ld] = parameter_of(data) * stencil[j - i + 2];
        jac[i + i * ld] -= 3 * y[i] * y[i];
    }
    return 0;
}

problem upwind(double speed) {
    problem p = {.n = CELLS, .parameter = speed, .f = upwind_rhs, .jacobian = upwind_jacobian};
    for (int i = 0; i < CELLS; ++i)
        p.y0[i] = sin(PI * (i + 1) / (CELLS + 1));
    return p;
}
