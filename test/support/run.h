/* A solver with a test problem attached in any callback form. The callbacks count their calls, note
 * the times they see and the promises that the library breaks, and fail on request. */
#ifndef HBVM_TEST_RUN_H
#define HBVM_TEST_RUN_H

#include "problems.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The last two are for problems of second order. */
enum { FORM_RHS, FORM_RHS_BATCH, FORM_ACCELERATION, FORM_ACCELERATION_BATCH, FORM_COUNT };

/* The same problems as q'' = a(t, q, q'), for the tests that ask for it. */
enum { FORM_VELOCITY = FORM_COUNT, FORM_VELOCITY_BATCH, ALL_FORM_COUNT };

enum { MAX_TANGENTS = 3 };

enum {
    JACOBIAN_DIFFERENCES,
    JACOBIAN_DENSE,
    JACOBIAN_BAND,
    JACOBIAN_BAND_DIFFERENCES,
    JACOBIAN_SPARSE,
    JACOBIAN_SPARSE_DIFFERENCES,
    JACOBIAN_USER_SOLVER,
    JACOBIAN_COUNT
};

enum {
    CALLBACK_RHS,
    CALLBACK_JACOBIAN,
    CALLBACK_SETUP,
    CALLBACK_SOLVE,
    CALLBACK_GRADIENTS,
    CALLBACK_VALUES, /* of held invariants */
    CALLBACK_EVENTS,
    CALLBACK_OBSERVER,
    CALLBACK_COUNT
};

enum { ITERATION_COUNT = HBVM_ITERATION_BLENDED_OUTER_INNER + 1 };

struct run;

/* Calls `first` to `last` of one callback, counted from 1, return `result`; if that is 0 they write
 * a NaN instead. They first call `action`, unless it is NULL. */
typedef struct fault {
    int callback;
    int64_t first, last;
    int result;
    void (*action)(struct run *r);
} fault;

/* The user data of the solver. The problem comes first, so its callbacks accept a run too. */
typedef struct run {
    struct problem problem;
    int form;
    hbvm_solver *solver;
    double t, y[MAX_N]; /* for the outputs of the solver */

    /* Invariant v of the solver is `scale` times invariant `index` of the problem. */
    int conserved_count;
    struct {
        int index;
        double scale;
    } conserved[MAX_INVARIANTS];
    hbvm_events_fn events;
    int tangent_count;

    int lower, upper;
    double factors[MAX_N * MAX_N];
    int pivots[MAX_N];

    bool threaded; /* if set, the callbacks write nothing here */
    struct fault fault;
    int64_t calls[CALLBACK_COUNT];
    double earliest, latest;    /* of the times that callbacks saw */
    const char *broken_promise; /* NULL if there is none */
    void *data;                 /* for the test's own callbacks */
} run;

/* Creates a solver, attaches the problem and starts from its initial value. */
run *run_create(problem p, int form);

/* The same without hbvm_init(). */
run *run_attach(problem p, int form);

void run_free(run *r);

/* The number of forms that a problem can take. */
int form_count(const problem *p);

/* These return the status of the setter that they call. */
int run_set_form(run *r, int form);
int run_set_jacobian(run *r, int kind);
int run_set_invariants(run *r, int count, int nodes); /* in batch form if f is */
int run_hold(run *r, int count, bool with_gradients);
int run_set_tangents(run *r, int count); /* without a product */
int run_set_events(run *r, int count, hbvm_events_fn g);
int run_set_observer(run *r); /* one that only counts, and fails on request */

int run_evolve(run *r, double tout);
int run_step(run *r, double tout);

/* Makes one call of a callback return `result`, `delay` calls from now: 1 is the next. */
void run_fail_once(run *r, int callback, int64_t delay, int result);

/* Returns a checkpoint for the caller to free, or NULL if the solver refuses. */
unsigned char *run_save(const run *r, int64_t *size);

/* Loads a checkpoint and, if that succeeds, reads its point. */
int run_load(run *r, const void *checkpoint, int64_t size);

/* The number of entries that f takes in the run's form. */
int run_width(const run *r);

/* Notes a call at time t (NaN for none), and returns what the callback should. */
int run_note_call(run *r, int callback, double t, double *output);

/* Notes a broken promise unless `count` values are zero. */
void run_expect_zeroed(run *r, const double *values, int64_t count);

#ifdef __cplusplus
}
#endif

#endif
