/* Options of the step size, and steps that must be retried. */
#include "support/assertions.h"

static double last_step(const run *r) {
    double last = NAN, next = NAN;
    assert_ok(r, hbvm_get_step_sizes(r->solver, &last, &next));
    return last;
}

static void the_initial_step_is_taken_after_each_init(void **state) {
    run *r = adaptive_run(decay(1), FORM_RHS, 4, 4, 1e-8);
    assert_ok(r, hbvm_set_initial_step(r->solver, 1e-3));
    for (int sign = 1; sign >= -1; sign -= 2) {
        assert_ok(r, run_step(r, sign));
        assert_exactly(r->t, sign * 1e-3);
        reach(r, sign);
        assert_at_most(counter(r, HBVM_COUNTER_STEPS), 20);
        assert_ok(r, hbvm_init(r->solver, 0, r->problem.y0));
    }
    finish(r);
}

static void a_wild_initial_step_is_rejected(void **state) {
    for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
        describe_case("iteration %d", iteration);
        run *r = adaptive_run(kepler(0.6), iteration % FORM_COUNT, 6, 4, 1e-10);
        assert_ok(r, hbvm_set_iteration(r->solver, iteration));
        assert_ok(r, hbvm_set_initial_step(r->solver, 1e4));
        reach(r, 3);
        assert_at_least(counter(r, HBVM_COUNTER_REJECTED_STEPS), 1);
        assert_at_most(kepler_error(r, 0.6), 1e-8);
        finish(r);
    }
}

static void steps_keep_below_the_greatest(void **state) {
    run *r = run_create(kepler(0.6), FORM_RHS);
    assert_ok(r, hbvm_set_step_limits(r->solver, 0, 0.05));
    for (int step = 0; step < 100; ++step) {
        take_steps(r, 1);
        assert_between(last_step(r), 1e-6, 0.05);
    }
    assert_exactly(last_step(r), 0.05);
    finish(r);
}

static void a_least_step_that_is_too_long_is_reported(void **state) {
    problem p = kepler(0.99);
    p.t0 = PI;
    kepler_solution(0.99, p.t0, p.y0);
    run *r = adaptive_run(p, FORM_RHS, 4, 4, 1e-10);
    assert_ok(r, hbvm_set_step_limits(r->solver, 0.01, 0));
    assert_status(r, run_evolve(r, 3 * PI), HBVM_STEP_TOO_SMALL);
    assert_between(r->t, 5.5, 2 * PI);
    assert_at_least(last_step(r), 0.01);
    assert_ok(r, hbvm_set_step_limits(r->solver, 0, 0));
    reach(r, 3 * PI);
    assert_at_most(kepler_error(r, 0.99), 1e-6);
    finish(r);
}

static void the_step_limit_counts_for_each_call(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 0.125), *twin = default_run(decay(1), FORM_RHS, 0.125);
    assert_ok(r, hbvm_set_max_steps(r->solver, 3));
    for (int call = 1; call <= 2; ++call) {
        assert_status(r, run_evolve(r, 1.125), HBVM_TOO_MUCH_WORK);
        assert_exactly(r->t, call * 0.375);
        assert_near(r->y[0], exp(-r->t), 1e-15);
    }
    reach(r, 1.125);
    reach(twin, 1.125);
    finish_twins(r, twin);
}

static void adaptive_steps_shrink_until_fixed_point_converges(void **state) {
    run *r = adaptive_run(decay(1e-3), FORM_RHS, 2, 2, 1e-6);
    assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_FIXED_POINT));
    reach(r, 1);
    assert_near(r->y[0], 0, 1e-6);
    assert_exactly(counter(r, HBVM_COUNTER_JACOBIANS), 0);
    finish(r);
}

static int positive_decay(double t, const double *y, double *ydot, void *data) {
    ydot[0] = -y[0];
    return y[0] < 0;
}

static void a_positive_return_is_retried_with_a_smaller_step(void **state) {
    for (int s = 1; s <= 16; s *= 2) {
        for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
            describe_case("s = %d, iteration %d", s, iteration);
            run *r = adaptive_run(scalar_problem(positive_decay, 1), iteration % 2, s, s, 1e-6);
            assert_ok(r, hbvm_set_iteration(r->solver, iteration));
            assert_ok(r, hbvm_set_initial_step(r->solver, 100));
            reach(r, 60);
            assert_near(r->y[0], exp(-60), 1e-6);
            assert_at_least(counter(r, HBVM_COUNTER_REJECTED_STEPS), 1);
            finish(r);
        }
    }
}

static int sawtooth(double t, const double *y, double *ydot, void *data) {
    ydot[0] = t - floor(t);
    return 0;
}

static void jumps_in_f_are_crossed_within_the_tolerance(void **state) {
    const int methods[][2] = {{1, 1}, {2, 2}, {8, 2}, {4, 4}, {8, 4}, {8, 8}, {16, 12}};
    for (int m = 0; m < COUNT(methods); ++m) {
        for (int digits = 4; digits <= 10; digits += 3) {
            describe_case("HBVM(%d,%d), tolerance 1e-%d", methods[m][0], methods[m][1], digits);
            const double tolerance = pow(10, -digits);
            run *r = adaptive_run(scalar_problem(sawtooth, 0), m % 2, methods[m][0], methods[m][1],
                                  tolerance);
            reach(r, 3);
            assert_near(r->y[0], 1.5, 30 * tolerance);
            finish(r);
        }
    }
}

static void jumps_in_f_are_crossed_with_the_defaults(void **state) {
    run *r = run_create(scalar_problem(sawtooth, 0), FORM_RHS);
    reach(r, 3);
    assert_near(r->y[0], 1.5, 1e-11);
    finish(r);
}

RUN_TESTS(TEST(the_initial_step_is_taken_after_each_init), TEST(a_wild_initial_step_is_rejected),
          TEST(steps_keep_below_the_greatest), TEST(a_least_step_that_is_too_long_is_reported),
          TEST(the_step_limit_counts_for_each_call),
          TEST(adaptive_steps_shrink_until_fixed_point_converges),
          TEST(a_positive_return_is_retried_with_a_smaller_step),
          TEST(jumps_in_f_are_crossed_within_the_tolerance),
          TEST(jumps_in_f_are_crossed_with_the_defaults))
