/* Every way of giving a Jacobian, derived from a problem's dense one. */
#include "run.h"

#include <fenv.h>
#include <math.h>
#include <stddef.h>
#include <string.h>

void dgetrf_(const int *m, const int *n, double *a, const int *lda, int *pivots, int *info);
void dgetrs_(const char *transpose, const int *n, const int *count, const double *a, const int *lda,
             const int *pivots, double *b, const int *ldb, int *info, size_t transpose_length);

/* The Jacobian in the run's form, with as many rows as the leading dimension. */
static void evaluate(run *r, double t, const double *y, double *jac) {
    const int m = run_width(r);
    memset(jac, 0, sizeof *jac * m * m);
    const int velocities = r->problem.second_order && r->form < FORM_ACCELERATION ? m / 2 : 0;
    for (int i = 0; i < velocities; ++i)
        jac[i + (velocities + i) * m] = 1;
    r->problem.jacobian(t, y, jac + velocities, m, r);
}

/* The Jacobian at a point where no entry vanishes by accident. */
static void evaluate_pattern(run *r, double *jac) {
    double y[MAX_N];
    for (int i = 0; i < MAX_N; ++i)
        y[i] = 1 / (1.7 + i);
    evaluate(r, 0.3, y, jac);
}

static int dense(double t, const double *y, double *jac, int64_t ld, void *data) {
    const int m = run_width(data);
    double full[MAX_N * MAX_N];
    evaluate(data, t, y, full);
    for (int64_t j = 0; j < m; ++j) {
        run_expect_zeroed(data, jac + j * ld, m);
        memcpy(jac + j * ld, full + j * m, m * sizeof *jac);
    }
    return run_note_call(data, CALLBACK_JACOBIAN, t, jac);
}

static int band(double t, const double *y, double *jac, int64_t ld, void *data) {
    run *r = data;
    const int m = run_width(r);
    double full[MAX_N * MAX_N];
    evaluate(r, t, y, full);
    for (int j = 0; j < m; ++j) {
        for (int i = j > r->upper ? j - r->upper : 0; i <= j + r->lower && i < m; ++i) {
            double *entry = &jac[r->upper + i - j + j * ld];
            run_expect_zeroed(r, entry, 1);
            *entry = full[i + j * m];
        }
    }
    return run_note_call(r, CALLBACK_JACOBIAN, t, jac + r->upper);
}

static int set_band(run *r, hbvm_jacobian_fn jac) {
    const int m = run_width(r);
    double pattern[MAX_N * MAX_N];
    evaluate_pattern(r, pattern);
    r->lower = r->upper = 0;
    for (int j = 0; j < m; ++j) {
        for (int i = 0; i < m; ++i) {
            if (pattern[i + j * m] != 0 && i - j > r->lower)
                r->lower = i - j;
            if (pattern[i + j * m] != 0 && j - i > r->upper)
                r->upper = j - i;
        }
    }
    return hbvm_set_band_jacobian(r->solver, r->lower, r->upper, jac);
}

/* Rows are listed from the bottom up, since any order is allowed. */
static void compress_pattern(run *r, int64_t *starts, int64_t *rows) {
    const int m = run_width(r);
    double pattern[MAX_N * MAX_N];
    evaluate_pattern(r, pattern);
    starts[0] = 0;
    for (int j = 0; j < m; ++j) {
        starts[j + 1] = starts[j];
        for (int i = m - 1; i >= 0; --i)
            if (pattern[i + j * m] != 0)
                rows[starts[j + 1]++] = i;
    }
}

static int sparse(double t, const double *y, double *values, void *data) {
    const int64_t m = run_width(data);
    int64_t starts[MAX_N + 1], rows[MAX_N * MAX_N];
    double full[MAX_N * MAX_N];
    compress_pattern(data, starts, rows);
    evaluate(data, t, y, full);
    for (int j = 0; j < m; ++j) {
        for (int64_t entry = starts[j]; entry < starts[j + 1]; ++entry) {
            run_expect_zeroed(data, &values[entry], 1);
            values[entry] = full[rows[entry] + j * m];
        }
    }
    return run_note_call(data, CALLBACK_JACOBIAN, t, values);
}

static int set_sparse(run *r, hbvm_sparse_jacobian_fn jac) {
    int64_t starts[MAX_N + 1], rows[MAX_N * MAX_N];
    compress_pattern(r, starts, rows);
    return hbvm_set_sparse_jacobian(r->solver, run_width(r), starts, rows, jac);
}

/* Some tests make this matrix overflow. OpenBLAS's assembly has no unwind tables, so trap_watch.c
 * could not tell such a trap from one of the library's. */
static fenv_t hold_traps(void) {
    fenv_t before;
    feholdexcept(&before);
    return before;
}

static int setup(double t, const double *y, double c, void *data) {
    run *r = data;
    const int m = run_width(r);
    evaluate(r, t, y, r->factors);
    if (r->form >= FORM_VELOCITY)
        c *= c; /* I - c da/dq' - c^2 da/dq */
    for (int j = 0; j < m; ++j)
        for (int i = 0; i < m; ++i)
            r->factors[i + j * m] = (i == j) - c * r->factors[i + j * m];
    int info = 0;
    const fenv_t before = hold_traps();
    dgetrf_(&m, &m, r->factors, &m, r->pivots, &info);
    fesetenv(&before);
    return info != 0 ? 1 : run_note_call(r, CALLBACK_SETUP, t, r->factors);
}

static int solve(double *b, int count, void *data) {
    run *r = data;
    const int m = run_width(r);
    if (r->pivots[0] == 0) {
        r->broken_promise = "a solve came before any set-up";
        return -1;
    }
    int info = 0;
    const fenv_t before = hold_traps();
    dgetrs_("N", &m, &count, r->factors, &m, r->pivots, b, &m, &info, 1);
    fesetenv(&before);
    return run_note_call(r, CALLBACK_SOLVE, NAN, b);
}

int run_set_jacobian(run *r, int kind) {
    switch (kind) {
    case JACOBIAN_DIFFERENCES:
        return hbvm_set_jacobian(r->solver, NULL);
    case JACOBIAN_DENSE:
        return hbvm_set_jacobian(r->solver, dense);
    case JACOBIAN_BAND:
        return set_band(r, band);
    case JACOBIAN_BAND_DIFFERENCES:
        return set_band(r, NULL);
    case JACOBIAN_SPARSE:
        return set_sparse(r, sparse);
    case JACOBIAN_SPARSE_DIFFERENCES:
        return set_sparse(r, NULL);
    default:
        return hbvm_set_linear_solver(r->solver, setup, solve);
    }
}
