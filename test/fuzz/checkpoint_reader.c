/* Fuzzes the checkpoint reader, and the run that follows a checkpoint it accepts. An input is the
 * number of a scenario in one word, and then a checkpoint. */
#include "support/checkpoints.h"
#include "support/scenarios.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void require(bool condition, const char *promise) {
    if (condition)
        return;
    fprintf(stderr, "Broken promise: %s\n", promise);
    abort();
}

static void require_finite_point(const run *r) {
    require(isfinite(r->t), "the time is finite");
    for (int i = 0; i < r->problem.n; ++i)
        require(isfinite(r->y[i]), "the state is finite");
}

static void run_a_little(run *r) {
    /* A checkpoint may ask for any method and step, so the work needs a limit. */
    r->fault = (fault){.callback = CALLBACK_RHS, .first = 300, .last = INT64_MAX, .result = -1};
    hbvm_set_max_steps(r->solver, 2);
    double last = 0, next = 0, values[HBVM_MAX_DENSE_TERMS * MAX_N];
    int terms = 0;
    hbvm_get_step_sizes(r->solver, &last, &next);
    hbvm_interpolate(r->solver, r->t, values, values + MAX_N);
    hbvm_get_dense_output(r->solver, r->t, values);
    hbvm_get_dense_series(r->solver, &terms, values);
    hbvm_get_invariant_drift(r->solver, values);
    hbvm_get_tangents(r->solver, values);
    const double spans[] = {last / 16, last + next + 0.1, -0.1};
    for (int i = 0; i < 3; ++i) {
        run_evolve(r, r->t + spans[i]);
        require_finite_point(r);
    }
}

static void try_to_load(run *r, const unsigned char *checkpoint, int64_t size) {
    if (run_load(r, checkpoint, size) != HBVM_SUCCESS) {
        require(hbvm_last_error(r->solver)[0] != '\0', "a refusal has a message");
        require(hbvm_get_state(r->solver, NULL, NULL) == HBVM_NOT_INITIALIZED,
                "a refusal changes nothing");
        return;
    }
    require_finite_point(r);
    run_a_little(r);
}

int LLVMFuzzerTestOneInput(const unsigned char *input, size_t input_size) {
    if (input_size <= WORD_SIZE)
        return 0;
    const scenario s = scenario_at(input[0] % SCENARIO_COUNT);
    run *r = scenario_attach(&s);
    if (!r)
        return 0;

    const int64_t size = (int64_t)input_size - WORD_SIZE;
    unsigned char *checkpoint = malloc(size);
    require(checkpoint != NULL, "there is memory");
    memcpy(checkpoint, input + WORD_SIZE, size);
    /* Most inputs get the right size and checksum, or they would never reach the fields. */
    if (input[1] < 240 && size / WORD_SIZE > HEADER_WORDS)
        seal_checkpoint(checkpoint, size / WORD_SIZE);
    try_to_load(r, checkpoint, size);
    free(checkpoint);
    run_free(r);
    return 0;
}
