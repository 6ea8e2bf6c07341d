/*
 * HBVM(8,2) written out from its matrices, with two fundamental stages as the unknowns and six
 * silent ones. It is solved by fixed point and by simplified Newton, and compared with the solver.
 */
#include "../check.h"
#include "polynomial.h"

#include <hbvm/analysis.h>

enum { N = 2, K = 8, S = 2, SIZE = S * N, STEPS = 100, MAX_SWEEPS = 100 };
static const int fundamental[S] = {2, 5};
static const double h = 1e-3;
static double a[K * K], b[K], e_matrix[K * S], c_matrix[S * S];

/* LAPACK's solver for a general linear system. */
void dgesv_(const int *n, const int *count, double *matrix, const int *ld, int *pivots, double *x,
            const int *ldx, int *info);

/* f at every stage Y_i = y0 + sum_j E_ij z_j, where z_j = (fundamental stage j) - y0. */
static void stage_slopes(const double *y0, const double *z, double f[K][N]) {
    for (int i = 0; i < K; ++i) {
        double y[N] = {y0[0], y0[1]};
        for (int u = 0; u < SIZE; ++u)
            y[u % N] += e_matrix[i + u / N * K] * z[u];
        polynomial_rhs(0, y, f[i], NULL);
    }
}

/* Multiplies delta by (I - h C (x) J)^-1, with the Jacobian J at y0. */
static void newton_solve(const double *y0, double *delta) {
    const double d = 56 * pow(y0[0] + y0[1], 6), jacobian[N][N] = {{d, 2 + d}, {-200 - d, -d}};
    double matrix[SIZE * SIZE];
    for (int v = 0; v < SIZE; ++v)
        for (int u = 0; u < SIZE; ++u)
            matrix[u + v * SIZE] =
                (u == v) - h * c_matrix[u / N + v / N * S] * jacobian[u % N][v % N];
    const int size = SIZE, one = 1;
    int pivots[SIZE], info;
    dgesv_(&size, &one, matrix, &size, pivots, delta, &size, &info);
    check(NULL, info == 0 ? HBVM_SUCCESS : HBVM_LINEAR_SETUP_FAILED);
}

/* Solves z_j = h sum_i a_(fundamental j, i) f(Y_i), advances y, and returns the sweeps taken. */
static int step(double *y, int newton) {
    double z[SIZE] = {0}, f[K][N], change = INFINITY;
    int sweeps = 0;
    for (; !(change < 1e-15); ++sweeps) {
        check(NULL, sweeps < MAX_SWEEPS ? HBVM_SUCCESS : HBVM_NO_CONVERGENCE);
        stage_slopes(y, z, f);
        double delta[SIZE];
        for (int u = 0; u < SIZE; ++u) {
            delta[u] = -z[u];
            for (int i = 0; i < K; ++i)
                delta[u] += h * a[fundamental[u / N] + i * K] * f[i][u % N];
        }
        if (newton)
            newton_solve(y, delta);
        change = 0;
        for (int u = 0; u < SIZE; ++u) {
            z[u] += delta[u];
            change += fabs(delta[u]);
        }
    }
    stage_slopes(y, z, f);
    for (int i = 0; i < K; ++i)
        for (int m = 0; m < N; ++m)
            y[m] += h * b[i] * f[i][m];
    return sweeps;
}

int main(void) {
    check(NULL, hbvm_butcher_tableau(HBVM_NODES_GAUSS, K, S, a, b, NULL));
    check(NULL,
          hbvm_fundamental_stages(HBVM_NODES_GAUSS, K, S, fundamental, e_matrix, c_matrix, NULL));

    double t = 0, reference[N] = {1, -1};
    hbvm_solver *solver;
    check(NULL, hbvm_create(N, &solver));
    check(solver, hbvm_set_rhs(solver, polynomial_rhs));
    check(solver, hbvm_set_method(solver, K, S));
    check(solver, hbvm_set_fixed_step(solver, h));
    check(solver, hbvm_init(solver, t, reference));
    check(solver, hbvm_evolve(solver, STEPS * h, &t, reference));
    hbvm_free(&solver);

    double sweeps[2] = {0, 0};
    for (int newton = 0; newton <= 1; ++newton) {
        double y[N] = {1, -1};
        for (int i = 0; i < STEPS; ++i)
            sweeps[newton] += step(y, newton);
        fputs(newton ? "simplified Newton\n" : "fixed point\n", stderr);
        expect("  distance from the solver", hypot(y[0] - reference[0], y[1] - reference[1]), 0,
               1e-13);
    }
    expect("Newton's sweeps over those of fixed point", sweeps[1] / sweeps[0], 0, 0.8);
    return 0;
}
