/* Steps allocate nothing, and a failed allocation is a status that loses nothing. */
#include "support/allocations.h"
#include "support/assertions.h"
#include "support/scenarios.h"

static void steps_outputs_and_events_allocate_nothing(void **state) {
    for (int index = 0; index < SCENARIO_COUNT; ++index) {
        describe_case("scenario %d", index);
        const scenario s = scenario_at(index);
        /* The automatic iteration allocates its matrix when it first meets stiffness, and the
         * automatic method when it first needs a method or a series. */
        if ((s.iteration == HBVM_ITERATION_AUTO && s.h == 0) || s.automatic)
            continue;
        const int64_t at_first = allocations.requests;
        run *r = scenario_start(&s);
        if (!r)
            continue;
        assert_at_least(run_step(r, s.end), HBVM_SUCCESS);
        const int64_t after_a_step = allocations.requests;
        assert_at_least(after_a_step, at_first + 1);
        assert_at_least(collect_events(r, 5, NULL, 0), 2);
        assert_ok(r, hbvm_init(r->solver, 0, s.problem.y0));
        collect_events(r, s.end, NULL, 0);
        assert_exactly(allocations.requests, after_a_step);
        finish(r);
    }
}

static void an_automatic_run_allocates_only_for_what_is_new_to_it(void **state) {
    for (int index = ORBIT_SCENARIOS; index < FIRST_LATTICE_SCENARIO; ++index) {
        describe_case("scenario %d", index);
        const scenario s = scenario_at(index);
        run *r = scenario_start(&s);
        collect_events(r, 5, NULL, 0);
        const int64_t after_a_run = allocations.requests;
        assert_ok(r, hbvm_init(r->solver, 0, s.problem.y0));
        r->calls[CALLBACK_EVENTS] = 0; /* the scenario limits those of one run */
        collect_events(r, 5, NULL, 0);
        /* The matrices are kept for only one order at a time, and noise is measured in space of its
         * own. */
        if (counter(r, HBVM_COUNTER_FACTORIZATIONS) == 0 && s.problem.f != spline_pendulum().f)
            assert_exactly(allocations.requests, after_a_run);

        finish(r);
    }
}

static void refuse_requests(int64_t delay, bool lasting) {
    allocations.first_refused = allocations.requests + delay;
    allocations.last_refused = lasting ? INT64_MAX : allocations.first_refused;
}

/* Lets allocations succeed again, and tells whether one has failed. */
static bool stop_refusing(void) {
    const bool refused =
        allocations.last_refused > 0 && allocations.requests >= allocations.first_refused;
    allocations.last_refused = 0;
    return refused;
}

static void create_survives_every_failure(void **state) {
    const int64_t live = allocations.live_blocks;
    hbvm_solver *solver = NULL;
    for (int delay = 1; !solver; ++delay) {
        refuse_requests(delay, true);
        const int status = hbvm_create(5, &solver);
        assert_int_equal(status, stop_refusing() ? HBVM_OUT_OF_MEMORY : HBVM_SUCCESS);
        assert_true((solver != NULL) == (status == HBVM_SUCCESS));
    }
    hbvm_free(&solver);
    assert_exactly(allocations.live_blocks, live);
}

/* Makes a call, and makes it again if memory ran out. */
#define retry(r, call)                                                                             \
    do {                                                                                           \
        const int first_status = (call);                                                           \
        if (first_status >= 0)                                                                     \
            break;                                                                                 \
        assert_true(stop_refusing());                                                              \
        assert_status(r, first_status, HBVM_OUT_OF_MEMORY);                                        \
        assert_at_least(call, HBVM_SUCCESS);                                                       \
    } while (0)

static void use_everything(run *r, const scenario *s) {
    static unsigned char checkpoint[1 << 16];
    static double series[HBVM_MAX_DENSE_TERMS * MAX_N];
    int terms = 0;
    double atol[MAX_N];
    for (int i = 0; i < MAX_N; ++i)
        atol[i] = 1e-7;
    retry(r, run_set_jacobian(r, s->jacobian));
    retry(r, s->keeping == BY_LIM
                 ? run_set_invariants(r, s->invariant_count, 0)
                 : run_hold(r, s->invariant_count, s->keeping == HELD_WITH_GRADIENTS));
    retry(r, hbvm_set_break_times(r->solver, 1, (const double[]){0.35}));
    retry(r, run_set_events(r, 1, time_is_one));
    if (s->h == 0)
        retry(r, hbvm_set_vector_tolerances(r->solver, 1e-7, atol));
    retry(r, run_evolve(r, 0.3));
    retry(r, hbvm_get_dense_series(r->solver, &terms, series));
    retry(r, hbvm_check_derivatives(r->solver, r->t, r->y));
    retry(r, hbvm_save_checkpoint(r->solver, checkpoint, sizeof checkpoint));
    retry(r, hbvm_set_method(r->solver, 9, 4));
    retry(r, run_evolve(r, 0.4));
    retry(r, run_load(r, checkpoint, sizeof checkpoint));
    retry(r, run_evolve(r, 0.6));
}

static void a_run_survives_every_failure(void **state) {
    for (int index = 0; index < SCENARIO_COUNT; ++index) {
        const scenario s = short_scenario_at(index);
        if (index % 7 != 0 && !(s.automatic && index % 2 == 0))
            continue;
        run *clean = scenario_start(&s);
        if (!clean)
            continue;
        const int64_t before = allocations.requests;
        use_everything(clean, &s);
        const int64_t requests = allocations.requests - before, live = allocations.live_blocks;
        for (int delay = 1; delay <= requests; ++delay) {
            describe_case("scenario %d, allocation %d", index, delay);
            run *r = scenario_start(&s);
            refuse_requests(delay, index % 2);
            use_everything(r, &s);
            assert_false(stop_refusing());
            assert_at_most(distance(r->y, clean->y, s.problem.n), s.accuracy);
            finish(r);
            assert_exactly(allocations.live_blocks, live);
        }
        finish(clean);
    }
}

RUN_TESTS(TEST(steps_outputs_and_events_allocate_nothing),
          TEST(an_automatic_run_allocates_only_for_what_is_new_to_it),
          TEST(create_survives_every_failure), TEST(a_run_survives_every_failure))
