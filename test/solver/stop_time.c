/* The stop time is reached exactly, never crossed, reported and cleared. */
#include "support/assertions.h"
#include "support/scenarios.h"

static void stop_at(run *r, double tstop, double tout) {
    assert_ok(r, hbvm_set_stop_time(r->solver, tstop));
    int status = HBVM_EVENT;
    while (status == HBVM_EVENT)
        status = run_evolve(r, tout);
    assert_status(r, status, HBVM_STOP_TIME);
    assert_exactly(r->t, tstop);
}

static void no_callback_sees_it_crossed(void **state) {
    for (int index = 0; index < SCENARIO_COUNT; ++index) {
        const scenario s = scenario_at(index);
        run *r = scenario_start(&s);
        if (!r)
            continue;
        assert_ok(r, hbvm_set_nodes(r->solver, index % 3 ? HBVM_NODES_LOBATTO : HBVM_NODES_GAUSS));
        for (int i = 0; i < 12; ++i) {
            const double tstop = i == 0 ? 1e-6 : 0.013 * i * i;
            describe_case("scenario %d, stop time %g", index, tstop);
            stop_at(r, tstop, i % 2 ? tstop : 100);
            assert_at_most(r->latest, tstop);
            assert_at_least(r->earliest, 0);
        }
        finish(r);
    }
}

static void it_holds_in_both_directions_and_at_any_distance(void **state) {
    const double spans[] = {1e-6, -1e-6, 1e-300, 0.3, -0.7, 10};
    for (int i = 0; i < COUNT(spans); ++i) {
        for (int fixed = 0; fixed <= 1; ++fixed) {
            describe_case("stop time %g, fixed %d", spans[i], fixed);
            run *r = default_run(decay(1), fixed, fixed * 0.1);
            stop_at(r, spans[i], copysign(100, spans[i]));
            assert_near(r->y[0] / exp(-r->t), 1, 1e-12);
            assert_at_most(fmax(r->latest, -r->earliest), fabs(spans[i]));
            reach(r, 2 * spans[i]);
            finish(r);
        }
    }
}

static void the_step_recovers_at_once_after_close_stop_times(void **state) {
    for (int s = 2; s <= 8; s *= 2) {
        describe_case("s = %d", s);
        run *r = adaptive_run(decay(1), FORM_RHS, s, s, 1e-12);
        run *plain = adaptive_run(decay(1), FORM_RHS, s, s, 1e-12);
        stop_at(r, 0.3, 1);
        stop_at(r, 0.1 + 0.2, 1);
        reach(r, 1);
        reach(plain, 1);
        assert_near(r->y[0], exp(-1), 1e-10);
        assert_at_most(counter(r, HBVM_COUNTER_STEPS), counter(plain, HBVM_COUNTER_STEPS) + 3);
        finish(r);
        finish(plain);
    }
}

static void an_earlier_output_leaves_it_set(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    assert_ok(r, hbvm_set_stop_time(r->solver, 1));
    reach(r, 0.5);
    reach(r, nextafter(1, 0));
    assert_status(r, run_evolve(r, 2), HBVM_STOP_TIME);
    assert_exactly(r->t, 1);
    finish(r);
}

static void it_may_lie_inside_the_step_already_taken(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 1);
    reach(r, 0.25);
    r->latest = 0;
    stop_at(r, 0.5, 2);
    assert_at_most(r->latest, 0.5);
    assert_near(r->y[0], exp(-0.5), 1e-15);
    stop_at(r, 0.5, 2);
    finish(r);
}

static void it_can_be_cleared(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    assert_ok(r, hbvm_set_stop_time(r->solver, 1));
    reach(r, 0.5);
    assert_ok(r, hbvm_clear_stop_time(r->solver));
    reach(r, 2);
    assert_near(r->y[0], exp(-2), 1e-13);
    finish(r);
}

static void a_call_that_moves_away_from_it_is_refused(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    assert_ok(r, hbvm_set_stop_time(r->solver, -1));
    assert_refused(r, run_evolve(r, 1));
    assert_message(r, "stop time");
    assert_status(r, run_evolve(r, -2), HBVM_STOP_TIME);
    finish(r);
}

static void the_step_that_ends_there_may_be_below_the_least(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    assert_ok(r, hbvm_set_step_limits(r->solver, 0.1, 0));
    stop_at(r, 1e-3, 1);
    reach(r, 1);
    assert_near(r->y[0], exp(-1), 1e-13);
    finish(r);
}

static void a_stop_time_on_the_mesh_adds_no_step(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 0.1);
    for (int i = 1; i <= 30; ++i)
        stop_at(r, i / 10.0, 5);
    assert_exactly(counter(r, HBVM_COUNTER_STEPS), 30);
    finish(r);
}

RUN_TESTS(TEST(no_callback_sees_it_crossed), TEST(it_holds_in_both_directions_and_at_any_distance),
          TEST(the_step_recovers_at_once_after_close_stop_times),
          TEST(an_earlier_output_leaves_it_set), TEST(it_may_lie_inside_the_step_already_taken),
          TEST(it_can_be_cleared), TEST(a_call_that_moves_away_from_it_is_refused),
          TEST(the_step_that_ends_there_may_be_below_the_least),
          TEST(a_stop_time_on_the_mesh_adds_no_step))
