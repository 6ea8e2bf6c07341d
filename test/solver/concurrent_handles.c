/* Separate handles share nothing. */
#include "support/assertions.h"

#include <pthread.h>

enum { THREADS = 8 };

typedef struct job {
    int index, status;
    run *r;
} job;

static void *integrate(void *data) {
    job *j = data;
    run *r = j->r = run_create(kepler(0.6), j->index % FORM_COUNT);
    j->status = hbvm_set_method(r->solver, 8, 4 + j->index / 4) |
                hbvm_set_iteration(r->solver, j->index % ITERATION_COUNT) |
                run_set_invariants(r, j->index % 3, 0) | run_evolve(r, 30);
    return NULL;
}

static void eight_threads_give_the_bits_of_serial_runs(void **state) {
    pthread_t threads[THREADS];
    job jobs[THREADS];
    for (int i = 0; i < THREADS; ++i) {
        jobs[i].index = i;
        assert_int_equal(pthread_create(&threads[i], NULL, integrate, &jobs[i]), 0);
    }
    for (int i = 0; i < THREADS; ++i)
        assert_int_equal(pthread_join(threads[i], NULL), 0);
    for (int i = 0; i < THREADS; ++i) {
        describe_case("thread %d", i);
        job serial = {.index = i};
        integrate(&serial);
        assert_ok(jobs[i].r, jobs[i].status);
        assert_at_most(kepler_error(jobs[i].r, 0.6), 1e-9);
        finish_twins(jobs[i].r, serial.r);
    }
}

RUN_TESTS(TEST(eight_threads_give_the_bits_of_serial_runs))
