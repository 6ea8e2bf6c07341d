/* Something goes wrong on one rank only. All ranks must return the same status at the same time,
 * and be able to go on. */
#include "ring.h"

#include <math.h>
#include <string.h>

static const double end = 2;

static void assert_all_return(Ring *ring, int status, int expected) {
    if (status != expected)
        fail_msg("%s, not %s: %s", hbvm_status_name(status), hbvm_status_name(expected),
                 hbvm_last_error(ring->solver));
    assert_same_on_all_ranks(ring->t);
}

/* Places the fault at each of the first `calls` calls in turn. It may be survived, by a smaller
 * step or another iteration, only if `may_recover`. */
static void assert_fault_is_shared(void (*configure)(Ring *), Fault fault, int calls, int expected,
                                   int may_recover) {
    Ring ring, whole;
    ring_start(&whole, MPI_COMM_SELF);
    configure(&whole);
    assert_ok(ring_evolve(&whole, end));
    for (fault.countdown = 1; fault.countdown <= calls; ++fault.countdown) {
        ring_start(&ring, MPI_COMM_WORLD);
        configure(&ring);
        if (ring.is_last)
            ring.fault = fault;
        const int status = ring_evolve(&ring, end);
        assert_true(ring.fault.countdown <= 0);
        assert_same_on_all_ranks(status);
        assert_all_return(&ring, status, may_recover && status == 0 ? 0 : expected);
        assert_ok(ring_evolve(&ring, end));
        assert_slice_of(&ring, &whole, 1e-11);
        hbvm_free(&ring.solver);
    }
    hbvm_free(&whole.solver);
}

static void rhs_fails(void **state) {
    const Fault fault = {IN_RHS, 0, -1};
    assert_fault_is_shared(ring_use_fixed_steps, fault, 40, HBVM_RHS_FAILED, 0);
    assert_fault_is_shared(ring_use_batch_form, fault, 12, HBVM_RHS_FAILED, 0);
    assert_fault_is_shared(ring_use_first_order_form, fault, 24, HBVM_RHS_FAILED, 0);
}

static void rhs_asks_for_a_smaller_step(void **state) {
    const Fault fault = {IN_RHS, 0, 1};
    assert_fault_is_shared(ring_use_fixed_steps, fault, 20, HBVM_RHS_RETRIES_FAILED, 0);
    assert_fault_is_shared(ring_use_batch_form, fault, 12, HBVM_RHS_RETRIES_FAILED, 1);
}

static void rhs_gives_nan(void **state) {
    const Fault fault = {IN_RHS, 0, 0};
    assert_fault_is_shared(ring_use_fixed_steps, fault, 40, HBVM_RHS_FAILED, 1);
    assert_fault_is_shared(ring_use_batch_form, fault, 12, HBVM_RHS_FAILED, 1);
}

static void gradients_fail_or_give_nan(void **state) {
    for (int status = -1; status <= 0; ++status)
        assert_fault_is_shared(ring_use_energy_as_invariant, (Fault){IN_GRADIENTS, 0, status}, 20,
                               HBVM_INVARIANTS_FAILED, status == 0);
}

static void the_gradient_of_a_held_invariant_fails(void **state) {
    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    ring_hold_energy(&ring);
    if (ring.is_last)
        ring.fault = (Fault){IN_GRADIENTS, 2, -1};
    assert_all_return(&ring, ring_evolve(&ring, 20), HBVM_INVARIANTS_FAILED);
    assert_ok(ring_evolve(&ring, 20));
    hbvm_free(&ring.solver);
}

static void linear_solver_fails(void **state) {
    assert_fault_is_shared(ring_use_stiff_springs_and_own_solver, (Fault){IN_SETUP, 0, -1}, 1,
                           HBVM_LINEAR_SETUP_FAILED, 0);
    assert_fault_is_shared(ring_use_stiff_springs_and_own_solver, (Fault){IN_SOLVE, 0, -1}, 8,
                           HBVM_LINEAR_SOLVE_FAILED, 0);
}

static void observe_on_last_rank(Ring *ring) {
    ring_use_fixed_steps(ring);
    if (ring->is_last)
        ring_use_observer(ring);
}

static void observer_stops_or_fails(void **state) {
    assert_fault_is_shared(observe_on_last_rank, (Fault){IN_OBSERVER, 0, 1}, 3, HBVM_INTERRUPTED,
                           0);
    assert_fault_is_shared(observe_on_last_rank, (Fault){IN_OBSERVER, 0, -1}, 3,
                           HBVM_OBSERVER_FAILED, 0);
}

static void arguments_are_bad_or_differ(void **state) {
    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    const double touts[] = {NAN, 0, -1, 2};
    for (int i = 0; i < 4; ++i)
        assert_all_return(&ring, ring_evolve(&ring, ring.is_last ? touts[i] : 1), HBVM_BAD_INPUT);
    assert_all_return(&ring, hbvm_evolve(ring.solver, 1, &ring.t, ring.is_last ? NULL : ring.y),
                      HBVM_BAD_INPUT);

    const double times[] = {0.5, ring.is_last ? NAN : 1};
    double states[2 * 2 * SITES];
    int64_t filled = 0;
    assert_all_return(&ring, hbvm_evolve_grid(ring.solver, 2, times, states, &filled),
                      HBVM_BAD_INPUT);
    assert_ok(ring_evolve(&ring, 1));
    hbvm_free(&ring.solver);
}

static int evolve_grid(Ring *ring, int count, const double *times) {
    double states[3 * 2 * SITES];
    int64_t filled = 0;
    return hbvm_evolve_grid(ring->solver, count, times, states, &filled);
}

static void assert_disagreement(Ring *ring, int status, const char *topic) {
    assert_all_return(ring, status, HBVM_BAD_INPUT);
    assert_non_null(strstr(hbvm_last_error(ring->solver), topic));
}

static void output_times_differ(void **state) {
    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    const double times[] = {0, 0.5, 1};
    assert_disagreement(&ring, evolve_grid(&ring, 2, (double[]){ring.is_last ? 0.501 : 0.5, 1}),
                        "output times");
    assert_disagreement(&ring, evolve_grid(&ring, 3 - ring.is_last, times + ring.is_last),
                        "output times");
    assert_disagreement(&ring, evolve_grid(&ring, ring.is_last, times), "output times");
    assert_ok(evolve_grid(&ring, 2, (double[]){ring.is_last ? -0.0 : 0.0, 1}));
    hbvm_free(&ring.solver);
}

static int make_call(Ring *ring, int call) {
    switch (call) {
    case 0:
        return hbvm_evolve(ring->solver, 1, &ring->t, ring->y);
    case 1:
        return hbvm_step(ring->solver, 1, &ring->t, ring->y);
    case 2:
        return hbvm_get_invariant_drift(ring->solver, (double[1]){0});
    case 3:
        return hbvm_get_dense_output(ring->solver, 0, ring->y);
    case 4:
        return hbvm_get_dense_series(ring->solver, (int[1]){0},
                                     (double[2 * SITES * HBVM_MAX_DENSE_TERMS]){0});
    default:
        return evolve_grid(ring, 1, (double[]){1});
    }
}

static void calls_differ(void **state) {
    enum { CALLS = 6 };
    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    ring_use_energy_as_invariant(&ring);
    for (int call = 0; call < CALLS; ++call)
        for (int other = 0; other < call; ++other)
            assert_disagreement(&ring, make_call(&ring, ring.is_last ? call : other), "function");
    double drift = 0;
    assert_all_return(&ring, hbvm_get_invariant_drift(ring.solver, ring.is_last ? NULL : &drift),
                      HBVM_BAD_INPUT);
    if (ring.is_last)
        assert_ok(hbvm_set_invariants(ring.solver, 0, 0, NULL, NULL));
    assert_all_return(&ring, hbvm_get_invariant_drift(ring.solver, &drift), HBVM_BAD_INPUT);
    ring_use_energy_as_invariant(&ring);
    assert_ok(ring_evolve(&ring, 1));
    hbvm_free(&ring.solver);
}

static void initial_state_is_refused(void **state) {
    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    if (ring.is_last) {
        hbvm_free(&ring.solver);
        assert_ok(hbvm_create(2 * ring.count, &ring.solver));
        assert_ok(hbvm_mpi_attach(ring.solver, MPI_COMM_WORLD));
        ring_use_first_order_form(&ring);
        ring.y[0] = NAN;
        assert_int_equal(hbvm_init(ring.solver, 0, ring.y), HBVM_BAD_INPUT);
    }
    assert_all_return(&ring, ring_evolve(&ring, 1), HBVM_NOT_INITIALIZED);
    hbvm_free(&ring.solver);
}

static void assert_refused(void (*on_last_rank)(Ring *), int expected) {
    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    if (ring.is_last)
        on_last_rank(&ring);
    assert_all_return(&ring, ring_evolve(&ring, 1), expected);
    assert_non_null(strstr(hbvm_last_error(ring.solver), "rank"));
    hbvm_free(&ring.solver);
}

static void set_method(Ring *ring) { assert_ok(hbvm_set_method(ring->solver, 5, 3)); }
static void set_step(Ring *ring) { assert_ok(hbvm_set_fixed_step(ring->solver, 0.1)); }
static void set_stop_time(Ring *ring) { assert_ok(hbvm_set_stop_time(ring->solver, 0.5)); }
static void set_max_steps(Ring *ring) { assert_ok(hbvm_set_max_steps(ring->solver, 1)); }
static void set_first_step(Ring *ring) { assert_ok(hbvm_set_initial_step(ring->solver, 0.01)); }
static void set_limits(Ring *ring) { assert_ok(hbvm_set_step_limits(ring->solver, 0, 0.01)); }
static void set_start(Ring *ring) { assert_ok(hbvm_init(ring->solver, 0.5, ring->y)); }

static void set_iteration_tolerance(Ring *ring) {
    assert_ok(hbvm_set_iteration_tolerance(ring->solver, 1e-3));
}

static void set_cost(Ring *ring) { assert_ok(hbvm_set_rhs_cost(ring->solver, 1e4)); }

static void set_frequent(Ring *ring) { assert_ok(hbvm_set_frequent_outputs(ring->solver, 1)); }

static void options_differ(void **state) {
    void (*const changes[])(Ring *) = {set_method,
                                       set_step,
                                       set_stop_time,
                                       set_max_steps,
                                       set_first_step,
                                       set_limits,
                                       set_iteration_tolerance,
                                       set_cost,
                                       set_frequent,
                                       ring_use_kick_at_break_times,
                                       ring_use_batch_form,
                                       ring_use_first_order_form,
                                       ring_use_energy_as_invariant};
    for (size_t i = 0; i < sizeof changes / sizeof *changes; ++i)
        assert_refused(changes[i], HBVM_BAD_INPUT);
}

static void the_kinds_of_invariant_differ(void **state) {
    void (*const kinds[])(Ring *) = {ring_use_energy_as_invariant,
                                     ring_hold_energy_without_gradient};
    for (int i = 0; i < 2; ++i) {
        Ring ring;
        ring_start(&ring, MPI_COMM_WORLD);
        (ring.is_last ? kinds[i] : ring_hold_energy)(&ring);
        ring_use_fixed_steps(&ring);
        const int status = ring_evolve(&ring, 1);
        assert_true(status < 0);
        assert_same_on_all_ranks(status);
        hbvm_free(&ring.solver);
    }
}

static void starting_times_differ(void **state) {
    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    if (ring.is_last)
        set_start(&ring);
    assert_int_equal(ring_evolve(&ring, 1), HBVM_BAD_INPUT);
    hbvm_free(&ring.solver);
}

static int first_component(double t, const double *y, double *g, void *user_data) {
    *g = y[0];
    return 0;
}

static void set_events(Ring *ring) { assert_ok(hbvm_set_events(ring->solver, 1, first_component)); }

static void set_newton(Ring *ring) {
    assert_ok(hbvm_set_iteration(ring->solver, HBVM_ITERATION_NEWTON));
}

static void set_blended(Ring *ring) {
    assert_ok(hbvm_set_iteration(ring->solver, HBVM_ITERATION_BLENDED));
}

static void unsupported_features_are_refused(void **state) {
    assert_refused(set_events, HBVM_UNSUPPORTED);
    assert_refused(set_newton, HBVM_UNSUPPORTED);
    assert_refused(set_blended, HBVM_UNSUPPORTED);

    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    assert_int_equal(hbvm_check_derivatives(ring.solver, 0, ring.y), HBVM_UNSUPPORTED);
    if (hbvm_set_threads(ring.solver, 2) == HBVM_SUCCESS)
        assert_all_return(&ring, ring_evolve(&ring, 1), HBVM_UNSUPPORTED);
    hbvm_free(&ring.solver);
}

static void ranks_with_different_refusals_return_one_status(void **state) {
    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    if (ring.is_last)
        set_events(&ring);
    else
        assert_ok(hbvm_set_stop_time(ring.solver, -1));
    assert_all_return(&ring, ring_evolve(&ring, 1), HBVM_UNSUPPORTED);
    hbvm_free(&ring.solver);
}

static void stiffness_without_a_solver_names_the_remedy(void **state) {
    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    ring_use_fixed_steps(&ring);
    if (ring.is_last)
        ring.stiffness = 1600;
    assert_all_return(&ring, ring_evolve(&ring, 1), HBVM_NO_CONVERGENCE);
    assert_non_null(strstr(hbvm_last_error(ring.solver), "hbvm_set_linear_solver"));
    hbvm_free(&ring.solver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rhs_fails),
        cmocka_unit_test(rhs_asks_for_a_smaller_step),
        cmocka_unit_test(rhs_gives_nan),
        cmocka_unit_test(gradients_fail_or_give_nan),
        cmocka_unit_test(the_gradient_of_a_held_invariant_fails),
        cmocka_unit_test(linear_solver_fails),
        cmocka_unit_test(observer_stops_or_fails),
        cmocka_unit_test(arguments_are_bad_or_differ),
        cmocka_unit_test(output_times_differ),
        cmocka_unit_test(calls_differ),
        cmocka_unit_test(ranks_with_different_refusals_return_one_status),
        cmocka_unit_test(initial_state_is_refused),
        cmocka_unit_test(options_differ),
        cmocka_unit_test(the_kinds_of_invariant_differ),
        cmocka_unit_test(starting_times_differ),
        cmocka_unit_test(unsupported_features_are_refused),
        cmocka_unit_test(stiffness_without_a_solver_names_the_remedy),
    };
    start_ranks();
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failures;
}
