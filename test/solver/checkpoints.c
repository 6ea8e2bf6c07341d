/* A resumed run has the bits of one that never stopped. */
#include "support/assertions.h"
#include "support/scenarios.h"

#include <stdlib.h>

static void transfer(const run *from, run *to) {
    int64_t size = 0;
    unsigned char *checkpoint = run_save(from, &size);
    assert_non_null(checkpoint);
    assert_ok(to, run_load(to, checkpoint, size));
    free(checkpoint);
}

static void expect_same_work(const run *a, const run *b) {
    assert_same_point(a, b);
    assert_exactly(iteration_in_use(a), iteration_in_use(b));
    assert_exactly(degree_in_use(a), degree_in_use(b));
    assert_exactly(roughness(a), roughness(b));
    assert_exactly(counter(a, HBVM_COUNTER_STEPS), counter(b, HBVM_COUNTER_STEPS));
    /* A checkpoint leaves out the series of the last step, which is then built again. */
    if (counter(a, HBVM_COUNTER_OUTPUT_STEPS) == counter(b, HBVM_COUNTER_OUTPUT_STEPS))
        assert_exactly(counter(a, HBVM_COUNTER_ITERATIONS), counter(b, HBVM_COUNTER_ITERATIONS));
}

/* One run moves to a new handle at the start, and at each mesh point, output and event. */
static void check_relay(const scenario *s, run *steady) {
    run *relay = scenario_start(s);
    for (int output = 1; output <= 7; ++output) {
        const double tout = output * s->end / 4;
        while (steady->t < tout) {
            run *next = scenario_attach(s);
            transfer(relay, next);
            finish(relay);
            relay = next;
            assert_same_point(relay, steady);
            const int status = run_step(steady, tout);
            assert_between(status, HBVM_SUCCESS, HBVM_EVENT);
            assert_status(relay, run_step(relay, tout), status);
            expect_same_work(relay, steady);
        }
    }
    finish_twins(relay, steady);
}

static void every_scenario_resumes_from_every_point(void **state) {
    for (int index = 0; index < SCENARIO_COUNT; ++index) {
        describe_case("scenario %d", index);
        const scenario s = scenario_at(index);
        run *steady = scenario_start(&s);
        if (steady)
            check_relay(&s, steady);
    }
}

/* In single precision, and with a jump where q passes zero. */
static int noisy_pull(double t, const double *q, double *a, void *data) {
    a[0] = -sinf((float)q[0]) - (q[0] > 0 ? 0.5 : 0);
    return 0;
}

static void long_automatic_runs_resume_with_what_they_have_learnt(void **state) {
    const problem problems[] = {kepler(0.9), spline_pendulum(), particle(noisy_pull, 1, 0),
                                sine_gordon(300)};
    for (int variant = 0; variant < 3 * COUNT(problems); ++variant) {
        describe_case("variant %d", variant);
        scenario s = {.problem = problems[variant / 3],
                      .form = variant % FORM_COUNT,
                      .automatic = true,
                      .rhs_cost = variant % 3 == 1 ? 1e4 : 0};
        s.end = s.problem.n > 4 ? 0.3 : 10;
        if (variant % 3 == 2 && s.problem.invariant_count > 0) {
            s.invariant_count = 1;
            s.keeping = HELD_BY_VALUES;
        }
        check_relay(&s, scenario_start(&s));
    }
}

static void a_used_handle_can_go_back_to_a_checkpoint(void **state) {
    for (int index = 0; index < SCENARIO_COUNT; ++index) {
        describe_case("scenario %d", index);
        const scenario s = scenario_at(index);
        run *r = scenario_start(&s), *copy = scenario_attach(&s);
        if (!r)
            continue;
        collect_events(r, 0.52, NULL, 0);
        transfer(r, copy);
        const int events = collect_events(r, s.end, NULL, 0);
        const run first = *r;
        assert_ok(r, hbvm_set_method(r->solver, 6, 2));
        collect_events(r, 2, NULL, 0);
        transfer(copy, r);
        assert_exactly(collect_events(r, s.end, NULL, 0), events);
        assert_same_point(r, &first);
        finish(r);
        finish(copy);
    }
}

static void the_options_travel_with_it(void **state) {
    run *r = fixed_run(kepler(0.6), FORM_RHS, 6, 3, 0),
        *resumed = run_attach(kepler(0.6), FORM_RHS);
    run *both[] = {r, resumed};
    for (int i = 0; i < 2; ++i) {
        assert_ok(both[i], run_set_events(both[i], 1, second_entry));
        assert_ok(both[i], run_set_invariants(both[i], 2, 3));
    }
    assert_ok(r, hbvm_set_nodes(r->solver, HBVM_NODES_LOBATTO));
    assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_BLENDED));
    assert_ok(r, hbvm_set_iteration_tolerance(r->solver, 1e-11));
    assert_ok(r, hbvm_set_jacobian_lifetime(r->solver, 3));
    assert_ok(r, hbvm_set_vector_tolerances(r->solver, 0, (double[]){1e-9, 1e-5, 1e-6, 1e-7}));
    assert_ok(r, hbvm_set_step_limits(r->solver, 1e-9, 0.2));
    assert_ok(r, hbvm_set_event_direction(r->solver, 0, -1));
    assert_ok(r, hbvm_set_stop_time(r->solver, -8));
    reach(r, -1);
    transfer(r, resumed);
    double drifts[2][2];
    for (int i = 0; i < 2; ++i) {
        assert_status(both[i], run_evolve(both[i], -20), HBVM_EVENT);
        assert_near(both[i]->t, -2 * PI, 1e-4);
        assert_status(both[i], run_evolve(both[i], -20), HBVM_STOP_TIME);
        assert_ok(both[i], hbvm_get_invariant_drift(both[i]->solver, drifts[i]));
    }
    assert_exactly(distance(drifts[0], drifts[1], 2), 0);
    finish_twins(r, resumed);
}

static void it_keeps_the_last_step_and_the_last_event(void **state) {
    const scenario s = scenario_at(0);
    run *r = scenario_start(&s), *resumed = scenario_attach(&s);
    assert_status(r, run_evolve(r, s.end), HBVM_EVENT);
    transfer(r, resumed);
    int crossings[2];
    assert_ok(resumed, hbvm_get_crossings(resumed->solver, crossings));
    assert_exactly(crossings[1], 1);
    assert_ok(r, hbvm_interpolate(r->solver, 0.1, r->y, NULL));
    assert_ok(resumed, hbvm_interpolate(resumed->solver, 0.1, resumed->y, NULL));
    finish_twins(r, resumed);
}

static void a_buffer_may_be_larger_or_unaligned_but_not_smaller(void **state) {
    run *r = run_create(kepler(0.6), FORM_RHS), *resumed = run_attach(kepler(0.6), FORM_RHS);
    reach(r, 1);
    static unsigned char buffer[1 << 16];
    int64_t size = 0;
    assert_ok(r, hbvm_get_checkpoint_size(r->solver, &size));
    assert_refused(r, hbvm_save_checkpoint(r->solver, buffer + 1, size - 1));
    assert_ok(r, hbvm_save_checkpoint(r->solver, buffer + 1, sizeof buffer - 1));
    assert_ok(resumed, run_load(resumed, buffer + 1, sizeof buffer - 1));
    finish_twins(r, resumed);
}

RUN_TESTS(TEST(every_scenario_resumes_from_every_point),
          TEST(long_automatic_runs_resume_with_what_they_have_learnt),
          TEST(a_used_handle_can_go_back_to_a_checkpoint), TEST(the_options_travel_with_it),
          TEST(it_keeps_the_last_step_and_the_last_event),
          TEST(a_buffer_may_be_larger_or_unaligned_but_not_smaller))
