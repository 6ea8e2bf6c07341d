/*
 * Two solitons of the nonlinear Schroedinger equation i psi_t + psi_xx + 2 |psi|^2 psi = 0 collide
 * on a ring, which makes the Jacobian sparse but not banded. y holds Re psi and Im psi in turn.
 */
#include "../check.h"

#include <math.h>

enum { POINTS = 400, N = 2 * POINTS, PER_COLUMN = 4, STEPS = 120, SKIPPED = 77 };
static const double dx = 40.0 / POINTS, h = 0.05;

static int left(int i) { return (i + N - 2) % N; }
static int right(int i) { return (i + 2) % N; }
static int partner(int i) { return i ^ 1; } /* the other part of the same complex number */
static double density(const double *y, int i) {
    return y[i] * y[i] + y[partner(i)] * y[partner(i)];
}

/* The mass, the sum of |psi|^2 / 2, and the energy, the sum of (|psi_x|^2 - |psi|^4) / 2. */
static void invariants(const double *y, double *values) {
    values[0] = values[1] = 0;
    for (int i = 0; i < N; ++i) {
        values[0] += y[i] * y[i] / 2;
        values[1] += (pow((y[right(i)] - y[i]) / dx, 2) - density(y, i) * y[i] * y[i]) / 2;
    }
}

static double energy_derivative(const double *y, int i) {
    return ((y[i] - y[left(i)]) + (y[i] - y[right(i)])) / (dx * dx) - 2 * density(y, i) * y[i];
}

static int gradients(const double *y, double *grad, void *user_data) {
    (void)user_data;
    for (int i = 0; i < N; ++i) {
        grad[i] = y[i];
        grad[N + i] = energy_derivative(y, i);
    }
    return 0;
}

static int rhs(double t, const double *y, double *ydot, void *user_data) {
    (void)t, (void)user_data;
    for (int i = 0; i < N; i += 2) {
        ydot[i] = energy_derivative(y, i + 1);
        ydot[i + 1] = -energy_derivative(y, i);
    }
    return 0;
}

/* Gives the pattern alone: the library finds the entries by coloured differences. */
static int set_pattern(hbvm_solver *solver) {
    static int64_t starts[N + 1], rows[N * PER_COLUMN];
    for (int j = 0; j < N; ++j) {
        const int column[PER_COLUMN] = {j, partner(j), left(partner(j)), right(partner(j))};
        for (int i = 0; i < PER_COLUMN; ++i)
            rows[starts[j] + i] = column[i];
        starts[j + 1] = starts[j] + PER_COLUMN;
    }
    return hbvm_set_sparse_jacobian(solver, N, starts, rows, NULL);
}

/* Runs LIM(r,k,2), and finds the largest relative errors of the mass and the energy. */
static void collide(hbvm_solver *solver, int r, int k, double *worst) {
    double t, y[N], initial[2], now[2];
    for (int i = 0; i < N; i += 2) {
        const double x = -20 + i * dx / 2, tall = 1.5 / cosh(1.5 * (x + 6)), low = 1 / cosh(x - 6);
        y[i] = (tall + low) * cos(x);
        y[i + 1] = (tall - low) * sin(x);
    }
    invariants(y, initial);
    check(solver, hbvm_set_method(solver, k, 2));
    check(solver, hbvm_set_invariants(solver, r > 0 ? 2 : 0, r, NULL, gradients));
    check(solver, hbvm_init(solver, 0, y));

    worst[0] = worst[1] = 0;
    for (int step = 1; step <= STEPS; ++step) {
        check(solver, hbvm_evolve(solver, step * h, &t, y));
        invariants(y, now);
        const double mass = fabs(now[0] / initial[0] - 1), energy = fabs(now[1] / initial[1] - 1);
        worst[0] = fmax(worst[0], mass);
        worst[1] = fmax(worst[1], energy);
        const int printed = r > 0 ? N : 1; /* the whole wave for LIM only */
        for (int i = 0; i < printed; i += 2)
            printf("%d,%d,%g,%g,%g,%g,%g\n", r, k, t, -20 + i * dx / 2, sqrt(density(y, i)), mass,
                   energy);
    }
}

int main(void) {
    hbvm_solver *solver;
    check(NULL, hbvm_create(N, &solver));
    check(solver, hbvm_set_rhs(solver, rhs));
    check(solver, hbvm_set_fixed_step(solver, h));
    const int status = set_pattern(solver);
    if (status == HBVM_UNSUPPORTED) {
        fprintf(stderr, "%s\n", hbvm_last_error(solver));
        hbvm_free(&solver);
        return SKIPPED;
    }
    check(solver, status);

    double gauss[2], hbvm[2], lim[2];
    puts("r,k,t,x,modulus,mass,energy");
    collide(solver, 0, 2, gauss);
    collide(solver, 0, 4, hbvm);
    collide(solver, 4, 4, lim);
    hbvm_free(&solver);

    expect("Gauss, mass error", gauss[0], 0, 1e-13);
    expect("Gauss, energy error", gauss[1], 1e-8, 1);
    expect("HBVM(4,2), mass error", hbvm[0], 1e-8, 1);
    expect("HBVM(4,2), energy error", hbvm[1], 0, 1e-13);
    expect("LIM(4,4,2), mass error", lim[0], 0, 1e-13);
    expect("LIM(4,4,2), energy error", lim[1], 0, 1e-13);
    return 0;
}
