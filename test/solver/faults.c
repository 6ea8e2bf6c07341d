/* A run that cannot go on ends promptly, says why, and keeps the last good state. */
#include "support/assertions.h"

/* y = 1 / (1 - t) */
static int square(double t, const double *y, double *ydot, void *data) {
    ydot[0] = y[0] * y[0];
    return 0;
}

static void a_step_with_no_solution_keeps_the_state(void **state) {
    for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
        describe_case("iteration %d", iteration);
        run *r = fixed_run(scalar_problem(square, 1), iteration % 2, 1, 1, 1);
        assert_ok(r, hbvm_set_iteration(r->solver, iteration));
        r->t = r->y[0] = NAN;
        assert_status(r, run_evolve(r, 1), HBVM_NO_CONVERGENCE);
        assert_message(r, "step");
        assert_exactly(r->t, 0);
        assert_exactly(r->y[0], 1);
        assert_ok(r, hbvm_set_fixed_step(r->solver, 0.01));
        reach(r, 0.5);
        assert_near(r->y[0], 2, 1e-3);
        finish(r);
    }
}

static void check_blow_up(run *r, double tolerance) {
    assert_at_most(run_evolve(r, 2), HBVM_STEP_TOO_SMALL);
    assert_near(r->t, 1, tolerance);
    assert_between(r->y[0], 1e6, DBL_MAX);
    assert_at_most(counter(r, HBVM_COUNTER_STEPS), 1e5);
    finish(r);
}

static void a_blow_up_is_an_error_near_its_time(void **state) {
    check_blow_up(run_create(scalar_problem(square, 1), FORM_RHS), 1e-10);
    for (int s = 1; s <= 32; s *= 2) {
        for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
            for (int digits = 2; digits <= 6; digits += 4) {
                describe_case("s = %d, iteration %d, tolerance 1e-%d", s, iteration, digits);
                run *r = adaptive_run(scalar_problem(square, 1), FORM_RHS, s + iteration % 2, s,
                                      pow(10, -digits));
                assert_ok(r, hbvm_set_iteration(r->solver, iteration));
                check_blow_up(r, 0.1);
            }
        }
    }
}

static void a_collision_is_an_error_near_its_time(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        problem p = kepler(0);
        p.y0[3] = 0;
        run *r = run_create(p, form);
        assert_at_most(run_evolve(r, 2), HBVM_STEP_TOO_SMALL);
        assert_near(r->t, PI / sqrt(8), 1e-8);
        finish(r);
    }
}

static void an_overflow_is_an_error(void **state) {
    for (int adaptive = 0; adaptive <= 1; ++adaptive) {
        run *r = default_run(decay(-1), FORM_RHS, adaptive ? 0 : 1);
        assert_at_most(run_evolve(r, 1000), HBVM_STEP_TOO_SMALL);
        assert_between(r->t, 690, 710);
        assert_near(log(r->y[0]), r->t, 1e-9);
        finish(r);
    }
}

typedef struct culprit {
    int callback, status;
    const char *name;
} culprit;

static const culprit culprits[] = {{CALLBACK_RHS, HBVM_RHS_FAILED, "right-hand side"},
                                   {CALLBACK_JACOBIAN, HBVM_LINEAR_SETUP_FAILED, "Jacobian"},
                                   {CALLBACK_GRADIENTS, HBVM_INVARIANTS_FAILED, "gradient"},
                                   {CALLBACK_EVENTS, HBVM_EVENTS_FAILED, "event"}};

static run *run_with_a_lasting_fault(int callback, int result, double h) {
    describe_case("callback %d, result %d, h = %g", callback, result, h);
    run *r = default_run(kepler(0.6), FORM_RHS, h);
    assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_BLENDED));
    assert_ok(r, run_set_jacobian(r, JACOBIAN_DENSE));
    assert_ok(r, run_set_invariants(r, 1, 0));
    assert_ok(r, run_set_events(r, 1, time_is_one));
    r->fault = (fault){.callback = callback, .first = 1, .last = INT64_MAX, .result = result};
    return r;
}

static void finish_at_the_start(run *r) {
    assert_exactly(r->t, 0);
    assert_exactly(distance(r->y, r->problem.y0, 4), 0);
    assert_at_most(r->calls[r->fault.callback], 1e5);
    finish(r);
}

static void a_nan_or_a_negative_return_names_the_culprit(void **state) {
    for (const culprit *c = culprits; c < culprits + COUNT(culprits); ++c) {
        for (int variant = 0; variant < 4; ++variant) {
            run *r = run_with_a_lasting_fault(c->callback, -(variant / 2), variant % 2 * 0.1);
            assert_status(r, run_evolve(r, 0.5), c->status);
            assert_message(r, c->name);
            finish_at_the_start(r);
        }
    }
}

static void endless_requests_for_a_smaller_step_end(void **state) {
    for (const culprit *c = culprits; c < culprits + COUNT(culprits); ++c) {
        for (int fixed = 0; fixed <= 1; ++fixed) {
            run *r = run_with_a_lasting_fault(c->callback, 1, fixed * 0.1);
            assert_status(r, run_evolve(r, 0.5),
                          c->callback == CALLBACK_RHS ? HBVM_RHS_RETRIES_FAILED : c->status);
            finish_at_the_start(r);
        }
    }
}

static int undefined_after_one(double t, const double *y, double *ydot, void *data) {
    ydot[0] = t > 1 && parameter_of(data) == 0 ? NAN : -y[0];
    return t > 1 ? (int)parameter_of(data) : 0;
}

static void a_wall_in_time_is_approached_and_reported(void **state) {
    for (int result = 0; result <= 1; ++result) {
        problem p = scalar_problem(undefined_after_one, 1);
        p.parameter = result;
        run *r = run_create(p, FORM_RHS);
        assert_status(r, run_evolve(r, 2), result ? HBVM_RHS_RETRIES_FAILED : HBVM_RHS_FAILED);
        assert_near(r->t, 1, 0.01);
        assert_near(r->y[0], exp(-r->t), 1e-13);
        assert_at_most(r->calls[CALLBACK_RHS], 1e5);
        finish(r);
    }
}

static void a_singular_matrix_is_an_error(void **state) {
    /* The midpoint rule's matrix is 1 - h / 2 for y' = y. */
    for (int kind = 0; kind < JACOBIAN_COUNT; ++kind) {
        describe_case("Jacobian %d", kind);
        run *r = fixed_run(decay(-1), FORM_RHS, 1, 1, 2);
        assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_BLENDED));
        if (try_jacobian(r, kind)) {
            assert_between(run_evolve(r, 2), HBVM_LINEAR_SETUP_FAILED, HBVM_NO_CONVERGENCE);
            assert_exactly(r->y[0], 1);
        }
        finish(r);
    }
}

RUN_TESTS(TEST(a_step_with_no_solution_keeps_the_state), TEST(a_blow_up_is_an_error_near_its_time),
          TEST(a_collision_is_an_error_near_its_time), TEST(an_overflow_is_an_error),
          TEST(a_nan_or_a_negative_return_names_the_culprit),
          TEST(endless_requests_for_a_smaller_step_end),
          TEST(a_wall_in_time_is_approached_and_reported), TEST(a_singular_matrix_is_an_error))
