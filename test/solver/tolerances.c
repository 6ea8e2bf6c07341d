/* The error follows the tolerances. */
#include "support/assertions.h"

/* Each hundredfold fall of the tolerance must lower the error, until round-off sets `floor`. A few
 * dozen local errors may cancel by chance, so the rate is judged over two such falls. */
static void sweep(problem p, int form, int k, int s, double floor) {
    double previous = INFINITY, earlier = INFINITY;
    for (int digits = 4; digits <= 14; digits += 2) {
        describe_case("HBVM(%d,%d), tolerance 1e-%d", k, s, digits);
        run *r = adaptive_run(p, form, k, s, pow(10, -digits));
        reach(r, p.period);
        const double error = distance(r->y, p.y0, p.n);
        assert_at_most(error, fmax(fmin(previous, earlier / 50), floor));
        earlier = previous;
        previous = error;
        const double rejected = counter(r, HBVM_COUNTER_REJECTED_STEPS);
        if (digits >= 8)
            assert_at_most(rejected / (rejected + counter(r, HBVM_COUNTER_STEPS)), 0.1499);
        finish(r);
    }
    /* Local errors of 1e-14 in about 1e-14^(-1 / (2s + 1)) steps. */
    assert_at_most(previous, floor * pow(1e14, 1.0 / (2 * s + 1)));
}

static void the_error_falls_with_the_tolerance_on_the_arenstorf_orbit(void **state) {
    /* The orbit magnifies a change of its initial value two million times. */
    for (int s = 2; s <= 8; s *= 2) {
        sweep(arenstorf(), FORM_RHS, s, s, 1e-9);
        sweep(arenstorf(), FORM_RHS_BATCH, 2 * s, s, 1e-9);
    }
}

static void the_error_falls_with_the_tolerance_on_a_kepler_orbit(void **state) {
    problem p = kepler(0.6);
    p.period *= 3;
    for (int s = 2; s <= 8; s *= 2) {
        for (int form = 0; form < FORM_COUNT; ++form) {
            sweep(p, form, s, s, 2e-12);
            sweep(p, form, 2 * s, s, 2e-12);
        }
    }
}

static double steps_taken(int k, int s, double tolerance) {
    run *r = adaptive_run(kepler(0.6), FORM_RHS, k, s, tolerance);
    reach(r, 30);
    const double steps = counter(r, HBVM_COUNTER_STEPS);
    finish(r);
    return steps;
}

static void the_error_estimate_has_the_order_of_the_method(void **state) {
    for (int s = 1; s <= 6; ++s) {
        for (int k = s; k <= s + 2; k += 2) {
            describe_case("HBVM(%d,%d)", k, s);
            const double loose = s == 1 ? 1e-5 : 1e-10;
            const double ratio = steps_taken(k, s, 1e-4 * loose) / steps_taken(k, s, loose);
            assert_near(log(1e4) / log(ratio), 2 * s + 1, 0.25 * (2 * s + 1));
        }
    }
}

static void either_tolerance_may_be_zero(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        for (int s = 2; s <= 16; s *= 2) {
            for (int relative = 0; relative <= 1; ++relative) {
                describe_case("form %d, s = %d, relative %d", form, s, relative);
                run *r = fixed_run(oscillator(1), form, s + s % 4, s, 0);
                assert_ok(r, hbvm_set_tolerances(r->solver, 1e-9 * relative, 1e-9 * !relative));
                reach(r, 10);
                assert_at_most(distance(r->y, (double[]){cos(10), -sin(10)}, 2), 1e-6);
                assert_at_most(counter(r, HBVM_COUNTER_STEPS), 1000);
                finish(r);
            }
        }
    }
}

static void a_demand_beyond_round_off_is_met_to_round_off(void **state) {
    run *r = adaptive_run(kepler(0.6), FORM_RHS, 8, 6, 1e-300);
    assert_ok(r, hbvm_set_max_steps(r->solver, 1000));
    reach(r, 3 * PI);
    assert_at_most(kepler_error(r, 0.6), 1e-13);
    finish(r);
}

static int slow_and_fast(double t, const double *y, double *ydot, void *data) {
    ydot[0] = cos(t);
    ydot[1] = 20 * cos(20 * t);
    return 0;
}

static run *vector_run(double slow, double fast) {
    run *r = fixed_run((problem){.n = 2, .f = slow_and_fast}, FORM_RHS, 3, 3, 0);
    double atol[] = {slow, fast};
    assert_ok(r, hbvm_set_vector_tolerances(r->solver, 0, atol));
    atol[0] = atol[1] = NAN; /* the solver has a copy */
    reach(r, 5);
    return r;
}

static void each_component_has_its_own_absolute_tolerance(void **state) {
    run *slow = vector_run(1e-10, 1e3), *fast = vector_run(1e3, 1e-10);
    assert_near(slow->y[0], sin(5), 1e-8);
    assert_near(fast->y[1], sin(100), 1e-8);
    assert_at_most(counter(slow, HBVM_COUNTER_STEPS), counter(fast, HBVM_COUNTER_STEPS) / 5);
    finish(slow);
    finish(fast);
}

static void the_later_of_step_and_tolerances_wins(void **state) {
    run *r = adaptive_run(kepler(0.6), FORM_RHS, 4, 4, 1e-3);
    assert_ok(r, hbvm_set_fixed_step(r->solver, 0.125));
    reach(r, 2);
    assert_exactly(counter(r, HBVM_COUNTER_STEPS), 16);

    run *twin = adaptive_run(kepler(0.6), FORM_RHS, 4, 4, 1e-9);
    assert_ok(r, hbvm_set_vector_tolerances(r->solver, 1e-9, (double[]){1e-9, 1e-9, 1e-9, 1e-9}));
    assert_ok(r, hbvm_init(r->solver, 0, r->problem.y0));
    reach(r, 2);
    reach(twin, 2);
    finish_twins(r, twin);
}

RUN_TESTS(TEST(the_error_falls_with_the_tolerance_on_the_arenstorf_orbit),
          TEST(the_error_falls_with_the_tolerance_on_a_kepler_orbit),
          TEST(the_error_estimate_has_the_order_of_the_method), TEST(either_tolerance_may_be_zero),
          TEST(a_demand_beyond_round_off_is_met_to_round_off),
          TEST(each_component_has_its_own_absolute_tolerance),
          TEST(the_later_of_step_and_tolerances_wins))
