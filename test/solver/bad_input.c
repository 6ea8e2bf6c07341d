/* Bad input gets a status and a message, and changes nothing. */
#include "support/assertions.h"

static const double not_finite[] = {NAN, INFINITY, -INFINITY};

static void create_refuses_bad_sizes(void **state) {
    const int64_t sizes[] = {0, -1, INT64_MIN, ((int64_t)1 << 40) + 1, INT64_MAX};
    for (int i = 0; i < COUNT(sizes); ++i) {
        hbvm_solver *solver = (hbvm_solver *)state;
        assert_int_equal(hbvm_create(sizes[i], &solver), HBVM_BAD_INPUT);
        assert_null(solver);
    }
    assert_int_equal(hbvm_create(1, NULL), HBVM_BAD_INPUT);
}

static void create_reports_a_size_beyond_memory(void **state) {
    hbvm_solver *solver = NULL;
    assert_int_equal(hbvm_create((int64_t)1 << 40, &solver), HBVM_OUT_OF_MEMORY);
    assert_null(solver);
}

static void refuse_bad_problems(run *r) {
    hbvm_solver *solver = r->solver;
    const hbvm_gradients_fn gradients = r->problem.gradients;
    assert_refused(r, hbvm_set_rhs(solver, NULL));
    assert_refused(r, hbvm_set_rhs_batch(solver, NULL));
    assert_refused(r, hbvm_set_acceleration(solver, NULL));
    assert_refused(r, hbvm_set_acceleration_batch(solver, NULL));
    assert_refused(r, hbvm_set_band_jacobian(solver, -1, 0, NULL));
    assert_refused(r, hbvm_set_band_jacobian(solver, 0, -1, NULL));
    assert_refused(r, hbvm_set_band_jacobian(solver, 4, 0, NULL));
    assert_refused(r, hbvm_set_band_jacobian(solver, INT64_MAX, INT64_MAX, NULL));
    assert_refused(r, hbvm_set_linear_solver(solver, NULL, NULL));
    assert_refused(r, hbvm_set_invariants(solver, -1, 0, NULL, gradients));
    assert_refused(r, hbvm_set_invariants(solver, 4, 0, NULL, gradients));
    assert_refused(r, hbvm_set_invariants(solver, 1, -1, NULL, gradients));
    assert_refused(r, hbvm_set_invariants(solver, 1, HBVM_MAX_K + 1, NULL, gradients));
    assert_refused(r, hbvm_set_invariants(solver, 1, 0, NULL, NULL));
    assert_refused(r, hbvm_set_invariants_batch(solver, 1, 0, NULL, NULL));
    assert_refused(r, hbvm_set_events(solver, -1, second_entry));
    assert_refused(r, hbvm_set_events(solver, 65537, second_entry));
    assert_refused(r, hbvm_set_events(solver, 1, NULL));
    assert_refused(r, hbvm_set_event_direction(solver, 0, 1));
}

static void refuse_bad_options(run *r) {
    hbvm_solver *solver = r->solver;
    assert_refused(r, hbvm_set_method(solver, 2, 3));
    assert_refused(r, hbvm_set_method(solver, 1, 0));
    assert_refused(r, hbvm_set_method(solver, HBVM_MAX_K + 1, 1));
    assert_refused(r, hbvm_set_method(solver, HBVM_MAX_K, HBVM_MAX_S + 1));
    assert_refused(r, hbvm_set_nodes(solver, -1));
    assert_refused(r, hbvm_set_nodes(solver, HBVM_NODES_NEWTON_COTES + 1));
    assert_refused(r, hbvm_set_iteration(solver, -1));
    assert_refused(r, hbvm_set_iteration(solver, ITERATION_COUNT));
    assert_refused(r, hbvm_set_iteration_tolerance(solver, 1));
    assert_refused(r, hbvm_set_jacobian_lifetime(solver, -1));
    assert_refused(r, hbvm_set_fixed_step(solver, 0));
    assert_refused(r, hbvm_set_tolerances(solver, 0, 0));
    assert_refused(r, hbvm_set_vector_tolerances(solver, 1e-6, NULL));
    assert_refused(r, hbvm_set_vector_tolerances(solver, 0, (double[]){1, 1, 0, 1}));
    assert_refused(r, hbvm_set_step_limits(solver, 2, 1));
    assert_refused(r, hbvm_set_max_steps(solver, -1));
    assert_refused(r, hbvm_set_threads(solver, 0));
    assert_refused(r, hbvm_set_threads(solver, HBVM_MAX_THREADS + 1));
    assert_refused(r, hbvm_set_kernels(solver, -1));
    assert_refused(r, hbvm_set_kernels(solver, HBVM_KERNELS_AVX512 + 1));
}

static void refuse_as_a_size(run *r, double x) {
    assert_refused(r, hbvm_set_iteration_tolerance(r->solver, x));
    assert_refused(r, hbvm_set_fixed_step(r->solver, x));
    assert_refused(r, hbvm_set_tolerances(r->solver, x, 1));
    assert_refused(r, hbvm_set_tolerances(r->solver, 1e-3, x));
    assert_refused(r, hbvm_set_vector_tolerances(r->solver, x, (double[]){1, 1, 1, 1}));
    assert_refused(r, hbvm_set_vector_tolerances(r->solver, 1e-3, (double[]){1, 1, 1, x}));
    assert_refused(r, hbvm_set_initial_step(r->solver, x));
    assert_refused(r, hbvm_set_step_limits(r->solver, x, 0));
    assert_refused(r, hbvm_set_step_limits(r->solver, 0, x));
}

static void refuse_as_a_coordinate(run *r, double x) {
    const double y[] = {1, 1, 1, x};
    assert_refused(r, hbvm_set_stop_time(r->solver, x));
    assert_refused(r, hbvm_init(r->solver, x, r->y));
    assert_refused(r, hbvm_init(r->solver, 0, y));
    assert_message(r, "y0[3]");
    assert_refused(r, hbvm_check_derivatives(r->solver, x, r->y));
    assert_refused(r, hbvm_check_derivatives(r->solver, 0, y));
    assert_refused(r, run_evolve(r, x));
}

static void refuse_missing_arrays(run *r) {
    hbvm_solver *solver = r->solver;
    int64_t value = 0;
    assert_refused(r, hbvm_init(solver, 0, NULL));
    assert_refused(r, hbvm_check_derivatives(solver, 0, NULL));
    assert_refused(r, hbvm_evolve(solver, 5, NULL, r->y));
    assert_refused(r, hbvm_step(solver, 5, &r->t, NULL));
    assert_refused(r, hbvm_evolve_grid(solver, 1, NULL, r->y, &value));
    assert_refused(r, hbvm_evolve_grid(solver, 1, (double[]){5}, NULL, &value));
    assert_refused(r, hbvm_evolve_grid(solver, -1, (double[]){5}, r->y, &value));
    assert_refused(r, hbvm_get_counter(solver, HBVM_COUNTER_STEPS, NULL));
    assert_refused(r, hbvm_get_counter(solver, -1, &value));
    assert_refused(r, hbvm_get_counter(solver, HBVM_COUNTER_INVARIANTS_LEFT_OUT + 1, &value));
    assert_refused(r, hbvm_get_iteration(solver, NULL));
    assert_refused(r, hbvm_get_kernels(solver, NULL));
    assert_refused(r, hbvm_get_checkpoint_size(solver, NULL));
    assert_refused(r, hbvm_save_checkpoint(solver, NULL, 1 << 20));
    assert_refused(r, hbvm_load_checkpoint(solver, NULL, 1 << 20));
    assert_refused(r, hbvm_save_checkpoint_file(solver, NULL));
    assert_refused(r, hbvm_load_checkpoint_file(solver, NULL));
}

static void refused_calls_change_nothing(void **state) {
    run *r = run_create(kepler(0.6), FORM_RHS), *twin = run_create(kepler(0.6), FORM_RHS);
    reach(r, 1);
    refuse_bad_problems(r);
    refuse_bad_options(r);
    refuse_missing_arrays(r);
    refuse_as_a_size(r, -1e-3);
    for (int i = 0; i < COUNT(not_finite); ++i) {
        describe_case("%g", not_finite[i]);
        refuse_as_a_size(r, not_finite[i]);
        refuse_as_a_coordinate(r, not_finite[i]);
    }
    reach(r, 5);
    reach(twin, 5);
    finish_twins(r, twin);
}

static void a_second_order_problem_needs_an_even_size(void **state) {
    run *r = run_create(lotka_volterra(), FORM_RHS);
    assert_refused(r, run_set_form(r, FORM_ACCELERATION));
    assert_refused(r, run_set_form(r, FORM_ACCELERATION_BATCH));
    assert_message(r, "odd");
    finish(r);
}

static void a_run_needs_an_initial_value(void **state) {
    run *r = run_attach(decay(1), FORM_RHS);
    int64_t size = 0;
    const int expected = HBVM_NOT_INITIALIZED;
    assert_status(r, run_evolve(r, 1), expected);
    assert_message(r, "hbvm_init");
    assert_status(r, run_step(r, 1), expected);
    assert_status(r, hbvm_evolve_grid(r->solver, 1, (double[]){1}, r->y, &size), expected);
    assert_status(r, hbvm_interpolate(r->solver, 0, r->y, NULL), expected);
    assert_status(r, hbvm_get_state(r->solver, &r->t, r->y), expected);
    assert_status(r, hbvm_get_step_interval(r->solver, &r->t, &r->t), expected);
    assert_status(r, hbvm_get_checkpoint_size(r->solver, &size), expected);
    assert_status(r, hbvm_save_checkpoint(r->solver, r->y, sizeof r->y), expected);
    finish(r);
}

static void a_run_needs_a_right_hand_side(void **state) {
    run r = {.problem = decay(1)};
    assert_int_equal(hbvm_create(1, &r.solver), HBVM_SUCCESS);
    assert_ok(&r, hbvm_init(r.solver, 0, r.problem.y0));
    assert_refused(&r, run_evolve(&r, 1));
    assert_message(&r, "hbvm_set_rhs");
    assert_refused(&r, hbvm_check_derivatives(r.solver, 0, r.y));
    assert_ok(&r, hbvm_set_rhs(r.solver, r.problem.f));
    assert_ok(&r, hbvm_set_user_data(r.solver, &r));
    reach(&r, 1);
    assert_near(r.y[0], exp(-1), 1e-14);
    hbvm_free(&r.solver);
}

static void options_that_conflict_are_refused_when_the_run_starts(void **state) {
    run *r = fixed_run(kepler(0.6), FORM_ACCELERATION, 4, 4, 0.1);
    assert_ok(r, run_set_invariants(r, 1, 3));
    assert_refused(r, run_evolve(r, 1));
    assert_ok(r, run_set_invariants(r, 1, 4));

    assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_NEWTON));
    assert_ok(r, hbvm_set_band_jacobian(r->solver, 2, 0, NULL));
    assert_refused(r, run_evolve(r, 1));
    assert_ok(r, run_set_jacobian(r, JACOBIAN_USER_SOLVER));
    assert_refused(r, run_evolve(r, 1));
    assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_BLENDED));
    reach(r, 1);
    assert_at_most(kepler_error(r, 0.6), 1e-6);
    finish(r);
}

static void a_bad_sparse_pattern_is_refused(void **state) {
    const struct {
        int64_t m, starts[3], rows[3];
    } patterns[] = {{0, {0}, {0}},
                    {-2, {0}, {0}},
                    {2, {1, 2, 3}, {0, 0, 1}},
                    {2, {0, 2, 1}, {0, 1, 1}},
                    {2, {0, 1, 2}, {0, 2}},
                    {2, {0, 1, 2}, {-1, 1}},
                    {2, {0, 2, 3}, {1, 1, 0}},
                    {2, {0, 1, INT64_MAX}, {0, 1}}};
    run *r = run_create(oscillator(1), FORM_RHS);
    if (try_jacobian(r, JACOBIAN_SPARSE)) {
        assert_refused(r, hbvm_set_sparse_jacobian(r->solver, 2, NULL, NULL, NULL));
        for (int i = 0; i < COUNT(patterns); ++i) {
            describe_case("pattern %d", i);
            assert_refused(r, hbvm_set_sparse_jacobian(r->solver, patterns[i].m, patterns[i].starts,
                                                       patterns[i].rows, NULL));
        }
    }
    finish(r);
}

static void a_span_that_overflows_is_refused(void **state) {
    run *r = default_run(oscillator(1), FORM_RHS, 0);
    assert_ok(r, hbvm_init(r->solver, DBL_MAX, r->problem.y0));
    assert_refused(r, run_step(r, -DBL_MAX));
    assert_message(r, "overflows");
    finish(r);
}

RUN_TESTS(TEST(a_span_that_overflows_is_refused), TEST(create_refuses_bad_sizes),
          TEST(create_reports_a_size_beyond_memory), TEST(refused_calls_change_nothing),
          TEST(a_second_order_problem_needs_an_even_size), TEST(a_run_needs_an_initial_value),
          TEST(a_run_needs_a_right_hand_side),
          TEST(options_that_conflict_are_refused_when_the_run_starts),
          TEST(a_bad_sparse_pattern_is_refused))
