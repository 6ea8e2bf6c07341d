// No C++ exception from a callback crosses the C interface.
#include "support/assertions.h"
#include "support/scenarios.h"

#include <stdexcept>

static void throw_standard(run *) { throw std::runtime_error("out of cheese"); }
static void throw_integer(run *) { throw 42; }
static void throw_bad_alloc(run *) { throw std::bad_alloc(); }

static void check_every_callback(const scenario &s, void (*action)(run *)) {
    run *clean = scenario_start(&s);
    collect_events(clean, s.end, nullptr, 0);
    for (int callback = 0; callback < CALLBACK_COUNT; ++callback) {
        if (clean->calls[callback] == 0)
            continue;
        describe_case("callback %d", callback);
        run *r = scenario_start(&s);
        run_fail_once(r, callback, (clean->calls[callback] + 1) / 2, -1);
        r->fault.action = action;
        int status = HBVM_EVENT;
        while (status == HBVM_EVENT)
            status = run_evolve(r, s.end);
        assert_status(r, status, HBVM_CALLBACK_EXCEPTION);
        if (action == throw_standard)
            assert_message(r, "out of cheese");
        collect_events(r, s.end, nullptr, 0);
        assert_at_most(distance(r->y, clean->y, s.problem.n), s.accuracy);
        finish(r);
    }
    finish(clean);
}

static void an_exception_becomes_a_status_and_the_run_goes_on(void **state) {
    for (const auto action : {throw_standard, throw_integer, throw_bad_alloc})
        for (const int index : {ORBIT_SCENARIOS - 1, ORBIT_SCENARIOS - 4, SCENARIO_COUNT - 2})
            check_every_callback(scenario_at(index), action);
}

static int throw_late(double t, const double *y, double *ydot, void *) {
    if (t > 0.52)
        throw std::domain_error("too late");
    ydot[0] = -y[0];
    return 0;
}

static void an_exception_on_another_thread_becomes_a_status(void **state) {
    run *r = default_run(scalar_problem(throw_late, 1), FORM_RHS, 0.25);
    r->threaded = hbvm_set_threads(r->solver, 2) == HBVM_SUCCESS;
    assert_status(r, run_evolve(r, 1), HBVM_CALLBACK_EXCEPTION);
    assert_exactly(r->t, 0.5);
    assert_near(r->y[0], exp(-0.5), 1e-15);
    finish(r);
}

static int throw_in_second_member(hbvm_solver *, int64_t member, void *) {
    if (member == 1)
        throw std::runtime_error("out of cheese");
    return 0;
}

static void an_exception_in_a_member_becomes_its_status(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 0);
    int statuses[] = {1, 1, 1};
    assert_ok(r, hbvm_run_ensemble(r->solver, 3, 0, throw_in_second_member, nullptr, statuses));
    assert_true(statuses[0] == 0 && statuses[1] == HBVM_CALLBACK_EXCEPTION && statuses[2] == 0);
    assert_status(r, hbvm_run_ensemble(r->solver, 3, 0, throw_in_second_member, nullptr, nullptr),
                  HBVM_CALLBACK_EXCEPTION);
    assert_message(r, "out of cheese");
    finish(r);
}

RUN_TESTS(TEST(an_exception_in_a_member_becomes_its_status),
          TEST(an_exception_becomes_a_status_and_the_run_goes_on),
          TEST(an_exception_on_another_thread_becomes_a_status))
