/* An output is as good as a mesh point, and asking for it changes nothing. */
#include "support/assertions.h"
#include "support/scenarios.h"

static void a_whole_number_of_steps_ends_on_the_mesh(void **state) {
    const double steps[] = {0.1, 0.3, 1e-3, 1.0 / 3, 0.7e-9};
    for (int i = 0; i < COUNT(steps); ++i) {
        for (int sign = -1; sign <= 1; sign += 2) {
            describe_case("h = %g, direction %d", steps[i], sign);
            run *r = default_run(decay(10), FORM_RHS, steps[i]);
            for (int count = 10; count <= 100; ++count) {
                reach(r, sign * count * steps[i]);
                assert_exactly(counter(r, HBVM_COUNTER_STEPS), count);
            }
            assert_exactly(counter(r, HBVM_COUNTER_OUTPUT_STEPS), 0);
            finish(r);
        }
    }
}

static void an_output_at_the_current_time_returns_at_once(void **state) {
    for (int fixed = 0; fixed <= 1; ++fixed) {
        run *r = default_run(decay(1), FORM_RHS, fixed * 0.3);
        for (int tout = 0; tout <= 1; ++tout) {
            reach(r, tout);
            const run before = *r;
            r->y[0] = NAN;
            reach(r, tout);
            assert_same_point(r, &before);
            assert_near(r->y[0], exp(-tout), 1e-14 * tout);
            assert_exactly(r->calls[CALLBACK_RHS], tout * before.calls[CALLBACK_RHS]);
        }
        finish(r);
    }
}

static void many_outputs_are_as_good_as_mesh_points(void **state) {
    for (int variant = 0; variant < 2 * FORM_COUNT; ++variant) {
        describe_case("variant %d", variant);
        run *runs[2];
        for (int i = 0; i < 2; ++i)
            runs[i] = variant % 2 ? fixed_run(kepler(0.6), variant / 2, 12, 4, 0.11)
                                  : adaptive_run(kepler(0.6), variant / 2, 12, 4, 1e-9);
        run *mesh = runs[0], *r = runs[1];
        double mesh_error = 0;
        while (mesh->t < 100) {
            assert_ok(mesh, run_step(mesh, 100));
            mesh_error = fmax(mesh_error, kepler_error(mesh, 0.6));
        }
        for (int i = 1; i <= 997; ++i) {
            reach(r, 100.0 * i / 997);
            assert_at_most(kepler_error(r, 0.6), 1.2 * mesh_error);
            assert_at_most(invariant_error(r, 0), 3e-14);
        }
        finish_twins(r, mesh);
    }
}

static void outputs_change_no_later_bit(void **state) {
    for (int index = 0; index < SCENARIO_COUNT; ++index) {
        describe_case("scenario %d", index);
        const scenario s = scenario_at(index);
        run *r = scenario_start(&s), *twin = scenario_start(&s);
        if (!r)
            continue;
        for (int i = 1; i <= 47; ++i)
            collect_events(r, 3.0 * i / 47, NULL, 0);
        assert_ok(twin, hbvm_set_events(twin->solver, 0, NULL));
        reach(twin, 3);
        assert_exactly(counter(r, HBVM_COUNTER_STEPS), counter(twin, HBVM_COUNTER_STEPS));
        finish_twins(r, twin);
    }
}

static void outputs_next_to_a_mesh_point_are_right(void **state) {
    run *r = default_run(oscillator(1), FORM_ACCELERATION, 0.5);
    const double times[] = {DBL_TRUE_MIN,      1e-200,     nextafter(0.5, 0), 0.5,
                            nextafter(0.5, 1), 0.5 + 1e-14};
    for (int i = 0; i < COUNT(times); ++i) {
        reach(r, times[i]);
        assert_near(r->y[1], -sin(times[i]), 1e-15 * times[i] + DBL_MIN);
    }
    finish(r);
}

static void a_single_step_never_passes_tout(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 0.25);
    const double calls[][2] = {{9, 0.25}, {0.3, 0.3}, {0.4, 0.4}, {9, 0.5}, {0.75, 0.75}, {9, 1}};
    for (int i = 0; i < COUNT(calls); ++i) {
        assert_ok(r, run_step(r, calls[i][0]));
        assert_exactly(r->t, calls[i][1]);
        assert_near(r->y[0], exp(-r->t), 1e-15);
    }
    finish(r);
}

static void a_grid_equals_single_outputs(void **state) {
    for (int sign = -1; sign <= 1; sign += 2) {
        run *r = run_create(kepler(0.6), FORM_RHS), *twin = run_create(kepler(0.6), FORM_RHS);
        const double times[] = {0, sign * 0.1, sign * 0.1, sign * 0.11, sign * 9};
        double states[5][4];
        int64_t filled = -1;
        assert_ok(r, hbvm_evolve_grid(r->solver, 0, times, states[0], &filled));
        assert_exactly(filled, 0);
        assert_ok(r, hbvm_evolve_grid(r->solver, 5, times, states[0], &filled));
        assert_exactly(filled, 5);
        for (int j = 0; j < 5; ++j) {
            reach(twin, times[j]);
            assert_exactly(distance(states[j], twin->y, 4), 0);
        }
        assert_ok(r, hbvm_get_state(r->solver, &r->t, r->y));
        finish_twins(r, twin);
    }
}

static void a_grid_ends_early_at_an_event_and_goes_on(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    assert_ok(r, run_set_events(r, 1, time_is_one));
    const double times[] = {0.4, 0.8, 1.2, 1.6};
    double states[4];
    int64_t filled = -1;
    assert_status(r, hbvm_evolve_grid(r->solver, 4, times, states, &filled), HBVM_EVENT);
    assert_exactly(filled, 2);
    assert_ok(r, hbvm_get_state(r->solver, &r->t, NULL));
    assert_near(r->t, 1, 1e-15);
    assert_ok(r, hbvm_evolve_grid(r->solver, 2, times + 2, states + 2, &filled));
    for (int j = 0; j < 4; ++j)
        assert_near(states[j], exp(-times[j]), 1e-14);
    finish(r);
}

static void a_grid_out_of_order_is_refused_before_any_step(void **state) {
    const double grids[][3] = {{1, 3, 2}, {-1, 1, 2}, {1, 2, NAN}};
    run *r = run_create(decay(1), FORM_RHS);
    for (int i = 0; i < COUNT(grids); ++i) {
        int64_t filled = -1;
        assert_refused(r, hbvm_evolve_grid(r->solver, 3, grids[i], r->y, &filled));
        assert_exactly(r->calls[CALLBACK_RHS], 0);
    }
    finish(r);
}

RUN_TESTS(TEST(a_whole_number_of_steps_ends_on_the_mesh),
          TEST(an_output_at_the_current_time_returns_at_once),
          TEST(many_outputs_are_as_good_as_mesh_points), TEST(outputs_change_no_later_bit),
          TEST(outputs_next_to_a_mesh_point_are_right), TEST(a_single_step_never_passes_tout),
          TEST(a_grid_equals_single_outputs), TEST(a_grid_ends_early_at_an_event_and_goes_on),
          TEST(a_grid_out_of_order_is_refused_before_any_step))
