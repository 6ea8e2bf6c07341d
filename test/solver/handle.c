/* The handle, the names of statuses, and the version. */
#include "support/assertions.h"

#include <stdio.h>

static void free_clears_the_pointer_and_accepts_null(void **state) {
    hbvm_solver *solver = NULL;
    assert_int_equal(hbvm_create(3, &solver), HBVM_SUCCESS);
    assert_non_null(hbvm_last_error(solver));
    hbvm_free(&solver);
    assert_null(solver);
    hbvm_free(&solver);
    hbvm_free(NULL);
}

static void every_function_reports_a_null_handle(void **state) {
    double x = 1;
    int i = 0;
    int64_t j = 0;
    const int statuses[] = {hbvm_set_user_data(NULL, NULL),
                            hbvm_set_rhs(NULL, NULL),
                            hbvm_set_rhs_batch(NULL, NULL),
                            hbvm_set_acceleration(NULL, NULL),
                            hbvm_set_acceleration_batch(NULL, NULL),
                            hbvm_set_jacobian(NULL, NULL),
                            hbvm_set_band_jacobian(NULL, 0, 0, NULL),
                            hbvm_set_sparse_jacobian(NULL, 1, &j, &j, NULL),
                            hbvm_set_linear_solver(NULL, NULL, NULL),
                            hbvm_set_invariants(NULL, 0, 0, NULL, NULL),
                            hbvm_set_invariants_batch(NULL, 0, 0, NULL, NULL),
                            hbvm_check_derivatives(NULL, 0, &x),
                            hbvm_set_method(NULL, 1, 1),
                            hbvm_set_nodes(NULL, 0),
                            hbvm_set_iteration(NULL, 0),
                            hbvm_set_iteration_tolerance(NULL, 0),
                            hbvm_set_jacobian_lifetime(NULL, 0),
                            hbvm_set_fixed_step(NULL, 1),
                            hbvm_set_tolerances(NULL, 1, 1),
                            hbvm_set_vector_tolerances(NULL, 1, &x),
                            hbvm_set_initial_step(NULL, 1),
                            hbvm_set_step_limits(NULL, 0, 0),
                            hbvm_set_max_steps(NULL, 0),
                            hbvm_set_threads(NULL, 1),
                            hbvm_set_kernels(NULL, 0),
                            hbvm_set_reduction(NULL, NULL, NULL),
                            hbvm_init(NULL, 0, &x),
                            hbvm_evolve(NULL, 1, &x, &x),
                            hbvm_step(NULL, 1, &x, &x),
                            hbvm_evolve_grid(NULL, 1, &x, &x, &j),
                            hbvm_interpolate(NULL, 0, &x, &x),
                            hbvm_set_stop_time(NULL, 1),
                            hbvm_clear_stop_time(NULL),
                            hbvm_set_observer(NULL, NULL),
                            hbvm_set_events(NULL, 0, NULL),
                            hbvm_set_event_direction(NULL, 0, 0),
                            hbvm_get_crossings(NULL, &i),
                            hbvm_get_state(NULL, &x, &x),
                            hbvm_get_counter(NULL, 0, &j),
                            hbvm_get_step_interval(NULL, &x, &x),
                            hbvm_get_step_sizes(NULL, &x, &x),
                            hbvm_get_method(NULL, &i, &i, &i),
                            hbvm_get_iteration(NULL, &i),
                            hbvm_get_kernels(NULL, &i),
                            hbvm_get_invariant_drift(NULL, &x),
                            hbvm_get_checkpoint_size(NULL, &j),
                            hbvm_save_checkpoint(NULL, &x, 8),
                            hbvm_load_checkpoint(NULL, &x, 8),
                            hbvm_save_checkpoint_file(NULL, ""),
                            hbvm_load_checkpoint_file(NULL, ""),
                            hbvm_load_checkpoint_if_present(NULL, "", &i),
                            hbvm_copy(NULL, NULL),
                            hbvm_run_ensemble(NULL, 0, 1, NULL, NULL, NULL)};
    for (int call = 0; call < COUNT(statuses); ++call) {
        describe_case("call %d", call);
        assert_exactly(statuses[call], HBVM_NULL_HANDLE);
    }
    assert_non_null(hbvm_last_error(NULL));
}

#define assert_named(status) assert_string_equal(hbvm_status_name(status), #status)

static void every_status_has_its_name(void **state) {
    assert_named(HBVM_SUCCESS);
    assert_named(HBVM_STOP_TIME);
    assert_named(HBVM_EVENT);
    assert_named(HBVM_INTERRUPTED);
    assert_named(HBVM_TOO_MUCH_WORK);
    assert_named(HBVM_STEP_TOO_SMALL);
    assert_named(HBVM_NO_CONVERGENCE);
    assert_named(HBVM_LINEAR_SETUP_FAILED);
    assert_named(HBVM_LINEAR_SOLVE_FAILED);
    assert_named(HBVM_RHS_FAILED);
    assert_named(HBVM_RHS_RETRIES_FAILED);
    assert_named(HBVM_EVENTS_FAILED);
    assert_named(HBVM_OUT_OF_MEMORY);
    assert_named(HBVM_NULL_HANDLE);
    assert_named(HBVM_BAD_INPUT);
    assert_named(HBVM_NOT_INITIALIZED);
    assert_named(HBVM_BAD_TIME);
    assert_named(HBVM_REDUCTION_FAILED);
    assert_named(HBVM_INVARIANTS_FAILED);
    assert_named(HBVM_OBSERVER_FAILED);
    assert_named(HBVM_CALLBACK_EXCEPTION);
    assert_named(HBVM_BAD_DERIVATIVES);
    assert_named(HBVM_BAD_CHECKPOINT);
    assert_named(HBVM_FILE_ERROR);
    assert_named(HBVM_UNSUPPORTED);
    assert_non_null(hbvm_status_name(12345));
}

static void the_library_has_the_version_of_the_header(void **state) {
    char expected[32];
    snprintf(expected, sizeof expected, "%d.%d.%d", HBVM_VERSION_MAJOR, HBVM_VERSION_MINOR,
             HBVM_VERSION_PATCH);
    assert_string_equal(hbvm_version(), expected);
}

RUN_TESTS(TEST(free_clears_the_pointer_and_accepts_null),
          TEST(every_function_reports_a_null_handle), TEST(every_status_has_its_name),
          TEST(the_library_has_the_version_of_the_header))
