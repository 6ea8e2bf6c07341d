/* A grid that events interrupt is read once, so its cost is linear in times and events. */
#include "support/assertions.h"

enum { TIMES = 1000 };

static double times[TIMES], states[TIMES][2];

/* The events are at the multiples of pi. */
static run *start(void) {
    for (int j = 0; j < TIMES; ++j)
        times[j] = 0.1 * (j + 1);
    run *r = run_create(oscillator(1), FORM_RHS);
    assert_ok(r, run_set_events(r, 1, second_entry));
    return r;
}

static int go_on(const run *r, int64_t *done) {
    int64_t filled = 0;
    const int status =
        hbvm_evolve_grid(r->solver, TIMES - *done, times + *done, states[*done], &filled);
    *done += filled;
    return status;
}

static void the_remaining_times_are_checked_only_as_the_run_reaches_them(void **state) {
    const double bad_times[] = {NAN, INFINITY, 1};
    for (int i = 0; i < COUNT(bad_times); ++i) {
        run *r = start();
        int64_t done = 0;
        assert_status(r, go_on(r, &done), HBVM_EVENT);
        times[500] = bad_times[i];
        for (int event = 2; event * PI < 50; ++event)
            assert_status(r, go_on(r, &done), HBVM_EVENT);
        assert_refused(r, go_on(r, &done));
        assert_message(r, "times[");
        assert_exactly(done, 500);
        for (int j = 0; j < done; ++j)
            assert_near(states[j][0], cos(times[j]), 1e-11);
        finish(r);
    }
}

static void any_other_grid_is_checked_before_the_run_moves(void **state) {
    run *r = start();
    int64_t done = 0;
    assert_status(r, go_on(r, &done), HBVM_EVENT);
    times[500] = 1;
    ++done;
    assert_refused(r, go_on(r, &done));
    assert_ok(r, hbvm_get_state(r->solver, &r->t, r->y));
    assert_near(r->t, PI, 1e-12);
    finish(r);
}

RUN_TESTS(TEST(the_remaining_times_are_checked_only_as_the_run_reaches_them),
          TEST(any_other_grid_is_checked_before_the_run_moves))
