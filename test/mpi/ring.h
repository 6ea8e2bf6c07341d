/* A ring of coupled pendulums, q_i'' = q_(i-1) - 2 q_i + q_(i+1) - sin q_i - stiffness q_i, cut
 * into uneven slices. Every callback is collective, and one of them can be made to fail. */
#ifndef HBVM_TEST_MPI_RING_H
#define HBVM_TEST_MPI_RING_H

#include <hbvm/mpi.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

enum { SITES = 11 };

typedef enum { NOWHERE, IN_RHS, IN_GRADIENTS, IN_SETUP, IN_SOLVE, IN_OBSERVER } Place;

/* At its call number `countdown`, the callback returns `status`, or gives NaN if that is 0. */
typedef struct {
    Place place;
    int countdown, status;
} Fault;

typedef struct {
    MPI_Comm comm;
    int first, count; /* this rank's sites */
    int is_last;      /* the rank that misbehaves in the tests */
    double stiffness, c;
    double kick; /* a force on the last site, from t = 1 to 1.001 */
    Fault fault;
    hbvm_solver *solver;
    double t, y[2 * SITES];
} Ring;

/* Makes an initialized solver with a scalar acceleration. On MPI_COMM_SELF it is not attached. */
void ring_start(Ring *ring, MPI_Comm comm);
int ring_evolve(Ring *ring, double tout);
double ring_energy(const Ring *ring);

void ring_use_batch_form(Ring *ring);
void ring_use_first_order_form(Ring *ring);
void ring_use_fixed_steps(Ring *ring);
void ring_use_energy_as_invariant(Ring *ring);
void ring_hold_energy(Ring *ring);
void ring_hold_energy_without_gradient(Ring *ring);
void ring_use_kick_at_break_times(Ring *ring);
void ring_use_stiff_springs_and_own_solver(Ring *ring);
void ring_use_observer(Ring *ring);

void assert_same_on_all_ranks(double value);
void assert_slice_of(const Ring *slice, const Ring *whole, double tolerance);

/* Starts MPI, and silences all ranks but the first. */
void start_ranks(void);

#define assert_ok(call) assert_int_equal(call, HBVM_SUCCESS)

#endif
