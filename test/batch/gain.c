/* Runs scalar routines as they are and through HBVM_DEFINE_BATCH. The results must agree. With an
 * argument, it also times that many runs of each, in turn, and prints the ratio of the best. */
#include <hbvm/batch.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MOST_UNKNOWNS = 18, BODIES = 3 };

static int kepler(double t, const double *y, double *ydot, void *user_data) {
    const double mu = *(const double *)user_data;
    const double r2 = y[0] * y[0] + y[1] * y[1];
    const double pull = -mu / (r2 * sqrt(r2));
    ydot[0] = y[2];
    ydot[1] = y[3];
    ydot[2] = pull * y[0];
    ydot[3] = pull * y[1];
    return 0;
}

static int three_bodies(double t, const double *q, double *a, void *user_data) {
    for (int i = 0; i < 2 * BODIES; ++i)
        a[i] = 0;
    for (int i = 0; i < BODIES; ++i) {
        const int j = (i + 1) % BODIES;
        const double dx = q[2 * j] - q[2 * i], dy = q[2 * j + 1] - q[2 * i + 1];
        const double r2 = dx * dx + dy * dy;
        const double pull = 1 / (r2 * sqrt(r2));
        a[2 * i] += pull * dx;
        a[2 * i + 1] += pull * dy;
        a[2 * j] -= pull * dx;
        a[2 * j + 1] -= pull * dy;
    }
    return 0;
}

static int pendulum(double t, const double *y, double *ydot, void *user_data) {
    ydot[0] = y[1];
    ydot[1] = -sin(y[0]);
    return 0;
}

static int returns_its_time(double t, const double *y, double *ydot, void *user_data) {
    ydot[0] = y[0];
    return (int)t;
}

HBVM_DEFINE_BATCH(kepler_batch, kepler, 4, 4)
HBVM_DEFINE_BATCH(three_bodies_batch, three_bodies, 2 * BODIES, 2 * BODIES)
HBVM_DEFINE_BATCH(pendulum_batch, pendulum, 2, 2)
HBVM_DEFINE_BATCH(returns_its_time_batch, returns_its_time, 1, 1)

typedef struct {
    const char *name;
    int n, order;
    hbvm_rhs_fn scalar;
    hbvm_rhs_batch_fn batch;
    double y0[MOST_UNKNOWNS];
} Problem;

/* The three bodies start near their figure of eight. */
static const Problem problems[] = {
    {"Kepler", 4, 1, kepler, kepler_batch, {0.5, 0, 0, 1.7}},
    {"three bodies",
     12,
     2,
     three_bodies,
     three_bodies_batch,
     {0.97, -0.243, -0.97, 0.243, 0, 0, 0.466, 0.432, 0.466, 0.432, -0.932, -0.864}},
    {"pendulum", 2, 1, pendulum, pendulum_batch, {2.5, 0}}};

/* Returns the seconds taken. */
static double run(const Problem *problem, int in_batches, double span, double *y) {
    double mu = 1, t = 0;
    hbvm_solver *solver = NULL;
    const clock_t start = clock();
    hbvm_create(problem->n, &solver);
    hbvm_set_user_data(solver, &mu);
    if (in_batches)
        (problem->order == 1 ? hbvm_set_rhs_batch : hbvm_set_acceleration_batch)(solver,
                                                                                 problem->batch);
    else
        (problem->order == 1 ? hbvm_set_rhs : hbvm_set_acceleration)(solver, problem->scalar);
    hbvm_init(solver, t, problem->y0);
    if (hbvm_evolve(solver, span, &t, y) != HBVM_SUCCESS) {
        fprintf(stderr, "%s: %s\n", problem->name, hbvm_last_error(solver));
        exit(EXIT_FAILURE);
    }
    hbvm_free(&solver);
    return (double)(clock() - start) / CLOCKS_PER_SEC;
}

static int status_for(double second_lane, double last_lane) {
    const double t[HBVM_LANES] = {0, second_lane, 0, 0, 0, 0, 0, last_lane}, y[HBVM_LANES] = {0};
    double ydot[HBVM_LANES];
    return returns_its_time_batch(t, y, ydot, NULL);
}

int main(int argc, char **argv) {
    const int repeats = argc > 1 ? atoi(argv[1]) : 0;
    int failed = status_for(0, 0) != 0 || status_for(2, 0) != 2 || status_for(-1, 2) != -1;
    for (size_t p = 0; p < sizeof problems / sizeof *problems; ++p) {
        double y[2][MOST_UNKNOWNS], best[2] = {INFINITY, INFINITY};
        run(&problems[p], 0, 20, y[0]);
        run(&problems[p], 1, 20, y[1]);
        for (int i = 0; i < problems[p].n; ++i)
            failed |= !(fabs(y[0][i] - y[1][i]) < 1e-10);
        for (int turn = 0; turn < 2 * repeats; ++turn)
            best[turn % 2] = fmin(best[turn % 2], run(&problems[p], turn % 2, 2000, y[0]));
        if (repeats > 0)
            printf("%-13s %.2f times as fast\n", problems[p].name, best[0] / best[1]);
    }
    return failed;
}
