/* The cheap polynomial of the last step. */
#include "support/assertions.h"

/* The errors of the value and the derivative at a tenth of one step of the oscillator. */
static void measure(int form, int s, double h, double *errors) {
    run *r = fixed_run(oscillator(1), form, s + 1, s, fabs(h));
    reach(r, h);
    const int64_t calls = r->calls[CALLBACK_RHS];
    const double t = 0.1 * h;
    double y[2], ydot[2];
    assert_ok(r, hbvm_interpolate(r->solver, t, y, NULL));
    assert_ok(r, hbvm_interpolate(r->solver, t, NULL, ydot));
    assert_exactly(r->calls[CALLBACK_RHS], calls);
    errors[0] = distance(y, (double[]){cos(t), -sin(t)}, 2);
    errors[1] = distance(ydot, (double[]){-sin(t), -cos(t)}, 2);
    finish(r);
}

static void the_value_has_order_s_plus_1_and_the_derivative_order_s(void **state) {
    for (int s = 2; s <= 6; ++s) {
        for (int form = 0; form < FORM_COUNT; ++form) {
            describe_case("s = %d, form %d", s, form);
            const double h = form % 2 ? -0.2 : 0.2;
            double coarse[2], fine[2];
            measure(form, s, h, coarse);
            measure(form, s, h / 2, fine);
            assert_near(log2(coarse[0] / fine[0]), s + 1, 0.3);
            assert_near(log2(coarse[1] / fine[1]), s, 0.3);
        }
    }
}

static void it_joins_the_mesh_points(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        run *r = adaptive_run(kepler(0.6), form, 3, 2, 1e-4);
        assert_ok(r, run_set_invariants(r, form, 0));
        for (int step = 0; step < 20; ++step) {
            const run before = *r;
            take_steps(r, 1);
            double begin = NAN, end = NAN, y[4];
            assert_ok(r, hbvm_get_step_interval(r->solver, &begin, &end));
            assert_exactly(begin, before.t);
            assert_exactly(end, r->t);
            assert_ok(r, hbvm_interpolate(r->solver, begin, y, NULL));
            assert_at_most(distance(y, before.y, 4), 1e-14);
            assert_ok(r, hbvm_interpolate(r->solver, end, y, NULL));
            assert_at_most(distance(y, r->y, 4), 1e-14);
        }
        finish(r);
    }
}

static void it_covers_the_whole_step_around_an_output_and_no_more(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 0.5);
    double y = NAN;
    assert_status(r, hbvm_interpolate(r->solver, 0.1, &y, NULL), HBVM_BAD_TIME);
    reach(r, 0.6);
    assert_ok(r, hbvm_interpolate(r->solver, 0.9, &y, NULL));
    assert_near(y, exp(-0.9), 1e-14);
    const double outside[] = {0.499, 1.001, NAN, INFINITY};
    for (int i = 0; i < COUNT(outside); ++i)
        assert_status(r, hbvm_interpolate(r->solver, outside[i], &y, NULL), HBVM_BAD_TIME);
    finish(r);
}

static void it_survives_a_failed_step(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 0.5);
    reach(r, 1);
    run_fail_once(r, CALLBACK_RHS, 20, -1);
    assert_status(r, run_evolve(r, 2), HBVM_RHS_FAILED);
    double y = NAN;
    assert_ok(r, hbvm_interpolate(r->solver, 0.7, &y, NULL));
    assert_near(y, exp(-0.7), 1e-14);
    finish(r);
}

RUN_TESTS(TEST(the_value_has_order_s_plus_1_and_the_derivative_order_s),
          TEST(it_joins_the_mesh_points),
          TEST(it_covers_the_whole_step_around_an_output_and_no_more),
          TEST(it_survives_a_failed_step))
