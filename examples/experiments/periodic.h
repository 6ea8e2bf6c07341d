/* Runs a periodic problem with known invariants, and prints the errors. */
#ifndef HBVM_EXAMPLES_PERIODIC_H
#define HBVM_EXAMPLES_PERIODIC_H

#include "../check.h"

#include <math.h>

enum { PERIODS = 100, MAX_N = 4 };

typedef struct {
    int n, invariants;
    hbvm_invariants_fn values;
    double y0[MAX_N], period;
} periodic_problem;

typedef struct {
    double state[PERIODS + 1]; /* distance from y0 after each period */
    double invariant[MAX_N];   /* largest error of each invariant */
} periodic_errors;

/*
 * Prints `samples` lines a period: the label, the time in periods, the distance from y0, and the
 * error of each invariant.
 */
static inline periodic_errors run_periods(hbvm_solver *solver, const periodic_problem *problem,
                                          int samples, const char *label) {
    periodic_errors errors = {{0}, {0}};
    double t, y[MAX_N], initial[MAX_N], now[MAX_N];
    problem->values(problem->y0, initial, NULL);
    check(solver, hbvm_init(solver, 0, problem->y0));
    for (int sample = 1; sample <= PERIODS * samples; ++sample) {
        const double periods = (double)sample / samples;
        check(solver, hbvm_evolve(solver, periods * problem->period, &t, y));
        double distance = 0;
        for (int i = 0; i < problem->n; ++i)
            distance = hypot(distance, y[i] - problem->y0[i]);
        if (sample % samples == 0)
            errors.state[sample / samples] = distance;

        printf("%s,%g,%g", label, periods, distance);
        problem->values(y, now, NULL);
        for (int v = 0; v < problem->invariants; ++v) {
            const double error = fabs(now[v] - initial[v]);
            errors.invariant[v] = fmax(errors.invariant[v], error);
            printf(",%g", error);
        }
        putchar('\n');
    }
    return errors;
}

/* The p in "error ~ t^p", between two whole numbers of periods. */
static inline double growth(const periodic_errors *errors, int from, int to) {
    return log(errors->state[to] / errors->state[from]) / log((double)to / from);
}

#endif
