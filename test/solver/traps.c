/* The host's floating-point traps: off in the library, on in callbacks, and as before on return. */
#include "support/assertions.h"
#include "support/scenarios.h"

#include <fenv.h>
#include <pthread.h>
#include <stdatomic.h>

#ifndef __GLIBC__
static int feenableexcept(int traps) { return -1; }
static int fegetexcept(void) { return 0; }
#endif

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

static void turn_traps_on(void) {
    fesetenv(FE_DFL_ENV);
    if (feenableexcept(TRAPS) < 0)
        skip();
}

/* On x86, fegetexcept() tells only of long double. */
static int traps_in_force(void) {
#ifdef __x86_64__
    return fegetexcept() & ~(int)(__builtin_ia32_stmxcsr() >> 7);
#else
    return fegetexcept();
#endif
}

static int restore_environment(void **state) { return fesetenv(FE_DFL_ENV); }

static void run_through(const scenario *s, run *r) {
    collect_events(r, s->end, NULL, 0);
    assert_ok(r, hbvm_interpolate(r->solver, r->t, NULL, NULL));
}

static void traps_change_no_bit_of_any_run(void **state) {
    for (int index = 0; index < SCENARIO_COUNT; ++index) {
        describe_case("scenario %d", index);
        const scenario s = scenario_at(index);
        fesetenv(FE_DFL_ENV);
        run *plain = scenario_start(&s);
        if (!plain)
            continue;
        run_through(&s, plain);
        turn_traps_on();
        run *trapping = scenario_start(&s);
        run_through(&s, trapping);
        assert_int_equal(traps_in_force(), TRAPS);
        finish_twins(plain, trapping);
    }
}

static void a_start_from_rest_does_not_trap(void **state) {
    turn_traps_on();
    for (int form = 0; form < FORM_COUNT; ++form) {
        problem p = oscillator(1);
        p.y0[0] = 0;
        run *r = default_run(p, form, 0);
        reach(r, 10);
        finish(r);
    }
}

static int constant(double t, const double *y, double *ydot, void *data) {
    ydot[0] = 1e308;
    return 0;
}

static void an_overflow_in_the_kernels_is_a_status(void **state) {
    turn_traps_on();
    for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
        run *r = default_run(scalar_problem(constant, 1), FORM_RHS, 1e10);
        assert_ok(r, hbvm_set_iteration(r->solver, iteration));
        assert_at_most(run_evolve(r, 1e11), -1);
        assert_exactly(r->y[0], 1);
        finish(r);
    }
}

static atomic_int calls_with_traps, calls_without;

static void note_traps(run *r) {
    ++*(traps_in_force() == TRAPS ? &calls_with_traps : &calls_without);
}

static void every_callback_has_the_traps(void **state) {
    turn_traps_on();
    for (int callback = 0; callback < CALLBACK_COUNT; ++callback) {
        describe_case("callback %d", callback);
        calls_with_traps = calls_without = 0;
        for (int index = 0; index < SCENARIO_COUNT; index += 3) {
            const scenario s = scenario_at(index);
            run *r = scenario_start(&s);
            if (!r)
                continue;
            r->fault = (fault){callback, 1, 1, -1, note_traps};
            while (run_evolve(r, s.end) == HBVM_EVENT) {
            }
            finish(r);
        }
        assert_at_least(calls_with_traps, 1);
        assert_exactly(calls_without, 0);
    }
}

static int noting_decay(double t, const double *y, double *ydot, void *data) {
    note_traps(data);
    ydot[0] = -y[0];
    return 0;
}

static void *run_on_two_threads(void *unused) {
    for (int trapping = 1; trapping >= 0; --trapping) {
        fesetenv(FE_DFL_ENV);
        feenableexcept(trapping ? TRAPS : 0);
        calls_with_traps = calls_without = 0;
        run *r = default_run(scalar_problem(noting_decay, 1), FORM_RHS, 0);
        r->threaded = hbvm_set_threads(r->solver, 2) == HBVM_SUCCESS;
        run_evolve(r, 1);
        run_free(r);
        if ((trapping ? calls_without : calls_with_traps) > 0)
            return &calls_without;
    }
    return NULL;
}

/* The second run finds a worker that was born with the traps on. */
static void other_threads_have_the_traps_of_the_caller(void **state) {
    turn_traps_on();
    pthread_t thread;
    void *mismatch = NULL;
    assert_int_equal(pthread_create(&thread, NULL, run_on_two_threads, NULL), 0);
    pthread_join(thread, &mismatch);
    assert_null(mismatch);
    assert_at_least(calls_without, 1);
}

static int nested_decay(double t, const double *y, double *ydot, void *data) {
    run *inner = default_run(scalar_problem(noting_decay, 0), FORM_RHS, 0);
    reach(inner, 1);
    finish(inner);
    return noting_decay(t, y, ydot, data);
}

static void a_solver_inside_a_callback_keeps_the_traps(void **state) {
    turn_traps_on();
    calls_without = 0;
    run *r = fixed_run(scalar_problem(nested_decay, 1), FORM_RHS, 2, 2, 0.1);
    reach(r, 0.2);
    assert_exactly(calls_without, 0);
    finish(r);
}

static void flags_and_rounding_are_as_they_were(void **state) {
    for (int trapping = 0; trapping <= 1; ++trapping) {
        for (int flags = 0; flags <= FE_UNDERFLOW; flags += FE_UNDERFLOW) {
            run *r = default_run(scalar_problem(constant, 1), FORM_RHS, 1e10);
            fesetenv(FE_DFL_ENV);
            if (trapping)
                turn_traps_on();
            fesetround(FE_UPWARD);
            feraiseexcept(flags);
            const int before = fetestexcept(FE_ALL_EXCEPT);
            r->threaded = true;
            const int status = hbvm_evolve(r->solver, 1e11, &r->t, r->y);
            assert_int_equal(fetestexcept(FE_ALL_EXCEPT), before);
            assert_int_equal(fegetround(), FE_UPWARD);
            assert_int_equal(traps_in_force(), trapping ? TRAPS : 0);
            assert_at_most(status, -1);
            fesetenv(FE_DFL_ENV);
            finish(r);
        }
    }
}

#define TRAP_TEST(test) cmocka_unit_test_setup_teardown(test, forget_case, restore_environment)

RUN_TESTS(TRAP_TEST(traps_change_no_bit_of_any_run), TRAP_TEST(a_start_from_rest_does_not_trap),
          TRAP_TEST(an_overflow_in_the_kernels_is_a_status),
          TRAP_TEST(every_callback_has_the_traps),
          TRAP_TEST(other_threads_have_the_traps_of_the_caller),
          TRAP_TEST(a_solver_inside_a_callback_keeps_the_traps),
          TRAP_TEST(flags_and_rounding_are_as_they_were))
