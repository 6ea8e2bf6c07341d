/* Every crossing is found, once, in order and to full accuracy. */
#include "support/assertions.h"

/* Runs to tout, which must pass exactly the expected events, and frees the run. */
static void expect_events(run *r, hbvm_events_fn g, double tout, int count, const double *expected,
                          double tolerance) {
    double times[256];
    assert_ok(r, run_set_events(r, 1, g));
    assert_exactly(collect_events(r, tout, times, COUNT(times)), count);
    for (int i = 0; i < count; ++i)
        assert_near(times[i], expected[i], tolerance);
    finish(r);
}

static int cubic_slope(double t, const double *y, double *ydot, void *data) {
    ydot[0] = 3 * t * t - 12 * t + 11;
    return 0;
}

static int above_level(double t, const double *y, double *g, void *data) {
    g[0] = y[0] - *(const double *)((run *)data)->data;
    return 0;
}

static void three_crossings_in_one_step_come_in_order(void **state) {
    double level = 0;
    for (int s = 3; s <= 24; s *= 2) {
        describe_case("s = %d", s);
        problem p = scalar_problem(cubic_slope, -6);
        run *r = fixed_run(p, FORM_RHS, s, s, 4);
        r->data = &level;
        expect_events(r, above_level, 4, 3, (double[]){1, 2, 3}, 1e-13);
        p.t0 = 4;
        p.y0[0] = 6;
        r = fixed_run(p, FORM_RHS_BATCH, 2 * s, s, 4);
        r->data = &level;
        expect_events(r, above_level, 0, 3, (double[]){3, 2, 1}, 1e-13);
    }
}

static int close_pair(double t, const double *y, double *g, void *data) {
    g[0] = (t - 0.7) * (t - 0.7 - *(const double *)((run *)data)->data);
    return 0;
}

static void a_close_pair_is_found(void **state) {
    for (int digits = 1; digits <= 10; ++digits) {
        for (int s = 1; s <= 16; s *= 4) {
            describe_case("gap 1e-%d, s = %d", digits, s);
            double gap = pow(10, -digits);
            run *r = fixed_run(decay(10), FORM_RHS, s, s, 2);
            r->data = &gap;
            expect_events(r, close_pair, 2, 2, (double[]){0.7, 0.7 + gap}, 1e-15);
        }
    }
}

static void a_graze_is_found_and_a_near_miss_is_not(void **state) {
    for (int digits = 2; digits <= 12; digits += 2) {
        for (int form = 0; form < FORM_COUNT; ++form) {
            describe_case("depth 1e-%d, form %d", digits, form);
            const double depth = pow(10, -digits);
            for (int hit = 0; hit <= 1; ++hit) {
                double level = hit ? depth - 1 : -depth - 1;
                const double half = acos(1 - depth);
                run *r = default_run(oscillator(1), form, form % 2 * 1.3);
                r->data = &level;
                expect_events(r, above_level, 10, 4 * hit,
                              (double[]){PI - half, PI + half, 3 * PI - half, 3 * PI + half},
                              1e-13 / half);
            }
        }
    }
}

/* The Gauss method keeps the amplitude at the mesh points and outputs. Its polynomial does not. */
static void a_graze_is_judged_by_the_solution_and_not_by_the_interpolant(void **state) {
    for (int s = 2; s <= 4; ++s) {
        for (int hit = 0; hit <= 1; ++hit) {
            describe_case("s = %d, hit %d", s, hit);
            double level = hit ? 1e-8 - 1 : -1e-8 - 1;
            run *r = fixed_run(oscillator(1), FORM_RHS, s, s, 0.9);
            r->data = &level;
            assert_ok(r, run_set_events(r, 1, above_level));
            assert_exactly(collect_events(r, 20 * PI, NULL, 0), 20 * hit);
            finish(r);
        }
    }
}

static void a_coarse_method_locates_events_in_a_few_steps(void **state) {
    double level = 0.2;
    for (int s = 1; s <= 3; ++s) {
        for (int i = 1; i <= 27; i *= 3) {
            describe_case("s = %d, h = %g", s, 0.3 * i);
            run *r = fixed_run(oscillator(1), FORM_RHS, s, s, 0.3 * i);
            r->data = &level;
            assert_ok(r, run_set_events(r, 1, above_level));
            run_fail_once(r, CALLBACK_EVENTS, 5000, -1);
            const int events = collect_events(r, 30, NULL, 0);
            assert_exactly(events % 2, r->y[0] < level);
            assert_at_most(counter(r, HBVM_COUNTER_OUTPUT_STEPS), 50 * events);
            finish(r);
        }
    }
}

static int ripple(double t, const double *y, double *g, void *data) {
    g[0] = sin(*(const double *)((run *)data)->data * t);
    return 0;
}

static void an_event_function_may_be_much_faster_than_the_solution(void **state) {
    for (int count = 3; count <= 243; count *= 3) {
        describe_case("%d crossings", count);
        double frequency = PI * (count + 0.5), expected[243];
        for (int i = 0; i < count; ++i)
            expected[i] = (i + 1) * PI / frequency;
        run *r = fixed_run(decay(10), FORM_RHS, 4, 4, 1);
        r->data = &frequency;
        expect_events(r, ripple, 1, count, expected, 1e-15);
    }
}

static int awkward(double t, const double *y, double *g, void *data) {
    const double x = t - 0.7;
    const double shapes[] = {1e-300 * x, 1e300 * x,     x < 0 ? -1 : 1,     x * x * x,
                             cbrt(x),    tanh(1e9 * x), exp(300 * x) - 1.0, fmin(x, 0)};
    g[0] = shapes[*(const int *)((run *)data)->data];
    return 0;
}

static void tiny_huge_steep_flat_and_broken_functions_fire_once(void **state) {
    for (int shape = 0; shape < 8; ++shape) {
        describe_case("shape %d", shape);
        run *r = default_run(decay(1), FORM_RHS, 1);
        r->data = &shape;
        expect_events(r, awkward, 3, 1, (double[]){0.7}, 1e-14);
    }
}

static void the_state_at_an_event_is_as_good_as_a_mesh_point(void **state) {
    for (int variant = 0; variant < 2 * FORM_COUNT; ++variant) {
        describe_case("variant %d", variant);
        run *r = fixed_run(kepler(0.6), variant / 2, 12, 4, 0.03);
        assert_ok(r, run_set_invariants(r, variant % 2 * 3, 0));
        assert_ok(r, run_set_events(r, 1, second_entry));
        for (int i = 1; i <= 4; ++i) {
            assert_status(r, run_evolve(r, 100), HBVM_EVENT);
            assert_near(r->t, i * PI, 1e-10);
            assert_near(r->y[1], 0, 1e-14);
            assert_at_most(kepler_error(r, 0.6), 1e-9);
            assert_at_most(invariant_error(r, 0), 1e-14);
        }
        finish(r);
    }
}

static void a_zero_at_the_start_is_no_event(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        const double sign = form % 2 ? -1 : 1;
        expect_events(run_create(oscillator(1), form), second_entry, sign * 4, 1,
                      (double[]){sign * PI}, 1e-13);
    }
}

static void events_are_found_in_any_units_and_far_from_time_zero(void **state) {
    const double cases[][2] = {{1e12, 0}, {1e-12, 0}, {1, 1.7e9}, {1, -1e12}};
    for (int i = 0; i < COUNT(cases); ++i) {
        const double half_period = PI / cases[i][0], t0 = cases[i][1];
        describe_case("omega = %g, t0 = %g", cases[i][0], t0);
        problem p = oscillator(cases[i][0]);
        p.t0 = t0;
        expect_events(run_create(p, i), second_entry, t0 + 2.5 * half_period, 2,
                      (double[]){t0 + half_period, t0 + 2 * half_period},
                      1e-13 * half_period + 2 * DBL_EPSILON * fabs(t0));
    }
}

RUN_TESTS(TEST(three_crossings_in_one_step_come_in_order), TEST(a_close_pair_is_found),
          TEST(a_graze_is_found_and_a_near_miss_is_not),
          TEST(a_graze_is_judged_by_the_solution_and_not_by_the_interpolant),
          TEST(a_coarse_method_locates_events_in_a_few_steps),
          TEST(an_event_function_may_be_much_faster_than_the_solution),
          TEST(tiny_huge_steep_flat_and_broken_functions_fire_once),
          TEST(the_state_at_an_event_is_as_good_as_a_mesh_point),
          TEST(a_zero_at_the_start_is_no_event),
          TEST(events_are_found_in_any_units_and_far_from_time_zero))
