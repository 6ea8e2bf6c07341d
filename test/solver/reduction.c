/* A chain shared by two ranks, which exchange halos in every call of f. They must make the same
 * calls and the same decisions, or MPI would hang. */
#include "support/assertions.h"
#include "support/ranks.h"

enum { MASSES = 5, SPLIT = 2 };

/* The data of a run: it holds the masses from `first`. */
typedef struct slice {
    int first, count, status;
} slice;

static int acceleration(double t, const double *q, double *a, void *data) {
    const slice *s = ((run *)data)->data;
    double all[MASSES + 2] = {0};
    for (int i = 0; i < s->count; ++i)
        all[s->first + i + 1] = q[i];
    if (s->count < MASSES && rank_reduce(all, COUNT(all), EXCHANGE_HALO, NULL) != 0)
        return -1;
    for (int i = 0; i < s->count; ++i) {
        const double *x = all + s->first + i + 1;
        a[i] = x[-1] - 2 * x[0] + x[1] - (s->first + i) * pow(x[0], 3);
    }
    return 0;
}

static int energy_gradient(const double *y, double *grad, void *data) {
    const int count = ((const slice *)((run *)data)->data)->count;
    const int result = acceleration(0, y, grad, data);
    for (int i = 0; i < count; ++i) {
        grad[i] = -grad[i];
        grad[count + i] = y[count + i];
    }
    return result | run_note_call(data, CALLBACK_GRADIENTS, NAN, grad);
}

/* J = 0 is close enough to the Jacobian at these steps. */
static int trivial_setup(double t, const double *y, double c, void *data) {
    return run_note_call(data, CALLBACK_SETUP, t, NULL);
}

static int trivial_solve(double *b, int count, void *data) {
    return run_note_call(data, CALLBACK_SOLVE, NAN, b);
}

/* The bits of `variant` choose the form, adaptive steps, LIM and the blended iteration. */
static run *start(slice *s, int variant) {
    problem p = {.n = 2 * s->count, .second_order = true, .f = acceleration};
    for (int i = 0; i < s->count; ++i)
        p.y0[i] = s->first + i < SPLIT ? 0 : 0.3 * (s->first + i);
    const int form = variant & 1 ? FORM_ACCELERATION : FORM_RHS;
    run *r = variant & 2 ? adaptive_run(p, form, 3, 3, 1e-6) : fixed_run(p, form, 3, 3, 0.2);
    r->data = s;
    if (s->count < MASSES)
        assert_ok(r, hbvm_set_reduction(r->solver, rank_reduce, NULL));
    if (variant & 4)
        assert_ok(r, hbvm_set_invariants(r->solver, 1, 4, NULL, energy_gradient));
    if (variant & 8) {
        assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_BLENDED));
        assert_ok(r, hbvm_set_linear_solver(r->solver, trivial_setup, trivial_solve));
    }
    return r;
}

static void evolve_rank(void *data) {
    run *r = data;
    ((slice *)r->data)->status = run_evolve(r, 0.5);
}

typedef struct pair {
    slice slices[2];
    run *ranks[2];
} pair;

static void start_pair(pair *p, int variant) {
    for (int rank = 0; rank < 2; ++rank) {
        p->slices[rank] = (slice){.first = rank * SPLIT, .count = rank ? MASSES - SPLIT : SPLIT};
        p->ranks[rank] = start(&p->slices[rank], variant);
        assert_ok(p->ranks[rank], run_set_observer(p->ranks[rank]));
    }
}

static int evolve_pair(pair *p) {
    assert_exactly(run_two_ranks(evolve_rank, p->ranks[0], p->ranks[1]), true);
    assert_status(p->ranks[0], p->slices[0].status, p->slices[1].status);
    assert_exactly(p->ranks[0]->t, p->ranks[1]->t);
    return p->slices[0].status;
}

/* Runs to the end, and compares with the chain on one rank. */
static void finish_pair(pair *p, int variant, double tolerance) {
    assert_ok(p->ranks[0], evolve_pair(p));
    slice all = {.count = MASSES};
    run *whole = start(&all, variant);
    reach(whole, p->ranks[0]->t);
    for (int rank = 0; rank < 2; ++rank) {
        const slice *s = &p->slices[rank];
        assert_at_most(distance(p->ranks[rank]->y, whole->y + s->first, s->count), tolerance);
        finish(p->ranks[rank]);
    }
    finish(whole);
}

static void two_ranks_match_one(void **state) {
    for (int variant = 0; variant < 16; ++variant) {
        describe_case("variant %d", variant);
        pair p;
        start_pair(&p, variant);
        finish_pair(&p, variant, 1e-13);
    }
}

static void a_failure_on_one_rank_reaches_both(void **state) {
    const int callbacks[] = {CALLBACK_RHS, CALLBACK_GRADIENTS, CALLBACK_SETUP, CALLBACK_SOLVE,
                             CALLBACK_OBSERVER};
    for (int i = 0; i < COUNT(callbacks); ++i) {
        for (int result = -1; result <= 1; ++result) {
            for (int call = 1; call <= (i < 2 ? 5 : 1); ++call) {
                const int variant = 12 + (i + call + result) % 4;
                describe_case("callback %d, call %d, result %d", callbacks[i], call, result);
                pair p;
                start_pair(&p, variant);
                run_fail_once(p.ranks[call % 2], callbacks[i], call, result);
                assert_at_most(evolve_pair(&p), result < 0 ? -1 : HBVM_INTERRUPTED);
                finish_pair(&p, variant, 1e-5);
            }
        }
    }
}

static int counting_reduction(double *values, int count, int operation, void *context) {
    return --*(int *)context < 0;
}

static void a_failing_reduction_is_reported_and_can_be_removed(void **state) {
    for (int calls = 0; calls < 30; ++calls) {
        describe_case("after %d calls", calls);
        int remaining = calls;
        run *r = run_create(kepler(0.6), FORM_RHS);
        assert_ok(r, hbvm_set_reduction(r->solver, counting_reduction, &remaining));
        assert_status(r, run_evolve(r, 5), HBVM_REDUCTION_FAILED);
        assert_ok(r, hbvm_set_reduction(r->solver, NULL, NULL));
        reach(r, 5);
        assert_at_most(kepler_error(r, 0.6), 1e-11);
        finish(r);
    }
}

static void what_cannot_work_across_ranks_is_refused(void **state) {
    int remaining = INT32_MAX;
    run *r = run_create(kepler(0.6), FORM_RHS);
    assert_ok(r, hbvm_set_reduction(r->solver, counting_reduction, &remaining));
    assert_status(r, hbvm_check_derivatives(r->solver, 0, r->y), HBVM_UNSUPPORTED);
    for (int iteration = ITERATION_COUNT - 1; iteration >= 0; --iteration) {
        assert_ok(r, hbvm_set_iteration(r->solver, iteration));
        if (iteration >= HBVM_ITERATION_NEWTON)
            assert_status(r, run_evolve(r, 1), HBVM_UNSUPPORTED);
    }
    assert_ok(r, run_set_events(r, 1, time_is_one));
    assert_status(r, run_evolve(r, 1), HBVM_UNSUPPORTED);
    assert_message(r, "event");
    assert_ok(r, hbvm_set_events(r->solver, 0, NULL));
    if (hbvm_set_threads(r->solver, 2) == HBVM_SUCCESS)
        assert_status(r, run_evolve(r, 1), HBVM_UNSUPPORTED);
    finish(r);
}

RUN_TESTS(TEST(two_ranks_match_one), TEST(a_failure_on_one_rank_reaches_both),
          TEST(a_failing_reduction_is_reported_and_can_be_removed),
          TEST(what_cannot_work_across_ranks_is_refused))
