/* Direction, method and problem may change between calls. */
#include "support/assertions.h"
#include "support/scenarios.h"

static void the_direction_may_reverse_anywhere(void **state) {
    const double times[] = {3, 2.99, 2.995, -1, 0, -1e-9, 7, 0};
    for (int variant = 0; variant < 2 * ITERATION_COUNT; ++variant) {
        describe_case("variant %d", variant);
        run *r = default_run(kepler(0.3), variant % FORM_COUNT, variant % 2 * 0.4);
        assert_ok(r, hbvm_set_iteration(r->solver, variant / 2));
        for (int i = 0; i < COUNT(times); ++i) {
            reach(r, times[i]);
            assert_at_most(kepler_error(r, 0.3), 1e-11);
        }
        finish(r);
    }
}

static void every_option_may_change_between_calls(void **state) {
    run *r = run_create(kepler(0.3), FORM_RHS);
    for (int i = 1; i <= 120; ++i) {
        describe_case("change %d", i);
        const int turn = i / 7;
        switch (i % 7) {
        case 0:
            assert_ok(r, hbvm_set_method(r->solver, 9 + 3 * turn, 6 + turn));
            break;
        case 1:
            assert_ok(r, hbvm_set_fixed_step(r->solver, 0.05 + 0.01 * turn));
            break;
        case 2:
            assert_ok(r, hbvm_set_iteration(r->solver, turn % ITERATION_COUNT));
            break;
        case 3:
            assert_ok(r, run_set_form(r, turn % FORM_COUNT));
            break;
        case 4:
            assert_ok(r, hbvm_set_tolerances(r->solver, 1e-14, turn * 1e-15));
            break;
        case 5:
            assert_ok(r, run_set_invariants(r, turn % 4, 0));
            break;
        default:
            assert_ok(r, hbvm_set_nodes(r->solver, turn % 2));
        }
        reach(r, 0.13 * i);
        assert_at_most(kepler_error(r, 0.3), 1e-11);
    }
    finish(r);
}

static void a_change_takes_effect_at_the_time_last_returned(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 1);
    reach(r, 0.25);
    assert_ok(r, hbvm_set_fixed_step(r->solver, 0.125));
    double begin = NAN, end = NAN;
    assert_ok(r, hbvm_get_step_interval(r->solver, &begin, &end));
    assert_exactly(begin, 0.25);
    assert_exactly(end, 0.25);
    take_steps(r, 1);
    assert_exactly(r->t, 0.375);
    finish(r);
}

static void new_user_data_takes_effect_at_the_time_last_returned(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 1), *faster = run_attach(decay(0.5), FORM_RHS);
    reach(r, 0.25);
    assert_ok(r, hbvm_set_user_data(r->solver, faster));
    reach(r, 0.75);
    assert_near(r->y[0], exp(-1.25), 1e-15);
    finish(r);
    finish(faster);
}

static void setting_an_equal_value_changes_nothing(void **state) {
    run *r = adaptive_run(kepler(0.6), FORM_RHS, 6, 4, 1e-9);
    run *twin = adaptive_run(kepler(0.6), FORM_RHS, 6, 4, 1e-9);
    for (int i = 1; i <= 5; ++i) {
        reach(r, i);
        assert_ok(r, hbvm_set_method(r->solver, 6, 4));
        assert_ok(r, hbvm_set_tolerances(r->solver, 1e-9, 1e-9));
        assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_AUTO));
        assert_ok(r, hbvm_set_nodes(r->solver, HBVM_NODES_GAUSS));
        assert_ok(r, hbvm_set_user_data(r->solver, r));
        assert_ok(r, run_set_form(r, FORM_RHS));
        assert_ok(r, hbvm_set_jacobian(r->solver, NULL));
        assert_ok(r, hbvm_set_step_limits(r->solver, 0, 0));
    }
    reach(twin, 5);
    finish_twins(r, twin);
}

static void a_second_init_repeats_the_run_bit_for_bit(void **state) {
    for (int index = 0; index < SCENARIO_COUNT; ++index) {
        describe_case("scenario %d", index);
        const scenario s = scenario_at(index);
        run *r = scenario_start(&s);
        if (!r)
            continue;
        const int events = collect_events(r, s.end, NULL, 0);
        const run first = *r;
        const double points = counter(r, HBVM_COUNTER_RHS_POINTS);
        assert_ok(r, hbvm_init(r->solver, 0, s.problem.y0));
        assert_exactly(collect_events(r, s.end, NULL, 0), events);
        assert_same_point(r, &first);
        assert_exactly(counter(r, HBVM_COUNTER_RHS_POINTS), points);
        finish(r);
    }
}

static void options_may_come_before_or_after_init(void **state) {
    run *r = run_attach(kepler(0.6), FORM_ACCELERATION_BATCH);
    run *twin = fixed_run(kepler(0.6), FORM_RHS, 5, 3, 0.1);
    assert_ok(r, hbvm_set_method(r->solver, 5, 3));
    assert_ok(r, run_set_form(r, FORM_RHS));
    assert_ok(r, hbvm_set_fixed_step(r->solver, 0.1));
    assert_ok(r, hbvm_init(r->solver, 0, r->problem.y0));
    reach(r, 2);
    reach(twin, 2);
    finish_twins(r, twin);
}

RUN_TESTS(TEST(the_direction_may_reverse_anywhere), TEST(every_option_may_change_between_calls),
          TEST(a_change_takes_effect_at_the_time_last_returned),
          TEST(new_user_data_takes_effect_at_the_time_last_returned),
          TEST(setting_an_equal_value_changes_nothing),
          TEST(a_second_init_repeats_the_run_bit_for_bit),
          TEST(options_may_come_before_or_after_init))
