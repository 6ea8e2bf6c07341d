#include "ranks.h"

#include <hbvm/hbvm.h>

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

typedef struct request {
    double *values;
    int count, operation;
} request;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static request *waiting;
static bool one_has_finished, mismatch;

static void combine(const request *a, const request *b) {
    mismatch |= a->count != b->count || a->operation != b->operation;
    for (int i = 0; i < a->count && !mismatch; ++i)
        a->values[i] = b->values[i] = a->operation == HBVM_REDUCE_MAX
                                          ? fmax(a->values[i], b->values[i])
                                          : a->values[i] + b->values[i];
}

int rank_reduce(double *values, int count, int operation, void *context) {
    request mine = {values, count, operation};
    pthread_mutex_lock(&lock);
    if (waiting) {
        combine(waiting, &mine);
        waiting = NULL;
        pthread_cond_broadcast(&changed);
    } else {
        waiting = &mine;
        while (waiting == &mine && !one_has_finished)
            pthread_cond_wait(&changed, &lock);
        if (waiting == &mine) {
            mismatch = true;
            waiting = NULL;
        }
    }
    const int result = mismatch ? -1 : 0;
    pthread_mutex_unlock(&lock);
    return result;
}

typedef struct job {
    void (*body)(void *);
    void *argument;
} job;

static void *play_rank(void *data) {
    const job *j = data;
    j->body(j->argument);
    pthread_mutex_lock(&lock);
    one_has_finished = true;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
    return NULL;
}

bool run_two_ranks(void (*body)(void *), void *first, void *second) {
    job jobs[] = {{body, first}, {body, second}};
    one_has_finished = mismatch = false;
    pthread_t thread;
    if (pthread_create(&thread, NULL, play_rank, &jobs[1]) != 0)
        abort();
    play_rank(&jobs[0]);
    pthread_join(thread, NULL);
    return !mismatch;
}
