#include "ring.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* The status of a callback that has just written `output`. */
static int outcome(Ring *ring, Place place, double *output) {
    if (ring->fault.place != place || --ring->fault.countdown != 0)
        return 0;
    if (ring->fault.status == 0)
        *output = NAN;
    return ring->fault.status;
}

/* Gives each rank all of q, with one site repeated at either end. */
static void gather(const Ring *ring, const double *q, int stride, double all[SITES + 2]) {
    memset(all, 0, (SITES + 2) * sizeof *all);
    for (int i = 0; i < ring->count; ++i)
        all[1 + ring->first + i] = q[i * stride];
    MPI_Allreduce(MPI_IN_PLACE, all + 1, SITES, MPI_DOUBLE, MPI_SUM, ring->comm);
    all[0] = all[SITES];
    all[SITES + 1] = all[1];
}

static void force(const Ring *ring, const double *q, int stride, double *a) {
    double all[SITES + 2];
    gather(ring, q, stride, all);
    const double *x = all + 1 + ring->first;
    for (int i = 0; i < ring->count; ++i)
        a[i * stride] = x[i - 1] - 2 * x[i] + x[i + 1] - sin(x[i]) - ring->stiffness * x[i];
}

static int acceleration(double t, const double *q, double *a, void *ring) {
    const Ring *self = ring;
    force(ring, q, 1, a);
    if (self->is_last && t >= 1 && t < 1.001)
        a[self->count - 1] += self->kick;
    return outcome(ring, IN_RHS, a);
}

static int acceleration_batch(const double *t, const double *q, double *a, void *ring) {
    for (int lane = 0; lane < HBVM_LANES; ++lane)
        force(ring, q + lane, HBVM_LANES, a + lane);
    return outcome(ring, IN_RHS, a);
}

static int rhs(double t, const double *y, double *ydot, void *user_data) {
    const Ring *ring = user_data;
    memcpy(ydot, y + ring->count, ring->count * sizeof *y);
    return acceleration(t, y, ydot + ring->count, user_data);
}

static int energy_share(const double *y, double *share, void *user_data) {
    const Ring *ring = user_data;
    double all[SITES + 2];
    gather(ring, y, 1, all);
    const double *x = all + 1 + ring->first, *v = y + ring->count;
    *share = 0;
    for (int i = 0; i < ring->count; ++i)
        *share += (v[i] * v[i] + pow(x[i + 1] - x[i], 2) + ring->stiffness * x[i] * x[i]) / 2 + 1 -
                  cos(x[i]);
    return 0;
}

static int energy_gradient(const double *y, double *grad, void *user_data) {
    Ring *ring = user_data;
    force(ring, y, 1, grad);
    for (int i = 0; i < ring->count; ++i) {
        grad[i] = -grad[i];
        grad[ring->count + i] = y[ring->count + i];
    }
    return outcome(ring, IN_GRADIENTS, grad);
}

/* J is close to -stiffness I. */
static int setup(double t, const double *y, double c, void *user_data) {
    Ring *ring = user_data;
    ring->c = c;
    MPI_Barrier(ring->comm);
    return outcome(ring, IN_SETUP, &ring->c);
}

static int solve(double *b, int count, void *user_data) {
    Ring *ring = user_data;
    for (int i = 0; i < count * ring->count; ++i)
        b[i] /= 1 + ring->c * ring->stiffness;
    MPI_Barrier(ring->comm);
    return outcome(ring, IN_SOLVE, b);
}

static int observe(double t, const double *y, void *ring) { return outcome(ring, IN_OBSERVER, &t); }

void ring_start(Ring *ring, MPI_Comm comm) {
    int rank = 0, ranks = 1;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    const int first = SITES * rank * rank / (ranks * ranks);
    const int end = SITES * (rank + 1) * (rank + 1) / (ranks * ranks);
    *ring = (Ring){.comm = comm, .first = first, .count = end - first};
    ring->is_last = rank + 1 == ranks;
    for (int i = 0; i < ring->count; ++i) {
        ring->y[i] = sin(1 + first + i);
        ring->y[ring->count + i] = cos(2 * (first + i)) / 2;
    }
    assert_ok(hbvm_create(2 * ring->count, &ring->solver));
    if (comm != MPI_COMM_SELF)
        assert_ok(hbvm_mpi_attach(ring->solver, comm));
    assert_ok(hbvm_set_user_data(ring->solver, ring));
    assert_ok(hbvm_set_acceleration(ring->solver, acceleration));
    assert_ok(hbvm_init(ring->solver, 0, ring->y));
}

int ring_evolve(Ring *ring, double tout) {
    return hbvm_evolve(ring->solver, tout, &ring->t, ring->y);
}

double ring_energy(const Ring *ring) {
    double energy = 0;
    energy_share(ring->y, &energy, (void *)ring);
    MPI_Allreduce(MPI_IN_PLACE, &energy, 1, MPI_DOUBLE, MPI_SUM, ring->comm);
    return energy;
}

void ring_use_batch_form(Ring *ring) {
    assert_ok(hbvm_set_acceleration_batch(ring->solver, acceleration_batch));
}

void ring_use_first_order_form(Ring *ring) { assert_ok(hbvm_set_rhs(ring->solver, rhs)); }

/* The Gauss method, which does not conserve this energy. */
void ring_use_fixed_steps(Ring *ring) {
    assert_ok(hbvm_set_method(ring->solver, 2, 2));
    assert_ok(hbvm_set_fixed_step(ring->solver, 0.25));
}

void ring_use_energy_as_invariant(Ring *ring) {
    ring_use_fixed_steps(ring);
    assert_ok(hbvm_set_invariants(ring->solver, 1, 8, energy_share, energy_gradient));
}

static void hold_energy(Ring *ring, hbvm_gradients_fn gradient) {
    assert_ok(hbvm_set_tolerances(ring->solver, 1e-6, 1e-6));
    assert_ok(hbvm_set_held_invariants(ring->solver, 1, energy_share, gradient));
}

void ring_hold_energy(Ring *ring) { hold_energy(ring, energy_gradient); }

void ring_hold_energy_without_gradient(Ring *ring) { hold_energy(ring, NULL); }

void ring_use_kick_at_break_times(Ring *ring) {
    ring->kick = 500;
    assert_ok(hbvm_set_break_times(ring->solver, 2, (double[]){1, 1.001}));
}

void ring_use_stiff_springs_and_own_solver(Ring *ring) {
    ring_use_fixed_steps(ring);
    ring->stiffness = 1600;
    assert_ok(hbvm_set_linear_solver(ring->solver, setup, solve));
}

void ring_use_observer(Ring *ring) { assert_ok(hbvm_set_observer(ring->solver, observe)); }

void assert_same_on_all_ranks(double value) {
    double first = value;
    MPI_Bcast(&first, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);
    assert_memory_equal(&value, &first, sizeof value);
}

void assert_slice_of(const Ring *slice, const Ring *whole, double tolerance) {
    assert_true(slice->t == whole->t);
    for (int i = 0; i < 2 * slice->count; ++i) {
        const int j = i / slice->count * SITES + slice->first + i % slice->count;
        if (!(fabs(slice->y[i] - whole->y[j]) <= tolerance))
            fail_msg("y[%d] is %.17g across ranks and %.17g on one", j, slice->y[i], whole->y[j]);
    }
}

void start_ranks(void) {
    int rank = 0;
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank > 0 && !freopen("/dev/null", "w", stdout))
        MPI_Abort(MPI_COMM_WORLD, 1);
}
