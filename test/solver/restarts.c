/* A code that calls hbvm_init() at each of its own steps pays little for it. */
#include "support/assertions.h"

static void restart_for(run *r, double span) {
    const double end = r->t + span;
    assert_ok(r, hbvm_init(r->solver, r->t, r->y));
    assert_ok(r, hbvm_set_stop_time(r->solver, end));
    assert_status(r, run_evolve(r, end), HBVM_STOP_TIME);
}

static void check_restarts(problem p) {
    enum { RESTARTS = 400 };
    for (int form = FORM_RHS; form < FORM_COUNT; form += 2) {
        describe_case("form %d", form);
        run *r = automatic_run(p, form, 1e-9), *steady = run_create(p, form);
        for (int i = 0; i < RESTARTS; ++i)
            restart_for(r, 0.05);
        reach(steady, r->t);
        assert_at_most(distance(r->y, steady->y, p.n), 1e-8);
        assert_at_most(invariant_error(r, 0), 3e-14);
        assert_at_most(1.0 * r->calls[CALLBACK_RHS] / RESTARTS, 60);
        finish(r);
        finish(steady);
    }
}

static void a_short_span_of_a_pendulum_takes_few_calls(void **state) {
    check_restarts(pendulum(2.5));
}

static void a_short_span_of_an_orbit_takes_few_calls(void **state) { check_restarts(kepler(0.6)); }

/* Histories that are smooth, rough and failed, with outputs, and then the same restart. */
static void the_result_does_not_depend_on_what_came_before(void **state) {
    const problem pasts[] = {pendulum(3), spline_pendulum(), oscillator(1e4)};
    for (int variant = 0; variant < 4 * COUNT(pasts); ++variant) {
        describe_case("variant %d", variant);
        run *used = automatic_run(pasts[variant / 4], variant % FORM_COUNT, 1e-9);
        run *fresh = automatic_run(pendulum(2.5), variant % FORM_COUNT, 1e-9);
        run *both[] = {used, fresh};
        for (int i = 0; i < 2; ++i) {
            assert_ok(both[i], hbvm_set_rhs_cost(both[i]->solver, variant % 3 ? 0 : 1e4));
            assert_ok(both[i], run_hold(both[i], variant % 5 == 0, false));
        }
        take_steps(used, 40);
        reach(used, used->t * 1.001);
        run_fail_once(used, CALLBACK_RHS, 7, -1);
        assert_status(used, run_evolve(used, 1e3), HBVM_RHS_FAILED);

        used->problem = fresh->problem;
        used->t = 0;
        used->y[0] = 2.5;
        used->y[1] = 0;
        const double spans[] = {0.05, 7, -1e-4};
        for (int i = 0; i < COUNT(spans); ++i) {
            restart_for(used, spans[i]);
            restart_for(fresh, spans[i]);
            assert_exactly(counter(used, HBVM_COUNTER_RHS_POINTS),
                           counter(fresh, HBVM_COUNTER_RHS_POINTS));
            assert_exactly(roughness(used), HBVM_SMOOTH);
        }
        finish_twins(used, fresh);
    }
}

RUN_TESTS(TEST(a_short_span_of_a_pendulum_takes_few_calls),
          TEST(a_short_span_of_an_orbit_takes_few_calls),
          TEST(the_result_does_not_depend_on_what_came_before))
