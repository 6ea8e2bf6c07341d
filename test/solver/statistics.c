/* The counters and the other getters tell the truth. */
#include "support/assertions.h"
#include "support/scenarios.h"

static void the_counters_agree_with_the_callbacks(void **state) {
    for (int index = 0; index < SCENARIO_COUNT; ++index) {
        describe_case("scenario %d", index);
        const scenario s = scenario_at(index);
        run *r = scenario_start(&s);
        if (!r)
            continue;
        collect_events(r, s.end, NULL, 0);
        const int lanes = s.form % 2 ? HBVM_LANES : 1;
        const int64_t *calls = r->calls;
        assert_exactly(counter(r, HBVM_COUNTER_RHS_POINTS), lanes * calls[CALLBACK_RHS]);
        assert_exactly(counter(r, HBVM_COUNTER_GRADIENT_POINTS),
                       (s.keeping == BY_LIM ? lanes : 1) * calls[CALLBACK_GRADIENTS]);
        assert_exactly(counter(r, HBVM_COUNTER_EVENT_POINTS), calls[CALLBACK_EVENTS]);
        assert_exactly(counter(r, HBVM_COUNTER_STEPS), calls[CALLBACK_OBSERVER] + 1);
        assert_between(counter(r, HBVM_COUNTER_ITERATIONS), counter(r, HBVM_COUNTER_STEPS),
                       counter(r, HBVM_COUNTER_RHS_POINTS) / (s.automatic ? 2 : 4));
        if (!s.frequent_outputs)
            assert_at_least(counter(r, HBVM_COUNTER_OUTPUT_STEPS), s.automatic ? 1 : 3);
        if (calls[CALLBACK_JACOBIAN] > 0)
            assert_exactly(counter(r, HBVM_COUNTER_JACOBIANS), calls[CALLBACK_JACOBIAN]);
        if (s.jacobian == JACOBIAN_USER_SOLVER)
            assert_exactly(counter(r, HBVM_COUNTER_FACTORIZATIONS), calls[CALLBACK_SETUP]);

        assert_ok(r, hbvm_init(r->solver, r->t, r->y));
        for (int which = 0; which <= HBVM_COUNTER_INVARIANTS_LEFT_OUT; ++which)
            assert_exactly(counter(r, which), 0);
        finish(r);
    }
}

static void step_sizes_are_signed_and_the_next_is_the_one_tried(void **state) {
    run *r = adaptive_run(kepler(0.6), FORM_RHS, 4, 4, 1e-10);
    double last = NAN, next = NAN;
    assert_ok(r, hbvm_get_step_sizes(r->solver, &last, &next));
    assert_exactly(last, 0);
    assert_exactly(next, 0);
    for (int step = 0; step < 50; ++step) {
        const double t = r->t, announced = next, rejected = counter(r, HBVM_COUNTER_REJECTED_STEPS);
        assert_ok(r, run_step(r, -100));
        assert_ok(r, hbvm_get_step_sizes(r->solver, &last, &next));
        assert_near(last, r->t - t, 1e-14);
        assert_at_most(next, -1e-6);
        if (step > 0 && counter(r, HBVM_COUNTER_REJECTED_STEPS) == rejected)
            assert_exactly(last, announced);
    }
    finish(r);
}

static void expect_method(const run *r, int k, int s, int least_r, int greatest_r) {
    int found[3];
    assert_ok(r, hbvm_get_method(r->solver, &found[0], &found[1], &found[2]));
    assert_exactly(found[0], k);
    assert_exactly(found[1], s);
    assert_between(found[2], least_r, greatest_r);
}

static void the_method_in_use_is_reported(void **state) {
    run *r = run_create(kepler(0.6), FORM_RHS);
    expect_method(r, 16, 12, 0, 0);
    assert_ok(r, hbvm_set_nodes(r->solver, HBVM_NODES_NEWTON_COTES));
    expect_method(r, 7, 3, 0, 0);
    assert_ok(r, hbvm_set_method(r->solver, 5, 2));
    assert_ok(r, run_set_invariants(r, 1, 6));
    expect_method(r, 5, 2, 6, 6);
    assert_ok(r, run_set_invariants(r, 1, 0));
    expect_method(r, 5, 2, 2, HBVM_MAX_K);
    finish(r);
}

static void the_default_kernels_are_the_widest_that_work(void **state) {
    run *r = run_create(decay(1), FORM_RHS);
    int chosen = -1, in_use = -1;
    assert_ok(r, hbvm_get_kernels(r->solver, &chosen));
    assert_between(chosen, HBVM_KERNELS_BASELINE, HBVM_KERNELS_AVX512);
    for (int kernels = HBVM_KERNELS_BASELINE; kernels <= HBVM_KERNELS_AVX512; ++kernels) {
        assert_status(r, hbvm_set_kernels(r->solver, kernels),
                      kernels <= chosen ? HBVM_SUCCESS : HBVM_UNSUPPORTED);
        assert_ok(r, hbvm_get_kernels(r->solver, &in_use));
        assert_exactly(in_use, fmin(kernels, chosen));
    }
    finish(r);
}

RUN_TESTS(TEST(the_counters_agree_with_the_callbacks),
          TEST(step_sizes_are_signed_and_the_next_is_the_one_tried),
          TEST(the_method_in_use_is_reported), TEST(the_default_kernels_are_the_widest_that_work))
