/* The wave equation u_tt = c(x)^2 u_xx on (0, 1) with fixed ends, spread over MPI ranks. A pulse
 * meets a medium of half the speed at x = 0.6, where 2/3 of it goes on and -1/3 comes back.
 *
 * Each rank holds a run of grid points, y = (u, u_t) on that run. Rank 0 prints u as CSV. */
#include "../check.h"

#include <hbvm/mpi.h>

#include <math.h>
#include <string.h>

enum { POINTS = 1000, L = HBVM_LANES };

static const double dx = 1.0 / (POINTS + 1);

typedef struct {
    int first, count; /* this rank's grid points */
    int left, right;  /* its neighbours, or MPI_PROC_NULL at a fixed end */
} Slice;

static double position(const Slice *slice, int i) { return (slice->first + i + 1) * dx; }

static double speed(double x) { return x < 0.6 ? 1 : 0.5; }

/* Fetches the `width` values just before this rank's u and just after it. */
static void exchange_halos(const Slice *slice, const double *u, int width, double *before,
                           double *after) {
    MPI_Sendrecv(u, width, MPI_DOUBLE, slice->left, 0, after, width, MPI_DOUBLE, slice->right, 0,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Sendrecv(u + (slice->count - 1) * width, width, MPI_DOUBLE, slice->right, 0, before, width,
                 MPI_DOUBLE, slice->left, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

/* In batch form, one message carries the halo of eight stages. */
static int acceleration(const double *t, const double *u, double *a, void *user_data) {
    (void)t;
    const Slice *slice = user_data;
    double before[L] = {0}, after[L] = {0};
    exchange_halos(slice, u, L, before, after);
    for (int i = 0; i < slice->count; ++i) {
        const double *left = i > 0 ? u + (i - 1) * L : before, *middle = u + i * L;
        const double *right = i + 1 < slice->count ? u + (i + 1) * L : after;
        const double c = speed(position(slice, i)) / dx;
        for (int lane = 0; lane < L; ++lane)
            a[i * L + lane] = c * c * ((right[lane] - middle[lane]) - (middle[lane] - left[lane]));
    }
    return 0;
}

/* H = sum of (u_t / c)^2 - u u_xx, times dx / 2, over all ranks. */
static double energy(const Slice *slice, const double *y) {
    double before = 0, after = 0, sum = 0;
    exchange_halos(slice, y, 1, &before, &after);
    for (int i = 0; i < slice->count; ++i) {
        const double left = i > 0 ? y[i - 1] : before;
        const double right = i + 1 < slice->count ? y[i + 1] : after;
        const double u_xx = ((right - y[i]) - (y[i] - left)) / (dx * dx);
        sum += pow(y[slice->count + i] / speed(position(slice, i)), 2) - y[i] * u_xx;
    }
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return sum * dx / 2;
}

/* Gives every rank the whole of u. */
static void gather(const Slice *slice, const double *y, double *u) {
    memset(u, 0, POINTS * sizeof *u);
    memcpy(u + slice->first, y, slice->count * sizeof *u);
    MPI_Allreduce(MPI_IN_PLACE, u, POINTS, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

int main(int argc, char **argv) {
    int rank = 0, ranks = 1;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const int first = POINTS * rank / ranks, end = POINTS * (rank + 1) / ranks;
    Slice slice = {first, end - first, rank > 0 ? rank - 1 : MPI_PROC_NULL,
                   rank + 1 < ranks ? rank + 1 : MPI_PROC_NULL};

    /* u = g(x - t), a pulse that moves to the right. */
    static double y[2 * POINTS], u[POINTS];
    for (int i = 0; i < slice.count; ++i) {
        const double width = 0.03, z = (position(&slice, i) - 0.2) / width;
        y[i] = exp(-z * z);
        y[slice.count + i] = 2 * z / width * y[i];
    }

    hbvm_solver *solver = NULL;
    check(NULL, hbvm_create(2 * slice.count, &solver));
    check(solver, hbvm_mpi_attach(solver, MPI_COMM_WORLD));
    check(solver, hbvm_set_user_data(solver, &slice));
    check(solver, hbvm_set_acceleration_batch(solver, acceleration));
    check(solver, hbvm_set_method(solver, 8, 8));
    check(solver, hbvm_set_fixed_step(solver, 0.0025));
    check(solver, hbvm_init(solver, 0, y));

    const double initial_energy = energy(&slice, y);
    double t = 0, worst = 0, transmitted = 0, reflected = 0;
    if (rank == 0)
        puts("t,x,u,error");
    for (int frame = 0; frame <= 150; ++frame) {
        check(solver, hbvm_evolve(solver, frame / 100.0, &t, y));
        const double error = fabs(energy(&slice, y) / initial_energy - 1);
        worst = fmax(worst, error);
        gather(&slice, y, u);
        for (int i = 1; i < POINTS && rank == 0; i += 4)
            printf("%g,%.5f,%.5f,%.2e\n", t, (i + 1) * dx, u[i], error);
        for (int i = 0; i < POINTS && frame == 70; ++i) {
            transmitted = fmax(transmitted, u[i]);
            reflected = fmin(reflected, u[i]);
        }
    }
    hbvm_free(&solver);
    MPI_Finalize();

    if (rank == 0) {
        expect("height of the transmitted pulse", transmitted, 0.66, 0.67);
        expect("height of the reflected pulse", reflected, -0.34, -0.33);
        expect("largest relative energy error", worst, 0, 2e-14);
    }
    return 0;
}
