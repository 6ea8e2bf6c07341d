/* What the tests of tangents share: a product for any test problem with a Jacobian, and Kepler's
 * transition matrix. */
#ifndef HBVM_TEST_TANGENT_SUPPORT_H
#define HBVM_TEST_TANGENT_SUPPORT_H

#include "support/assertions.h"

#include <string.h>

enum { BY_PRODUCT, BY_BATCH_PRODUCT, BY_JACOBIAN, BY_DIFFERENCES, SOURCE_COUNT };

/* It fails on request as CALLBACK_JACOBIAN. */
static inline int product(double t, const double *y, int column, const double *v, double *vdot,
                          void *data) {
    run *r = data;
    const int m = r->problem.second_order ? r->problem.n / 2 : r->problem.n;
    const int copied = run_width(r) - m;
    double jac[MAX_N * MAX_N];
    memset(jac, 0, sizeof *jac * m * m);
    r->problem.jacobian(t, y, jac, m, r);
    memcpy(vdot, v + m, sizeof *v * copied);
    for (int i = 0; i < m; ++i) {
        vdot[copied + i] = 0;
        for (int j = 0; j < m; ++j)
            vdot[copied + i] += jac[i + j * m] * v[j];
    }
    return run_note_call(r, CALLBACK_JACOBIAN, t, vdot);
}

static inline int batch_product(const double *t, const double *y, int column, const double *v,
                                double *vdot, void *data) {
    run *r = data;
    if (((uintptr_t)t | (uintptr_t)y | (uintptr_t)v | (uintptr_t)vdot) % 64 != 0)
        r->broken_promise = "a batch is not 64-byte aligned";
    int result = 0;
    for (int lane = 0; lane < HBVM_LANES && result == 0; ++lane) {
        double point[MAX_N], vector[MAX_N] = {0}, value[MAX_N] = {0};
        for (int i = 0; i < run_width(r); ++i) {
            point[i] = y[i * HBVM_LANES + lane];
            vector[i] = v[i * HBVM_LANES + lane];
        }
        result = product(t[lane], point, column, vector, value, r);
        for (int i = 0; i < run_width(r); ++i)
            vdot[i * HBVM_LANES + lane] = value[i];
    }
    return result;
}

static inline run *with_tangents(run *r, int count, int source) {
    if (source == BY_JACOBIAN)
        assert_ok(r, run_set_jacobian(r, JACOBIAN_DENSE));
    if (source == BY_BATCH_PRODUCT)
        assert_ok(r, hbvm_set_tangents_batch(r->solver, count, batch_product));
    else
        assert_ok(r, hbvm_set_tangents(r->solver, count, source == BY_PRODUCT ? product : NULL));
    return r;
}

static inline double accuracy_of(int source) { return source == BY_DIFFERENCES ? 1e-7 : 1e-11; }

/* The derivative of the whole state. */
static inline void field(run *r, const double *y, double *f) {
    const int half = r->problem.second_order ? r->problem.n / 2 : 0;
    memcpy(f, y + half, sizeof *y * half);
    r->problem.f(r->t, y, f + half, r);
}

/* The distance of the first `size` entries of the tangents from these, relative to their norm. */
static inline double tangent_error(run *r, const double *expected, int size) {
    double v[4 * MAX_N];
    const double zero[4 * MAX_N] = {0};
    assert_ok(r, hbvm_get_tangents(r->solver, v));
    return distance(v, expected, size) / distance(expected, zero, size);
}

/* The flow of an autonomous system carries f onto itself. */
static inline void start_along_flow(run *r) {
    double f[MAX_TANGENTS * MAX_N] = {0};
    field(r, r->y, f);
    assert_ok(r, hbvm_init_tangents(r->solver, f));
}

static inline double error_along_flow(run *r) {
    double f[MAX_N];
    field(r, r->y, f);
    return tangent_error(r, f, r->problem.n);
}

/* Kepler's orbits are all periodic, so after one period of the orbit with a = 1 the transition
 * matrix is I - f grad(period)^T, where the period is 2 pi (-2 H)^(-3/2). */
static inline double monodromy_error(run *r) {
    double f[4], expected[16];
    field(r, r->problem.y0, f);
    const double energy_gradient[4] = {-f[2], -f[3], f[0], f[1]};
    for (int i = 0; i < 4; ++i)
        for (int j = 0; j < 4; ++j)
            expected[i + 4 * j] = (i == j) - 6 * PI * f[i] * energy_gradient[j];
    return tangent_error(r, expected, 16);
}

#endif
