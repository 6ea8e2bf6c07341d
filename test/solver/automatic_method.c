/* By default an adaptive run chooses its method, step and iteration, and changes them as it goes.
 */
#include "support/assertions.h"

static void the_order_follows_the_length_of_the_steps(void **state) {
    run *r = run_create(kepler(0.6), FORM_RHS);
    reach(r, 10);
    const int free_degree = degree_in_use(r);
    assert_ok(r, hbvm_set_step_limits(r->solver, 0, 1e-3));
    reach(r, 10.1);
    assert_at_most(degree_in_use(r), free_degree / 2);
    assert_ok(r, hbvm_set_step_limits(r->solver, 0, 0));
    reach(r, 30);
    assert_at_least(degree_in_use(r), 6);
    assert_at_most(kepler_error(r, 0.6), 1e-11);
    finish(r);
}

static void a_chosen_method_is_obeyed_until_it_is_withdrawn(void **state) {
    run *r = adaptive_run(kepler(0.6), FORM_RHS, 3, 2, 1e-6);
    for (int step = 0; step < 100; ++step) {
        take_steps(r, 1);
        assert_exactly(degree_in_use(r), 2);
    }
    assert_at_least(invariant_error(r, 0), 1e-12);

    run *twin = automatic_run(kepler(0.6), FORM_RHS, 1e-6);
    assert_refused(r, hbvm_set_method(r->solver, 4, 0));
    assert_refused(r, hbvm_set_method(r->solver, 0, 4));
    assert_ok(r, hbvm_set_method(r->solver, 0, 0));
    assert_ok(r, hbvm_init(r->solver, 0, r->problem.y0));
    reach(r, 10);
    reach(twin, 10);
    finish_twins(r, twin);
}

static void fixed_steps_take_the_method_of_order_24(void **state) {
    run *r = default_run(kepler(0.6), FORM_RHS, 0.2);
    run *twin = fixed_run(kepler(0.6), FORM_RHS, 16, 12, 0.2);
    reach(r, 10.1);
    reach(twin, 10.1);
    finish_twins(r, twin);
}

/* y = cos t, which attracts at the rate 1e6. Fixed point would need millions of steps. */
static int stiff_tracking(double t, const double *y, double *ydot, void *data) {
    ydot[0] = -1e6 * (y[0] - cos(t)) - sin(t);
    return 0;
}

static void stiffness_is_found_with_only_a_tolerance(void **state) {
    for (int digits = 4; digits <= 10; digits += 3) {
        describe_case("tolerance 1e-%d", digits);
        run *r = automatic_run(scalar_problem(stiff_tracking, 1), FORM_RHS, pow(10, -digits));
        reach(r, 10);
        assert_near(r->y[0], cos(10), 10 * pow(10, -digits));
        assert_int_not_equal(iteration_in_use(r), HBVM_ITERATION_FIXED_POINT);
        assert_at_most(counter(r, HBVM_COUNTER_STEPS), 1000);
        finish(r);
    }
}

RUN_TESTS(TEST(the_order_follows_the_length_of_the_steps),
          TEST(a_chosen_method_is_obeyed_until_it_is_withdrawn),
          TEST(fixed_steps_take_the_method_of_order_24),
          TEST(stiffness_is_found_with_only_a_tolerance))
