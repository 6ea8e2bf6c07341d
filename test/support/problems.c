#include "problems.h"

#include <math.h>

double invariant(const problem *p, int index, const double *y) {
    double values[MAX_INVARIANTS];
    p->invariants(y, values, (void *)p);
    return values[index];
}

double parameter_of(const void *user_data) { return ((const problem *)user_data)->parameter; }

int second_entry(double t, const double *y, double *g, void *user_data) {
    g[0] = y[1];
    return 0;
}

int time_is_one(double t, const double *y, double *g, void *user_data) {
    g[0] = t - 1;
    return 0;
}

problem scalar_problem(hbvm_rhs_fn f, double y0) { return (problem){.n = 1, .y0 = {y0}, .f = f}; }

problem particle(hbvm_rhs_fn a, double q0, double v0) {
    return (problem){.n = 2, .y0 = {q0, v0}, .second_order = true, .f = a};
}

static int decay_rhs(double t, const double *y, double *ydot, void *data) {
    ydot[0] = -y[0] / parameter_of(data);
    return 0;
}

static int decay_jacobian(double t, const double *y, double *jac, int64_t ld, void *data) {
    jac[0] = -1 / parameter_of(data);
    return 0;
}

problem decay(double tau) {
    return (problem){
        .n = 1, .y0 = {1}, .parameter = tau, .f = decay_rhs, .jacobian = decay_jacobian};
}

static int oscillator_acceleration(double t, const double *q, double *a, void *data) {
    a[0] = -pow(parameter_of(data), 2) * q[0];
    return 0;
}

static int oscillator_jacobian(double t, const double *q, double *jac, int64_t ld, void *data) {
    jac[0] = -pow(parameter_of(data), 2);
    return 0;
}

static int oscillator_energy(const double *y, double *energy, void *data) {
    *energy = (pow(parameter_of(data) * y[0], 2) + y[1] * y[1]) / 2;
    return 0;
}

static int oscillator_gradient(const double *y, double *grad, void *data) {
    grad[0] = pow(parameter_of(data), 2) * y[0];
    grad[1] = y[1];
    return 0;
}

problem oscillator(double omega) {
    return (problem){.n = 2,
                     .y0 = {1, 0},
                     .period = 2 * PI / omega,
                     .parameter = omega,
                     .second_order = true,
                     .f = oscillator_acceleration,
                     .jacobian = oscillator_jacobian,
                     .invariant_count = 1,
                     .invariants = oscillator_energy,
                     .gradients = oscillator_gradient};
}

static int anharmonic_acceleration(double t, const double *q, double *a, void *data) {
    a[0] = -q[0] - pow(q[0], parameter_of(data) - 1);
    return 0;
}

static int anharmonic_energy(const double *y, double *energy, void *data) {
    const double degree = parameter_of(data);
    *energy = (y[0] * y[0] + y[1] * y[1]) / 2 + pow(y[0], degree) / degree;
    return 0;
}

problem anharmonic(int degree) {
    return (problem){.n = 2,
                     .y0 = {0.6, 0.5},
                     .parameter = degree,
                     .second_order = true,
                     .f = anharmonic_acceleration,
                     .invariant_count = 1,
                     .invariants = anharmonic_energy};
}

static int forced_acceleration(double t, const double *q, double *a, void *data) {
    a[0] = -q[0] - q[0] * q[0] * q[0] + cos(t);
    return 0;
}

static int forced_jacobian(double t, const double *q, double *jac, int64_t ld, void *data) {
    jac[0] = -1 - 3 * q[0] * q[0];
    return 0;
}

problem forced(void) {
    return (problem){.n = 2,
                     .y0 = {1, 0},
                     .second_order = true,
                     .f = forced_acceleration,
                     .jacobian = forced_jacobian};
}

static int polynomial_rhs(double t, const double *y, double *ydot, void *data) {
    const double coupling = 8 * pow(y[0] + y[1], 7);
    ydot[0] = 2 * y[1] + coupling;
    ydot[1] = -200 * y[0] - coupling;
    return 0;
}

static int polynomial_jacobian(double t, const double *y, double *jac, int64_t ld, void *data) {
    const double coupling = 56 * pow(y[0] + y[1], 6);
    jac[0] = coupling;
    jac[1] = -200 - coupling;
    jac[ld] = 2 + coupling;
    jac[1 + ld] = -coupling;
    return 0;
}

static int polynomial_energy(const double *y, double *energy, void *data) {
    *energy = y[1] * y[1] + 100 * y[0] * y[0] + pow(y[0] + y[1], 8);
    return 0;
}

problem polynomial(double i) {
    return (problem){.n = 2,
                     .y0 = {i, -i},
                     .f = polynomial_rhs,
                     .jacobian = polynomial_jacobian,
                     .invariant_count = 1,
                     .invariants = polynomial_energy};
}

/* y' = B(y) grad H(y), multiplied out for a = -2, b = -1, c = -1/2, nu = 1 and mu = 2. */
static int lotka_volterra_rhs(double t, const double *y, double *ydot, void *data) {
    ydot[0] = y[0] * (y[2] - y[1] / 2 - 1.5);
    ydot[1] = y[1] * (y[0] - 2 * y[2] + 2);
    ydot[2] = y[2] * (y[1] - y[0] + 1);
    return 0;
}

static int lotka_volterra_jacobian(double t, const double *y, double *jac, int64_t ld, void *data) {
    const double rows[3][3] = {{y[2] - y[1] / 2 - 1.5, -y[0] / 2, y[0]},
                               {y[1], y[0] - 2 * y[2] + 2, -2 * y[1]},
                               {-y[2], y[2], y[1] - y[0] + 1}};
    for (int i = 0; i < 3; ++i)
        for (int j = 0; j < 3; ++j)
            jac[i + j * ld] = rows[i][j];
    return 0;
}

static int lotka_volterra_invariants(const double *y, double *values, void *data) {
    values[0] = 2 * y[0] + y[1] + 2 * y[2] + log(y[1]) - 2 * log(y[2]);
    values[1] = 2 * log(y[0]) + log(y[1]) + log(y[2]);
    return 0;
}

static int lotka_volterra_gradients(const double *y, double *grad, void *data) {
    grad[0] = 2;
    grad[1] = 1 + 1 / y[1];
    grad[2] = 2 - 2 / y[2];
    grad[3] = 2 / y[0];
    grad[4] = 1 / y[1];
    grad[5] = 1 / y[2];
    return 0;
}

problem lotka_volterra(void) {
    return (problem){.n = 3,
                     .y0 = {1, 1.9, 0.5},
                     .period = 2.878130103817,
                     .f = lotka_volterra_rhs,
                     .jacobian = lotka_volterra_jacobian,
                     .invariant_count = 2,
                     .invariants = lotka_volterra_invariants,
                     .gradients = lotka_volterra_gradients};
}

static int henon_heiles_acceleration(double t, const double *q, double *a, void *data) {
    a[0] = -q[0] - 2 * q[0] * q[1];
    a[1] = -q[1] - q[0] * q[0] + q[1] * q[1];
    return 0;
}

static int henon_heiles_energy(const double *y, double *energy, void *data) {
    *energy = (y[0] * y[0] + y[1] * y[1] + y[2] * y[2] + y[3] * y[3]) / 2 + y[0] * y[0] * y[1] -
              y[1] * y[1] * y[1] / 3;
    return 0;
}

problem henon_heiles(void) {
    return (problem){.n = 4,
                     .y0 = {0.18, 0.18, 0.18, 0.18},
                     .second_order = true,
                     .f = henon_heiles_acceleration,
                     .invariant_count = 1,
                     .invariants = henon_heiles_energy};
}

static int arenstorf_rhs(double t, const double *y, double *ydot, void *data) {
    const double moon = 0.012277471, earth = 1 - moon;
    const double to_earth = earth / pow(hypot(y[0] + moon, y[1]), 3);
    const double to_moon = moon / pow(hypot(y[0] - earth, y[1]), 3);
    ydot[0] = y[2];
    ydot[1] = y[3];
    ydot[2] = y[0] + 2 * y[3] - to_earth * (y[0] + moon) - to_moon * (y[0] - earth);
    ydot[3] = y[1] - 2 * y[2] - (to_earth + to_moon) * y[1];
    return 0;
}

problem arenstorf(void) {
    return (problem){.n = 4,
                     .y0 = {0.994, 0, 0, -2.00158510637908252240537862224},
                     .period = 17.0652165601579625588917206249,
                     .f = arenstorf_rhs};
}
