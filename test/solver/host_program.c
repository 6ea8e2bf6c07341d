/* Callbacks that free their solver, jump out, or end their thread; and processes that fork. */
#include "support/allocations.h"
#include "support/assertions.h"
#include "support/scenarios.h"

#include <pthread.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <dlfcn.h>
#include <sys/wait.h>
#endif

/* Calls check(r, s) on runs that between them have `action` in every kind of callback. */
static void in_every_callback(void (*action)(run *), void (*check)(run *, const scenario *)) {
    const int indices[] = {ORBIT_SCENARIOS - 1, ORBIT_SCENARIOS - 4, SCENARIO_COUNT - 2};
    for (int i = 0; i < COUNT(indices); ++i) {
        const scenario s = scenario_at(indices[i]);
        run *clean = scenario_start(&s);
        collect_events(clean, s.end, NULL, 0);
        for (int callback = 0; callback < CALLBACK_COUNT; ++callback) {
            if (clean->calls[callback] == 0)
                continue;
            describe_case("scenario %d, callback %d", indices[i], callback);
            run *r = scenario_start(&s);
            run_fail_once(r, callback, (clean->calls[callback] + 1) / 2, -1);
            r->fault.action = action;
            r->data = clean;
            check(r, &s);
            finish(r);
        }
        finish(clean);
    }
}

static int pass_events(run *r, double tout) {
    int status = HBVM_EVENT;
    while (status == HBVM_EVENT)
        status = run_evolve(r, tout);
    return status;
}

static void check_that_it_goes_on(run *r, const scenario *s) {
    const run *clean = r->data;
    assert_ok(r, pass_events(r, s->end));
    assert_at_most(distance(r->y, clean->y, s->problem.n), s->accuracy);
}

static void free_the_solver(run *r) {
    hbvm_free(&r->solver);
    assert_non_null(r->solver);
    assert_message(r, "may not free");
}

static void check_after_stop(run *r, const scenario *s) {
    assert_at_most(pass_events(r, s->end), -1);
    check_that_it_goes_on(r, s);
}

static void a_callback_cannot_free_its_solver(void **state) {
    in_every_callback(free_the_solver, check_after_stop);
}

static void save_and_copy(run *r) {
    static char buffer[1 << 16];
    const int expected = r->fault.callback == CALLBACK_OBSERVER ? HBVM_SUCCESS : HBVM_BAD_INPUT;
    hbvm_solver *copy = NULL;
    assert_status(r, hbvm_save_checkpoint(r->solver, buffer, sizeof buffer), expected);
    assert_status(r, hbvm_copy(r->solver, &copy), expected);
    hbvm_free(&copy);
    if (expected != HBVM_SUCCESS)
        assert_refused(r, hbvm_save_checkpoint_file(r->solver, "never-written"));
}

static void only_the_observer_may_save_or_copy(void **state) {
    in_every_callback(save_and_copy, check_after_stop);
}

static jmp_buf landing;

static void jump_out(run *r) { longjmp(landing, 1); }

/* From further down the stack than the call that was left. */
__attribute__((noinline)) static void free_from_deep_down(run *r) {
    volatile char ballast[1 << 16];
    ballast[0] = 0;
    hbvm_free(&r->solver);
    ballast[1] = ballast[0];
}

static void check_after_jump(run *r, const scenario *s) {
    if (setjmp(landing) == 0) {
        pass_events(r, s->end);
        fail();
    }
    assert_refused(r, hbvm_init(r->solver, 0, r->y));
    assert_message(r, "longjmp");
    if (r->fault.callback % 2)
        hbvm_free(&r->solver);
    else
        free_from_deep_down(r);
    assert_null(r->solver);
}

static void a_solver_can_be_freed_after_a_longjmp(void **state) {
    const int64_t blocks = allocations.live_blocks;
    in_every_callback(jump_out, check_after_jump);
    assert_exactly(allocations.live_blocks, blocks);
}

/* Only with the GNU C library does a thread unwind its stack when it ends. */
#ifdef __GLIBC__

static void exit_the_thread(run *r) { pthread_exit(r); }

static void cancel_the_thread(run *r) {
    /* AddressSanitizer does not notice that a cancellation abandons frames, unless it is told. */
    void (*abandon_frames)(void) = NULL;
    *(void **)&abandon_frames = dlsym(RTLD_DEFAULT, "__asan_handle_no_return");
    if (abandon_frames)
        abandon_frames();
    pthread_cancel(pthread_self());
    pthread_testcancel();
}

static void *run_far(void *r) {
    pass_events(r, 1.1);
    return NULL;
}

static void *result_of_thread(void *(*body)(void *), run *r) {
    pthread_t thread;
    void *result = NULL;
    assert_int_equal(pthread_create(&thread, NULL, body, r), 0);
    pthread_join(thread, &result);
    return result;
}

static void check_after_thread(run *r, const scenario *s) {
    const void *expected = r->fault.action == exit_the_thread ? r : PTHREAD_CANCELED;
    assert_ptr_equal(result_of_thread(run_far, r), expected);
    check_that_it_goes_on(r, s);
}

static void a_thread_may_end_in_any_callback(void **state) {
    in_every_callback(exit_the_thread, check_after_thread);
    in_every_callback(cancel_the_thread, check_after_thread);
}

static int reduce_alone(double *values, int count, int operation, void *context) { return 0; }

static int exit_in_reduction(double *values, int count, int operation, void *context) {
    pthread_exit(context);
}

static void a_rank_may_end_its_thread(void **state) {
    run *r = default_run(kepler(0.3), FORM_RHS, 0);
    assert_ok(r, hbvm_set_reduction(r->solver, exit_in_reduction, r));
    assert_ptr_equal(result_of_thread(run_far, r), r);
    assert_ok(r, hbvm_set_reduction(r->solver, reduce_alone, NULL));
    run_fail_once(r, CALLBACK_RHS, 20, -1);
    r->fault.action = exit_the_thread;
    assert_ptr_equal(result_of_thread(run_far, r), r);
    finish(r);
}

static run *threaded_decay(hbvm_rhs_fn f) {
    run *r = default_run(scalar_problem(f, 1), FORM_RHS, 0.25);
    if (hbvm_set_threads(r->solver, 2) == HBVM_UNSUPPORTED) {
        finish(r);
        skip();
    }
    r->threaded = true;
    return r;
}

static int decay_and_cancel(double t, const double *y, double *ydot, void *data) {
    if (t > 0.5 && pthread_equal(pthread_self(), *(pthread_t *)((run *)data)->data))
        cancel_the_thread(data);
    ydot[0] = -y[0];
    return 0;
}

static void *run_and_be_cancelled(void *argument) {
    static pthread_t self;
    self = pthread_self();
    ((run *)argument)->data = &self;
    return run_far(argument);
}

static void a_threaded_run_may_be_cancelled(void **state) {
    run *r = threaded_decay(decay_and_cancel);
    assert_ptr_equal(result_of_thread(run_and_be_cancelled, r), PTHREAD_CANCELED);
    assert_ok(r, hbvm_get_state(r->solver, &r->t, r->y));
    assert_exactly(r->t, 0.5);
    assert_near(r->y[0], exp(-0.5), 1e-15);
    finish(r);
}

static int plain_decay(double t, const double *y, double *ydot, void *data) {
    ydot[0] = -y[0];
    return 0;
}

static void a_child_of_fork_goes_on_with_a_threaded_run(void **state) {
    run *r = threaded_decay(plain_decay);
    reach(r, 1);
    const pid_t child = fork();
    if (child == 0) {
        alarm(20);
        _exit(run_evolve(r, 2) != HBVM_SUCCESS || fabs(r->y[0] - exp(-2)) > 1e-15);
    }
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    reach(r, 2);
    finish(r);
}

static int (*openmp_level)(void);

static int decay_outside_openmp(double t, const double *y, double *ydot, void *data) {
    ydot[0] = -y[0];
    return -openmp_level();
}

/* In a region, even of one thread, the callback's own regions are nested ones. */
static void one_thread_opens_no_parallel_region(void **state) {
    *(void **)&openmp_level = dlsym(RTLD_DEFAULT, "omp_get_level");
    if (!openmp_level)
        skip();
    run *r = default_run(scalar_problem(decay_outside_openmp, 1), FORM_RHS, 0);
    reach(r, 1);
    assert_ok(r, hbvm_set_reduction(r->solver, reduce_alone, NULL));
    reach(r, 100);
    finish(r);
}

RUN_TESTS(TEST(a_callback_cannot_free_its_solver), TEST(only_the_observer_may_save_or_copy),
          TEST(a_solver_can_be_freed_after_a_longjmp), TEST(a_thread_may_end_in_any_callback),
          TEST(a_rank_may_end_its_thread), TEST(a_threaded_run_may_be_cancelled),
          TEST(a_child_of_fork_goes_on_with_a_threaded_run),
          TEST(one_thread_opens_no_parallel_region))

#else

RUN_TESTS(TEST(a_callback_cannot_free_its_solver), TEST(only_the_observer_may_save_or_copy),
          TEST(a_solver_can_be_freed_after_a_longjmp))

#endif
