#include "run.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int run_note_call(run *r, int callback, double t, double *output) {
    if (r->threaded)
        return 0;
    r->earliest = fmin(r->earliest, t);
    r->latest = fmax(r->latest, t);
    const int64_t call = ++r->calls[callback];
    if (callback != r->fault.callback || call < r->fault.first || call > r->fault.last)
        return 0;
    if (r->fault.action)
        r->fault.action(r);
    if (r->fault.result == 0 && output)
        *output = NAN;
    return r->fault.result;
}

void run_expect_zeroed(run *r, const double *values, int64_t count) {
    for (int64_t i = 0; i < count; ++i)
        if (values[i] != 0)
            r->broken_promise = "an output did not arrive zeroed";
}

static void expect_aligned(run *r, const double *array) {
    if ((uintptr_t)array % 64 != 0)
        r->broken_promise = "a batch is not 64-byte aligned";
}

static void gather(const double *batch, int lane, int count, double *point) {
    for (int i = 0; i < count; ++i)
        point[i] = batch[i * HBVM_LANES + lane];
}

static void scatter(const double *point, int lane, int count, double *batch) {
    for (int i = 0; i < count; ++i)
        batch[i * HBVM_LANES + lane] = point[i];
}

int run_width(const run *r) {
    return r->form >= FORM_ACCELERATION ? r->problem.n / 2 : r->problem.n;
}

static int evaluate(run *r, double t, const double *y, double *ydot) {
    if (!r->problem.second_order || r->form >= FORM_ACCELERATION)
        return r->problem.f(t, y, ydot, r);
    const int half = r->problem.n / 2;
    memcpy(ydot, y + half, half * sizeof *y);
    return r->problem.f(t, y, ydot + half, r);
}

static int scalar_rhs(double t, const double *y, double *ydot, void *data) {
    const int result = evaluate(data, t, y, ydot);
    const int injected = run_note_call(data, CALLBACK_RHS, t, ydot);
    return result ? result : injected;
}

static int batch_rhs(const double *t, const double *y, double *ydot, void *data) {
    run *r = data;
    expect_aligned(r, t);
    expect_aligned(r, y);
    expect_aligned(r, ydot);
    int result = 0;
    for (int lane = 0; lane < HBVM_LANES && result == 0; ++lane) {
        double point[MAX_N], value[MAX_N] = {0};
        gather(y, lane, run_width(r), point);
        result = evaluate(r, t[lane], point, value);
        scatter(value, lane, run_width(r), ydot);
        if (!r->threaded) {
            r->earliest = fmin(r->earliest, t[lane]);
            r->latest = fmax(r->latest, t[lane]);
        }
    }
    const int injected = run_note_call(r, CALLBACK_RHS, NAN, ydot);
    return result ? result : injected;
}

int run_set_form(run *r, int form) {
    r->form = form;
    switch (form) {
    case FORM_RHS:
        return hbvm_set_rhs(r->solver, scalar_rhs);
    case FORM_RHS_BATCH:
        return hbvm_set_rhs_batch(r->solver, batch_rhs);
    case FORM_ACCELERATION:
        return hbvm_set_acceleration(r->solver, scalar_rhs);
    case FORM_ACCELERATION_BATCH:
        return hbvm_set_acceleration_batch(r->solver, batch_rhs);
    case FORM_VELOCITY:
        return hbvm_set_acceleration_qv(r->solver, scalar_rhs);
    default:
        return hbvm_set_acceleration_qv_batch(r->solver, batch_rhs);
    }
}

static int conserved_values(const double *y, double *values, void *data) {
    const run *r = data;
    for (int v = 0; v < r->conserved_count; ++v)
        values[v] = r->conserved[v].scale * invariant(&r->problem, r->conserved[v].index, y);
    return 0;
}

static void select_gradients(run *r, const double *y, double *grad) {
    const int n = r->problem.n;
    double all[MAX_INVARIANTS * MAX_N];
    r->problem.gradients(y, all, r);
    for (int v = 0; v < r->conserved_count; ++v)
        for (int i = 0; i < n; ++i)
            grad[i + v * n] = r->conserved[v].scale * all[i + r->conserved[v].index * n];
}

static int scalar_gradients(const double *y, double *grad, void *data) {
    run *r = data;
    run_expect_zeroed(r, grad, (int64_t)r->conserved_count * r->problem.n);
    select_gradients(r, y, grad);
    return run_note_call(r, CALLBACK_GRADIENTS, NAN, grad);
}

static int batch_gradients(const double *y, double *grad, void *data) {
    run *r = data;
    const int entries = r->conserved_count * r->problem.n;
    expect_aligned(r, y);
    expect_aligned(r, grad);
    run_expect_zeroed(r, grad, (int64_t)entries * HBVM_LANES);
    for (int lane = 0; lane < HBVM_LANES; ++lane) {
        double point[MAX_N], value[MAX_INVARIANTS * MAX_N] = {0};
        gather(y, lane, r->problem.n, point);
        select_gradients(r, point, value);
        scatter(value, lane, entries, grad);
    }
    return run_note_call(r, CALLBACK_GRADIENTS, NAN, grad);
}

int run_set_invariants(run *r, int count, int nodes) {
    const int previous = r->conserved_count;
    r->conserved_count = count;
    const int status =
        r->form == FORM_RHS_BATCH || r->form == FORM_ACCELERATION_BATCH ||
                r->form == FORM_VELOCITY_BATCH
            ? hbvm_set_invariants_batch(r->solver, count, nodes, conserved_values, batch_gradients)
            : hbvm_set_invariants(r->solver, count, nodes, conserved_values, scalar_gradients);
    if (status != HBVM_SUCCESS)
        r->conserved_count = previous;
    return status;
}

static int held_values(const double *y, double *values, void *data) {
    conserved_values(y, values, data);
    return run_note_call(data, CALLBACK_VALUES, NAN, values);
}

int run_hold(run *r, int count, bool with_gradients) {
    const int previous = r->conserved_count;
    r->conserved_count = count;
    const int status = hbvm_set_held_invariants(r->solver, count, held_values,
                                                with_gradients ? scalar_gradients : NULL);
    if (status != HBVM_SUCCESS)
        r->conserved_count = previous;
    return status;
}

int run_set_tangents(run *r, int count) {
    const int status = hbvm_set_tangents(r->solver, count, NULL);
    if (status == HBVM_SUCCESS)
        r->tangent_count = count;
    return status;
}

static int counted_events(double t, const double *y, double *g, void *data) {
    run *r = data;
    const int result = r->events(t, y, g, r);
    const int injected = run_note_call(r, CALLBACK_EVENTS, t, g);
    return result ? result : injected;
}

int run_set_events(run *r, int count, hbvm_events_fn g) {
    const int status = hbvm_set_events(r->solver, count, counted_events);
    if (status == HBVM_SUCCESS)
        r->events = g;
    return status;
}

static int counted_observer(double t, const double *y, void *data) {
    return run_note_call(data, CALLBACK_OBSERVER, t, NULL);
}

int run_set_observer(run *r) { return hbvm_set_observer(r->solver, counted_observer); }

int form_count(const problem *p) { return p->second_order ? FORM_COUNT : FORM_ACCELERATION; }

run *run_attach(problem p, int form) {
    run *r = calloc(1, sizeof *r);
    if (!r || hbvm_create(p.n, &r->solver) != HBVM_SUCCESS)
        abort();
    r->problem = p;
    r->t = p.t0;
    memcpy(r->y, p.y0, sizeof r->y);
    r->earliest = INFINITY;
    r->latest = -INFINITY;
    for (int v = 0; v < MAX_INVARIANTS; ++v) {
        r->conserved[v].index = v;
        r->conserved[v].scale = 1;
    }
    if (hbvm_set_user_data(r->solver, r) != HBVM_SUCCESS || run_set_form(r, form) != HBVM_SUCCESS)
        abort();
    return r;
}

run *run_create(problem p, int form) {
    run *r = run_attach(p, form);
    if (hbvm_init(r->solver, p.t0, p.y0) != HBVM_SUCCESS)
        abort();
    return r;
}

void run_free(run *r) {
    hbvm_free(&r->solver);
    free(r);
}

int run_evolve(run *r, double tout) { return hbvm_evolve(r->solver, tout, &r->t, r->y); }

int run_step(run *r, double tout) { return hbvm_step(r->solver, tout, &r->t, r->y); }

void run_fail_once(run *r, int callback, int64_t delay, int result) {
    const int64_t call = r->calls[callback] + delay;
    r->fault = (fault){.callback = callback, .first = call, .last = call, .result = result};
}

unsigned char *run_save(const run *r, int64_t *size) {
    if (hbvm_get_checkpoint_size(r->solver, size) != HBVM_SUCCESS)
        return NULL;
    unsigned char *checkpoint = malloc(*size);
    if (!checkpoint || hbvm_save_checkpoint(r->solver, checkpoint, *size) != HBVM_SUCCESS)
        abort();
    return checkpoint;
}

int run_load(run *r, const void *checkpoint, int64_t size) {
    const int status = hbvm_load_checkpoint(r->solver, checkpoint, size);
    return status == HBVM_SUCCESS ? hbvm_get_state(r->solver, &r->t, r->y) : status;
}
