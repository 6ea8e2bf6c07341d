/* By default an adaptive run chooses its method, step and iteration, and changes them as it goes.
 */
#include "support/assertions.h"

static void the_order_follows_the_length_of_the_steps(void **state) {
    run *r = run_create(kepler(0.6), FORM_RHS);
    reach(r, 10);
    const int free_degree = degree_in_use(r);
    assert_ok(r, hbvm_set_step_limits(r->solver, 0, 1e-3));
    reach(r, 10.1);
    assert_at_most(degree_in_use(r), free_degree / 2.0);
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

static void few_steps_are_rejected_on_an_orbit(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        for (int digits = 4; digits <= 13; digits += 3) {
            describe_case("form %d, tolerance 1e-%d", form, digits);
            run *r = automatic_run(kepler(0.6), form, pow(10, -digits));
            reach(r, 100 * PI);
            assert_at_most(counter(r, HBVM_COUNTER_REJECTED_STEPS) / counter(r, HBVM_COUNTER_STEPS),
                           0.05);
            finish(r);
        }
    }
}

static run *orbit_without_conservation(int form, double tolerance) {
    run *r = automatic_run(kepler(0.6), form, tolerance);
    assert_ok(r, hbvm_set_iteration_tolerance(r->solver, tolerance));
    reach(r, 4 * PI);
    return r;
}

/* Even at order 24 the steps would double over eight digits. */
static void with_an_iteration_tolerance_the_cost_falls_with_the_tolerance(void **state) {
    for (int form = FORM_RHS; form < FORM_COUNT; form += 2) {
        double calls[3];
        for (int i = 0; i < COUNT(calls); ++i) {
            const double tolerance = pow(10, 4 * i - 12);
            describe_case("form %d, tolerance %g", form, tolerance);
            run *r = orbit_without_conservation(form, tolerance);
            /* An error in H moves the pericentre passage, where the acceleration is 6, by 3 t. */
            assert_at_most(kepler_error(r, 0.6), 6 * 3 * r->t * 10 * tolerance);
            calls[i] = r->calls[CALLBACK_RHS];
            finish(r);
        }
        assert_between(calls[1], calls[2], calls[0]);
        assert_at_most(calls[2], calls[0] / 2);
    }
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

/* The flow settles by t = 0.1, and from then on only its stiffness could keep the steps short. */
static void a_settled_stiff_flow_costs_no_more_than_with_a_chosen_method(void **state) {
    for (int form = FORM_RHS; form <= FORM_RHS_BATCH; ++form) {
        describe_case("form %d", form);
        run *runs[] = {automatic_run(upwind(1000), form, 1e-7),
                       adaptive_run(upwind(1000), form, 4, 3, 1e-7)};
        for (int i = 0; i < 2; ++i) {
            assert_ok(runs[i], run_set_jacobian(runs[i], JACOBIAN_BAND));
            reach(runs[i], 3);
        }
        assert_at_most(distance(runs[0]->y, runs[1]->y, runs[0]->problem.n), 1e-6);
        assert_at_most(1.0 * runs[0]->calls[CALLBACK_RHS] / runs[1]->calls[CALLBACK_RHS], 3);
        finish(runs[0]);
        finish(runs[1]);
    }
}

RUN_TESTS(TEST(the_order_follows_the_length_of_the_steps),
          TEST(a_chosen_method_is_obeyed_until_it_is_withdrawn),
          TEST(fixed_steps_take_the_method_of_order_24), TEST(few_steps_are_rejected_on_an_orbit),
          TEST(with_an_iteration_tolerance_the_cost_falls_with_the_tolerance),
          TEST(stiffness_is_found_with_only_a_tolerance),
          TEST(a_settled_stiff_flow_costs_no_more_than_with_a_chosen_method))
