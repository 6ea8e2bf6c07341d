/* With hbvm_set_frequent_outputs, a step's own polynomial meets the tolerances. */
#include "support/assertions.h"

static run *frequent_run(problem p, int form, double tolerance, bool holds) {
    run *r = automatic_run(p, form, tolerance);
    assert_ok(r, holds ? run_hold(r, 1, false)
                       : hbvm_set_iteration_tolerance(r->solver, tolerance / 100));
    assert_ok(r, hbvm_set_frequent_outputs(r->solver, 1));
    return r;
}

/* The speed is up to 2, so a component's tolerance is up to 3 times the one given. */
static void outputs_meet_the_tolerances_and_call_nothing(void **state) {
    for (int variant = 0; variant < 4 * FORM_COUNT; ++variant)
        for (int digits = 5; digits <= 11; digits += 3) {
            describe_case("variant %d, tolerance 1e-%d", variant, digits);
            const double tolerance = pow(10, -digits);
            run *r = frequent_run(kepler(0.6), variant / 4, tolerance, variant % 2);
            run *sparse = frequent_run(kepler(0.6), variant / 4, tolerance, variant % 2);
            for (int i = 0; i < 2; ++i)
                assert_ok(r, hbvm_set_rhs_cost((i ? r : sparse)->solver, variant & 2 ? 1e4 : 0));
            for (int i = 1; i <= 500; ++i) {
                reach(r, 0.01 * i);
                assert_at_most(kepler_error(r, 0.6), 3 * tolerance);
                if (variant % 2)
                    assert_at_most(invariant_error(r, 0), 10 * DBL_EPSILON);
            }
            reach(sparse, 0.01 * 500);
            assert_exactly(counter(r, HBVM_COUNTER_OUTPUT_STEPS), 0);
            assert_exactly(r->calls[CALLBACK_RHS], sparse->calls[CALLBACK_RHS]);
            finish_twins(r, sparse);
        }
}

static void the_series_meets_the_held_mesh_point(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        run *r = frequent_run(kepler(0.6), form, 1e-4, true);
        for (int step = 0; step < 20; ++step) {
            take_steps(r, 1);
            int terms = 0;
            double series[4 * HBVM_MAX_DENSE_TERMS];
            assert_ok(r, hbvm_get_dense_series(r->solver, &terms, series));
            for (int i = 0; i < 4; ++i) {
                double at_end = 0;
                for (int j = 0; j < terms; ++j)
                    at_end += series[i + 4 * j];
                assert_near(at_end, r->y[i], 16 * DBL_EPSILON);
            }
        }
        finish(r);
    }
}

static void a_run_that_keeps_the_energy_by_itself_is_the_same(void **state) {
    run *r = automatic_run(kepler(0.6), FORM_RHS, 1e-6);
    run *plain = automatic_run(kepler(0.6), FORM_RHS, 1e-6);
    assert_ok(r, hbvm_set_frequent_outputs(r->solver, 1));
    reach(r, 10);
    reach(plain, 10);
    finish_twins(r, plain);
}

static int switched_on(double t, const double *q, double *a, void *data) {
    const run *r = data;
    a[0] = -q[0] + (t > *(const double *)r->data ? parameter_of(r) : 0);
    return 0;
}

/* Most of these steps have no second quadrature. Each component's tolerance is up to 2e-8. */
static void a_jump_of_any_size_is_crossed_within_the_tolerances(void **state) {
    for (int i = 0; i < 400; ++i) {
        double when = 10 + 0.0237 * i;
        problem p = particle(switched_on, 1, 0);
        p.parameter = 1e-8 * pow(2, i / FORM_COUNT % 20);
        describe_case("form %d, a jump of %g at %g", i % FORM_COUNT, p.parameter, when);
        run *r = frequent_run(p, i % FORM_COUNT, 1e-8, false);
        r->data = &when;
        reach(r, 20);
        assert_near(r->y[0], cos(20) + p.parameter * (1 - cos(20 - when)), 4e-8);
        finish(r);
    }
}

static void a_table_is_still_seen(void **state) {
    run *r = frequent_run(spline_pendulum(), FORM_RHS, 1e-7, true);
    run *plain = automatic_run(spline_pendulum(), FORM_RHS, 1e-7);
    assert_ok(plain, run_hold(plain, 1, false));
    reach(r, 200);
    reach(plain, 200);
    assert_exactly(roughness(r), HBVM_ROUGH);
    assert_at_most(r->calls[CALLBACK_RHS], 1.25 * plain->calls[CALLBACK_RHS]);
    finish(r);
    finish(plain);
}

RUN_TESTS(TEST(outputs_meet_the_tolerances_and_call_nothing),
          TEST(the_series_meets_the_held_mesh_point),
          TEST(a_run_that_keeps_the_energy_by_itself_is_the_same),
          TEST(a_jump_of_any_size_is_crossed_within_the_tolerances), TEST(a_table_is_still_seen))
