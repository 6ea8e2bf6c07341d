/* A Hamiltonian of degree 8 by HBVM(k,2), k = 2 (the Gauss method) to 8 (exact conservation). */
#include "polynomial.h"
#include "../check.h"

enum { ORBITS = 8, STEPS = 1000 };
static const double h = 1e-3;

/* Prints the orbit from (i, -i), and returns its mean relative energy error. */
static double orbit(hbvm_solver *solver, int k, int i) {
    double t = 0, y[2] = {i, -i}, sum = 0;
    const double energy = polynomial_energy(y);
    check(solver, hbvm_init(solver, t, y));
    for (int step = 1; step <= STEPS; ++step) {
        check(solver, hbvm_evolve(solver, step * h, &t, y));
        const double error = fabs(polynomial_energy(y) / energy - 1);
        printf("%d,%d,%g,%g,%g,%g\n", k, i, t, y[0], y[1], error);
        sum += error;
    }
    return sum / STEPS;
}

int main(void) {
    hbvm_solver *solver;
    check(NULL, hbvm_create(2, &solver));
    check(solver, hbvm_set_rhs(solver, polynomial_rhs));
    check(solver, hbvm_set_fixed_step(solver, h));

    double mean[9] = {0};
    puts("k,orbit,t,q,p,error");
    for (int k = 2; k <= 8; ++k) {
        check(solver, hbvm_set_method(solver, k, 2));
        for (int i = 1; i <= ORBITS; ++i)
            mean[k] += orbit(solver, k, i) / ORBITS;
    }
    hbvm_free(&solver);

    expect("mean energy error, k = 2", mean[2], 1e-3, 1);
    expect("mean energy error, k = 3", mean[3], 1e-6, mean[2] / 10);
    expect("mean energy error, k = 8", mean[8], 0, 1e-13);
    return 0;
}
