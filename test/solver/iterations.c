/* The choice of iteration, and the life of a factorization. */
#include "support/assertions.h"

static run *stiff_run(int form, int iteration) {
    describe_case("form %d, iteration %d", form, iteration);
    run *r = fixed_run(oscillator(1000), form, 4, 2, 0.1);
    assert_ok(r, hbvm_set_iteration(r->solver, iteration));
    return r;
}

static void fixed_point_fails_on_a_stiff_oscillator_and_the_default_succeeds(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        run *r = stiff_run(form, HBVM_ITERATION_FIXED_POINT);
        assert_status(r, run_evolve(r, 10), HBVM_NO_CONVERGENCE);
        assert_exactly(r->t, 0);
        assert_exactly(distance(r->y, r->problem.y0, 2), 0);
        assert_at_least(counter(r, HBVM_COUNTER_CONVERGENCE_FAILURES), 1);

        assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_AUTO));
        reach(r, 10);
        assert_int_equal(iteration_in_use(r), HBVM_ITERATION_BLENDED);
        assert_at_most(invariant_error(r, 0) / 5e5, 1e-12);
        finish(r);
    }
}

/* The midpoint rule's fixed-point iteration contracts by h omega / 2. */
static void slow_divergence_does_not_pass_for_convergence(void **state) {
    const double rates[] = {1, 1.0001, 1.01, 1.5};
    for (int i = 0; i < COUNT(rates); ++i) {
        describe_case("rate %g", rates[i]);
        run *r = fixed_run(oscillator(2 * rates[i]), FORM_RHS, 1, 1, 1);
        assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_FIXED_POINT));
        assert_status(r, run_evolve(r, 1), HBVM_NO_CONVERGENCE);
        finish(r);
    }
}

static int large_and_stiff_small(double t, const double *y, double *ydot, void *data) {
    ydot[0] = -y[0];
    ydot[1] = -30 * y[1];
    return 0;
}

static void a_small_component_converges_beside_a_large_one(void **state) {
    const problem p = {.n = 2, .y0 = {1e10, 1e-30}, .f = large_and_stiff_small};
    run *r = fixed_run(p, FORM_RHS, 1, 1, 0.1);
    reach(r, 0.1);
    assert_near(r->y[1] / 1e-30, (1 - 1.5) / (1 + 1.5), 1e-14);
    finish(r);
}

static void the_default_needs_no_jacobian_without_stiffness(void **state) {
    run *r = fixed_run(kepler(0.6), FORM_RHS, 8, 4, 0.05);
    reach(r, 20);
    assert_int_equal(iteration_in_use(r), HBVM_ITERATION_FIXED_POINT);
    assert_exactly(counter(r, HBVM_COUNTER_JACOBIANS), 0);
    assert_exactly(counter(r, HBVM_COUNTER_FACTORIZATIONS), 0);
    finish(r);
}

/* y = cos t, with a stiffness that swells around t = 10. */
static int stiff_for_a_while(double t, const double *y, double *ydot, void *data) {
    ydot[0] = -sin(t) - 1000 * exp(-(t - 10) * (t - 10)) * (y[0] - cos(t));
    return 0;
}

static void the_default_moves_to_blended_and_back(void **state) {
    run *r = fixed_run(scalar_problem(stiff_for_a_while, 1), FORM_RHS, 4, 4, 0.05);
    const int expected[] = {HBVM_ITERATION_FIXED_POINT, HBVM_ITERATION_BLENDED,
                            HBVM_ITERATION_FIXED_POINT};
    const double times[] = {5, 10, 30};
    for (int i = 0; i < 3; ++i) {
        reach(r, times[i]);
        assert_int_equal(iteration_in_use(r), expected[i]);
        assert_near(r->y[0], cos(r->t), 1e-8);
    }
    finish(r);
}

static void a_linear_problem_is_factored_once(void **state) {
    for (int iteration = HBVM_ITERATION_NEWTON; iteration < ITERATION_COUNT; ++iteration) {
        run *r = stiff_run(FORM_RHS, iteration);
        assert_ok(r, run_set_jacobian(r, JACOBIAN_DENSE));
        take_steps(r, 100);
        assert_int_equal(iteration_in_use(r), iteration);
        assert_exactly(counter(r, HBVM_COUNTER_JACOBIANS), 1);
        assert_exactly(counter(r, HBVM_COUNTER_FACTORIZATIONS), 1);
        finish(r);
    }
}

static int twelve_oscillators(double t, const double *q, double *a, void *data) {
    for (int i = 0; i < 12; ++i)
        a[i] = -(i + 1) * (i + 1) * q[i];
    return 0;
}

/* A threaded BLAS is slow on small matrices, so a long run must not keep factoring them. */
static void a_long_newton_run_of_a_small_system_factors_once(void **state) {
    problem p = {.n = 24, .second_order = true, .f = twelve_oscillators};
    for (int i = 0; i < 12; ++i)
        p.y0[i] = 1;
    run *r = fixed_run(p, FORM_RHS, 2, 2, 0.01);
    assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_NEWTON));
    reach(r, 1000);
    assert_exactly(counter(r, HBVM_COUNTER_FACTORIZATIONS), 1);
    for (int i = 0; i < 12; ++i)
        assert_near(hypot(r->y[i], r->y[12 + i] / (i + 1)), 1, 1e-13);
    finish(r);
}

static void the_lifetime_renews_the_jacobian(void **state) {
    for (int lifetime = 1; lifetime <= 5; lifetime += 4) {
        run *r = stiff_run(FORM_ACCELERATION, HBVM_ITERATION_BLENDED);
        assert_ok(r, hbvm_set_jacobian_lifetime(r->solver, lifetime));
        take_steps(r, 20);
        assert_between(counter(r, HBVM_COUNTER_JACOBIANS) * lifetime, 20, 20 + lifetime);
        assert_exactly(counter(r, HBVM_COUNTER_FACTORIZATIONS), counter(r, HBVM_COUNTER_JACOBIANS));
        finish(r);
    }
}

static double sweeps(run *r, double tout) {
    reach(r, tout);
    const double count = counter(r, HBVM_COUNTER_ITERATIONS);
    finish(r);
    return count;
}

static void outer_inner_takes_fewer_sweeps_than_blended(void **state) {
    assert_at_most(sweeps(stiff_run(FORM_RHS, HBVM_ITERATION_BLENDED_OUTER_INNER), 2),
                   sweeps(stiff_run(FORM_RHS, HBVM_ITERATION_BLENDED), 2) - 20);
}

/* A sweep of either lowers the error by h^2. In first-order form p takes one more to follow. */
static void the_two_forms_take_about_the_same_sweeps(void **state) {
    const double second = sweeps(fixed_run(kepler(0.6), FORM_ACCELERATION, 4, 4, 0.2), 20);
    assert_between(sweeps(fixed_run(kepler(0.6), FORM_RHS, 4, 4, 0.2), 20), second,
                   second + 2 * 100);
}

static void an_iteration_tolerance_trades_accuracy_for_sweeps(void **state) {
    run *r = fixed_run(kepler(0.3), FORM_RHS, 8, 6, 0.3);
    assert_ok(r, hbvm_set_iteration_tolerance(r->solver, 1e-8));
    reach(r, 6);
    assert_between(kepler_error(r, 0.3), 1e-13, 1e-6);
    assert_at_most(sweeps(r, 6), 0.75 * sweeps(fixed_run(kepler(0.3), FORM_RHS, 8, 6, 0.3), 6));
}

RUN_TESTS(TEST(fixed_point_fails_on_a_stiff_oscillator_and_the_default_succeeds),
          TEST(slow_divergence_does_not_pass_for_convergence),
          TEST(a_small_component_converges_beside_a_large_one),
          TEST(the_default_needs_no_jacobian_without_stiffness),
          TEST(the_default_moves_to_blended_and_back), TEST(a_linear_problem_is_factored_once),
          TEST(a_long_newton_run_of_a_small_system_factors_once),
          TEST(the_lifetime_renews_the_jacobian), TEST(outer_inner_takes_fewer_sweeps_than_blended),
          TEST(the_two_forms_take_about_the_same_sweeps),
          TEST(an_iteration_tolerance_trades_accuracy_for_sweeps))
