/* How events are reported, filtered and restarted from. */
#include "support/assertions.h"

static int crossing(const run *r, int index) {
    int crossings[4] = {9, 9, 9, 9};
    assert_ok(r, hbvm_get_crossings(r->solver, crossings));
    return crossings[index];
}

static int ramp(double t, const double *y, double *ydot, void *data) {
    ydot[0] = 2 * t;
    return 0;
}

static int time_is_half(double t, const double *y, double *g, void *data) {
    g[0] = t - 0.5;
    return 0;
}

static void a_backward_run_sees_true_time(void **state) {
    for (int fixed = 0; fixed <= 1; ++fixed) {
        problem p = scalar_problem(ramp, 1);
        p.t0 = 1;
        run *r = default_run(p, FORM_RHS, fixed * 0.3);
        assert_ok(r, run_set_events(r, 1, time_is_half));
        assert_status(r, run_evolve(r, 0), HBVM_EVENT);
        assert_near(r->t, 0.5, 1e-15);
        assert_near(r->y[0], 0.25, 1e-14);
        assert_exactly(crossing(r, 0), -1);
        reach(r, 0);
        assert_near(r->y[0], 0, 1e-14);
        finish(r);
    }
}

static void an_event_at_an_output_time_is_reported_once(void **state) {
    const double steps[] = {0.25, 0.1, 0.3, 1, 4, 0};
    for (int i = 0; i < COUNT(steps); ++i) {
        describe_case("h = %g", steps[i]);
        run *r = default_run(decay(1), FORM_RHS, steps[i]);
        assert_ok(r, run_set_events(r, 1, time_is_one));
        double time = NAN;
        assert_exactly(collect_events(r, 0.999, NULL, 0), 0);
        assert_exactly(collect_events(r, 1, &time, 1) + collect_events(r, 2, &time, 1), 1);
        assert_near(time, 1, 1e-15);
        finish(r);
    }
}

static void an_event_at_the_stop_time_comes_first(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    assert_ok(r, run_set_events(r, 1, time_is_one));
    assert_ok(r, hbvm_set_stop_time(r->solver, 1));
    assert_status(r, run_evolve(r, 2), HBVM_EVENT);
    assert_status(r, run_evolve(r, 2), HBVM_STOP_TIME);
    assert_exactly(r->t, 1);
    reach(r, 2);
    finish(r);
}

static int four_functions(double t, const double *y, double *g, void *data) {
    g[0] = t - 0.6;
    g[1] = 0.2 - t;
    g[2] = 0;
    g[3] = 3 * (0.6 - t);
    return 0;
}

static void several_functions_fire_in_time_order_or_together(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 1);
    assert_ok(r, run_set_events(r, 4, four_functions));
    const int expected[2][4] = {{0, -1, 0, 0}, {1, 0, 0, -1}};
    for (int event = 0; event < 2; ++event) {
        assert_status(r, run_step(r, 2), HBVM_EVENT);
        assert_near(r->t, 0.2 + 0.4 * event, 1e-15);
        for (int i = 0; i < 4; ++i)
            assert_exactly(crossing(r, i), expected[event][i]);
    }
    reach(r, 2);
    finish(r);
}

enum { MANY = 500 };

static int many_functions(double t, const double *y, double *g, void *data) {
    for (int i = 0; i < MANY; ++i)
        g[i] = y[0] - (i + 1.0) / (MANY + 1);
    return 0;
}

static void hundreds_of_functions_fire_in_turn(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    assert_ok(r, run_set_events(r, MANY, many_functions));
    double times[MANY];
    assert_exactly(collect_events(r, 10, times, MANY), MANY);
    for (int i = 0; i < MANY; ++i)
        assert_near(times[i], log((MANY + 1.0) / (MANY - i)), 1e-12);
    finish(r);
}

static void a_filter_keeps_one_direction_as_the_run_proceeds(void **state) {
    for (int sign = -1; sign <= 1; sign += 2) {
        for (int direction = -1; direction <= 1; direction += 2) {
            describe_case("run %d, filter %d", sign, direction);
            run *r = run_create(oscillator(1), FORM_RHS);
            assert_ok(r, run_set_events(r, 1, second_entry));
            assert_ok(r, hbvm_set_event_direction(r->solver, 0, direction));
            assert_refused(r, hbvm_set_event_direction(r->solver, 0, 2));
            assert_refused(r, hbvm_set_event_direction(r->solver, 1, 0));
            assert_refused(r, hbvm_set_event_direction(r->solver, -1, 0));
            double times[2];
            assert_exactly(collect_events(r, sign * 13, times, 2), 2);
            assert_near(times[1], sign * (sign == direction ? 3 : 4) * PI, 1e-12);
            assert_exactly(crossing(r, 0), direction);
            finish(r);
        }
    }
}

static int gravity(double t, const double *q, double *a, void *data) {
    a[0] = -9.81;
    return 0;
}

static int height(double t, const double *y, double *g, void *data) {
    g[0] = y[0];
    return 0;
}

static void check_bounces(run *r, bool put_on_the_floor) {
    assert_ok(r, run_set_events(r, 1, height));
    double impact = sqrt(2 / 9.81), flight = 2 * impact;
    for (int bounce = 0; bounce < 30; ++bounce) {
        assert_status(r, run_evolve(r, 10), HBVM_EVENT);
        assert_near(r->t, impact, 1e-10);
        assert_exactly(crossing(r, 0), -1);
        const double y[] = {put_on_the_floor ? 0 : r->y[0], -0.8 * r->y[1]};
        assert_ok(r, hbvm_init(r->solver, r->t, y));
        flight *= 0.8;
        impact += flight;
    }
    finish(r);
}

static void every_bounce_of_a_ball_is_found_once(void **state) {
    const problem ball = {.n = 2, .y0 = {1, 0}, .second_order = true, .f = gravity};
    const double steps[] = {0, 0.01, 0.3, 5};
    for (int i = 0; i < COUNT(steps); ++i) {
        for (int form = 0; form < FORM_COUNT; ++form) {
            for (int floor = 0; floor <= 1; ++floor) {
                describe_case("h = %g, form %d, put on the floor %d", steps[i], form, floor);
                check_bounces(default_run(ball, form, steps[i]), floor);
                check_bounces(fixed_run(ball, form, 2, 2, steps[i]), floor);
            }
        }
    }
}

static void no_kind_of_restart_repeats_an_event(void **state) {
    run *r = run_create(kepler(0.3), FORM_RHS);
    assert_ok(r, run_set_events(r, 1, second_entry));
    for (int i = 1; i <= 40; ++i) {
        describe_case("event %d", i);
        assert_status(r, run_evolve(r, 1000), HBVM_EVENT);
        assert_near(r->t, i * PI, 1e-9);
        if (i % 3 == 0)
            assert_ok(r, hbvm_init(r->solver, r->t, r->y));
        else if (i % 3 == 1)
            assert_ok(r, hbvm_set_method(r->solver, 12 + i % 4, 10));
        else
            assert_ok(r, run_set_events(r, 1, second_entry));
    }
    finish(r);
}

static void turning_back_at_an_event_does_not_repeat_it(void **state) {
    run *r = run_create(oscillator(1), FORM_RHS);
    assert_ok(r, run_set_events(r, 1, second_entry));
    reach(r, 3);
    for (int turn = 1; turn <= 10; ++turn) {
        assert_status(r, run_evolve(r, turn <= 2 || turn % 2 == 0 ? 100 : -100), HBVM_EVENT);
        assert_near(r->t, turn % 2 ? PI : 2 * PI, 1e-12);
    }
    finish(r);
}

static void events_can_be_added_and_removed_inside_a_step(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 4);
    reach(r, 0.2);
    assert_ok(r, run_set_events(r, 1, time_is_half));
    reach(r, 0.4);
    assert_ok(r, hbvm_set_events(r->solver, 0, NULL));
    reach(r, 0.8);
    assert_ok(r, run_set_events(r, 1, time_is_one));
    assert_exactly(collect_events(r, 2, NULL, 0), 1);
    finish(r);
}

RUN_TESTS(TEST(a_backward_run_sees_true_time), TEST(an_event_at_an_output_time_is_reported_once),
          TEST(an_event_at_the_stop_time_comes_first),
          TEST(several_functions_fire_in_time_order_or_together),
          TEST(hundreds_of_functions_fire_in_turn),
          TEST(a_filter_keeps_one_direction_as_the_run_proceeds),
          TEST(every_bounce_of_a_ball_is_found_once), TEST(no_kind_of_restart_repeats_an_event),
          TEST(turning_back_at_an_event_does_not_repeat_it),
          TEST(events_can_be_added_and_removed_inside_a_step))
