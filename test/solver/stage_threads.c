/* Threads share out the stages and change no bit. */
#include "support/assertions.h"

#include <pthread.h>
#include <stdatomic.h>

static run *threaded_run(problem p, int form, int k, int threads) {
    run *r = adaptive_run(p, form, k, 3, 1e-6);
    const int status = hbvm_set_threads(r->solver, threads);
    if (status == HBVM_UNSUPPORTED) {
        assert_message(r, "OpenMP");
        finish(r);
        skip();
    }
    assert_ok(r, status);
    r->threaded = true;
    return r;
}

static void the_bits_are_those_of_one_thread(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        for (int threads = 2; threads <= 3; ++threads) {
            describe_case("form %d, %d threads", form, threads);
            const int k = threads == 2 ? 19 : 5;
            run *runs[] = {threaded_run(kepler(0.6), form, k, threads),
                           threaded_run(kepler(0.6), form, k, 1)};
            for (int i = 0; i < 2; ++i) {
                assert_ok(runs[i], hbvm_set_iteration(runs[i]->solver, threads));
                reach(runs[i], 1);
            }
            assert_exactly(counter(runs[0], HBVM_COUNTER_RHS_POINTS),
                           counter(runs[1], HBVM_COUNTER_RHS_POINTS));
            finish_twins(runs[0], runs[1]);
        }
    }
}

/* They take eight points at a time, however few the stages are. */
static void differences_are_shared_out_too(void **state) {
    run *runs[2];
    for (int i = 0; i < 2; ++i) {
        runs[i] = threaded_run(sine_gordon(60), FORM_RHS, 3, 2 - i);
        assert_ok(runs[i], hbvm_set_iteration(runs[i]->solver, HBVM_ITERATION_BLENDED));
        reach(runs[i], 0.01);
    }
    finish_twins(runs[0], runs[1]);
}

static pthread_t main_thread;
static atomic_int calls_elsewhere;

static int fail_late(double t, const double *y, double *ydot, void *data) {
    calls_elsewhere += !pthread_equal(pthread_self(), main_thread);
    ydot[0] = -y[0];
    return t > 0.7 ? -1 : 0;
}

static void other_threads_call_f_and_report_its_failure(void **state) {
    main_thread = pthread_self();
    for (int form = FORM_RHS; form <= FORM_RHS_BATCH; ++form) {
        calls_elsewhere = 0;
        run *r = threaded_run(scalar_problem(fail_late, 1), form, 16, 2);
        assert_ok(r, hbvm_set_fixed_step(r->solver, 0.25));
        assert_status(r, run_evolve(r, 1), HBVM_RHS_FAILED);
        assert_exactly(r->t, 0.5);
        assert_at_least(calls_elsewhere, 1);
        finish(r);
    }
}

RUN_TESTS(TEST(differences_are_shared_out_too), TEST(the_bits_are_those_of_one_thread),
          TEST(other_threads_call_f_and_report_its_failure))
