/* Ensembles on several threads. */
#include "support/assertions.h"

#include <stdatomic.h>
#include <time.h>

enum { MEMBERS = 60, FIRST_FAILURE = 17, FAILURE_PERIOD = 20 };

static run *threaded_model(void) {
    run *r = default_run(kepler(0), FORM_ACCELERATION, 0);
    if (hbvm_set_threads(r->solver, 2) == HBVM_UNSUPPORTED) {
        finish(r);
        skip();
    }
    assert_ok(r, hbvm_set_threads(r->solver, 1));
    r->threaded = true;
    return r;
}

static double eccentricity(int64_t member) { return 0.9 * (double)member / MEMBERS; }

static int run_orbit(hbvm_solver *solver, int64_t member, void *states) {
    if (member % FAILURE_PERIOD == FIRST_FAILURE)
        hbvm_set_max_steps(solver, 1);
    double t = 0;
    hbvm_init(solver, t, kepler(eccentricity(member)).y0);
    return hbvm_evolve(solver, 10, &t, (double *)states + 4 * member);
}

static void threads_change_no_bit_and_a_failure_stops_no_other(void **state) {
    run *r = threaded_model();
    double serial[MEMBERS][4];
    assert_status(r, hbvm_run_ensemble(r->solver, MEMBERS, 1, run_orbit, serial, NULL),
                  HBVM_TOO_MUCH_WORK);
    for (int threads = 0; threads <= 3; ++threads) {
        describe_case("%d threads", threads);
        double states[MEMBERS][4] = {{0}}, exact[4];
        int statuses[MEMBERS];
        assert_ok(r, hbvm_run_ensemble(r->solver, MEMBERS, threads, run_orbit, states, statuses));
        assert_memory_equal(states, serial, sizeof states);
        for (int member = 0; member < MEMBERS; ++member) {
            const bool fails = member % FAILURE_PERIOD == FIRST_FAILURE;
            assert_int_equal(statuses[member], fails ? HBVM_TOO_MUCH_WORK : HBVM_SUCCESS);
            kepler_solution(eccentricity(member), 10, exact);
            assert_true(fails || distance(states[member], exact, 4) < 1e-10);
        }
        assert_status(r, hbvm_run_ensemble(r->solver, MEMBERS, threads, run_orbit, states, NULL),
                      HBVM_TOO_MUCH_WORK);
        assert_message(r, "member 17 ");
    }
    finish(r);
}

static atomic_int finished;

static int first_waits_for_the_rest(hbvm_solver *solver, int64_t member, void *context) {
    for (int naps = 0; member == 0 && finished < MEMBERS - 1; ++naps) {
        if (naps == 30000)
            return -1;
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
    ++finished;
    return 0;
}

static void a_slow_member_holds_up_no_other(void **state) {
    run *r = threaded_model();
    assert_ok(r, hbvm_run_ensemble(r->solver, MEMBERS, 2, first_waits_for_the_rest, NULL, NULL));
    assert_int_equal(finished, MEMBERS);
    finish(r);
}

RUN_TESTS(TEST(threads_change_no_bit_and_a_failure_stops_no_other),
          TEST(a_slow_member_holds_up_no_other))
