/* Each callback fails at its Nth call, for every N in a short run, and the run then goes on. */
#include "support/assertions.h"
#include "support/scenarios.h"

static const int status_of[CALLBACK_COUNT] = {HBVM_RHS_FAILED,          HBVM_LINEAR_SETUP_FAILED,
                                              HBVM_LINEAR_SETUP_FAILED, HBVM_LINEAR_SOLVE_FAILED,
                                              HBVM_INVARIANTS_FAILED,   HBVM_INVARIANTS_FAILED,
                                              HBVM_EVENTS_FAILED,       HBVM_OBSERVER_FAILED};

/* Runs to the end past events and at most one failure, and returns the number of events. */
static int run_past_the_fault(run *r, double end, int *failure) {
    int events = 0;
    for (int status; (status = run_evolve(r, end)) != HBVM_SUCCESS;) {
        assert_between(r->t, 0, end);
        assert_at_most(distance(r->y, r->problem.y0, r->problem.n), 1e3);
        if (status == HBVM_EVENT) {
            assert_at_most(++events, 100);
        } else {
            assert_ok(r, *failure);
            assert_status(r, *failure = status, status);
        }
    }
    return events;
}

static void check_every_call(int index, int result) {
    const scenario s = short_scenario_at(index);
    run *clean = scenario_start(&s);
    if (!clean)
        return;
    const int events = collect_events(clean, s.end, NULL, 0);
    const int64_t calls = clean->calls[CALLBACK_RHS];
    const int stride = s.automatic ? 1 + (int)calls / 100 : result < 0 || calls < 300 ? 1 : 5;
    for (int callback = 0; callback < CALLBACK_COUNT; ++callback) {
        for (int call = 1; call <= clean->calls[callback]; call += stride) {
            describe_case("scenario %d, callback %d, call %d", index, callback, call);
            run *r = scenario_start(&s);
            run_fail_once(r, callback, call, result);
            int failure = HBVM_SUCCESS;
            assert_exactly(run_past_the_fault(r, s.end, &failure), events);
            if (result < 0)
                assert_status(r, failure, status_of[callback]);
            else if (result > 0 && s.h == 0 &&
                     callback < (s.keeping == BY_LIM ? CALLBACK_EVENTS : CALLBACK_GRADIENTS))
                assert_ok(r, failure);
            assert_at_most(distance(r->y, clean->y, s.problem.n), s.accuracy);
            finish(r);
        }
    }
    finish(clean);
}

/* The work grows with the square of the calls, so the lattices are sampled. */
static void check_scenarios(int result) {
    for (int index = 0; index < FIRST_LATTICE_SCENARIO; ++index)
        check_every_call(index, result);
    for (int index = SCENARIO_COUNT - 2 + result; index >= FIRST_LATTICE_SCENARIO; index -= 13)
        check_every_call(index, result);
}

static void a_negative_return_stops_the_run_once(void **state) { check_scenarios(-1); }
static void a_positive_return_does_no_harm(void **state) { check_scenarios(1); }
static void a_nan_does_no_harm(void **state) { check_scenarios(0); }

RUN_TESTS(TEST(a_negative_return_stops_the_run_once), TEST(a_positive_return_does_no_harm),
          TEST(a_nan_does_no_harm))
