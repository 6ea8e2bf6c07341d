/* A checkpoint of each released format opens whole. Never write these files again. */
#include "support/assertions.h"
#include "support/checkpoints.h"

#include <stdio.h>
#include <stdlib.h>

/* Each was saved at t = 7, inside a step of LIM(16,8,6) on kepler(0.6) in second-order form, which
 * conserves H and L. The run has the blended iteration, tolerances of 1e-12, steps of at most 0.5,
 * an event where q2 rises through zero, and the stop time 14. */
static const char *const files[] = {FIXTURES "/version-1.checkpoint",
                                    FIXTURES "/version-2.checkpoint"};

static unsigned char saved[1 << 12];

static run *resume(const char *path, int64_t *size) {
    describe_case("%s", path);
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    *size = (int64_t)fread(saved, 1, sizeof saved, file);
    assert_int_equal(fclose(file), 0);

    run *r = run_attach(kepler(0.6), FORM_ACCELERATION);
    assert_ok(r, run_set_events(r, 1, second_entry));
    assert_ok(r, run_set_invariants(r, 2, 0));
    assert_ok(r, run_load(r, saved, *size));
    return r;
}

static void the_run_goes_on_with_its_options(void **state) {
    for (int i = 0; i < COUNT(files); ++i) {
        int64_t size = 0;
        run *r = resume(files[i], &size);
        assert_exactly(r->t, 7);
        assert_at_most(kepler_error(r, 0.6), 1e-10);
        assert_exactly(iteration_in_use(r), HBVM_ITERATION_BLENDED);
        assert_at_least(counter(r, HBVM_COUNTER_STEPS), 7 / 0.5);

        assert_status(r, run_evolve(r, 20), HBVM_EVENT);
        assert_near(r->t, 4 * PI, 1e-10);
        assert_status(r, run_evolve(r, 20), HBVM_STOP_TIME);
        assert_exactly(r->t, 14);
        assert_at_most(kepler_error(r, 0.6), 1e-10);
        double drift[2];
        assert_ok(r, hbvm_get_invariant_drift(r->solver, drift));
        assert_at_most(hypot(drift[0], drift[1]), 1e-14);
        finish(r);
    }
}

/* So a change of the layout cannot pass without a new version and a new file. */
static void the_latest_format_is_written_back_byte_for_byte(void **state) {
    int64_t size = 0, new_size = 0;
    run *r = resume(files[COUNT(files) - 1], &size);
    assert_exactly(checkpoint_word(saved, WORD_VERSION), COUNT(files));
    unsigned char *again = run_save(r, &new_size);
    assert_exactly(new_size, size);
    assert_memory_equal(again, saved, size);
    free(again);
    finish(r);
}

/* Release 1.0.0 saved this at t = 7 of kepler(0.6), in first-order form and with no option set. */
static void a_default_run_of_version_1_goes_on_with_the_method_it_had(void **state) {
    run *r = run_attach(kepler(0.6), FORM_RHS);
    assert_ok(r, hbvm_load_checkpoint_file(r->solver, FIXTURES "/version-1-defaults.checkpoint"));
    for (int step = 0; step < 30; ++step) {
        int k = 0, s = 0, nodes = 0;
        take_steps(r, 1);
        assert_ok(r, hbvm_get_method(r->solver, &k, &s, &nodes));
        assert_exactly(k, 16);
        assert_exactly(s, 12);
    }
    assert_at_least(r->t, 14);
    assert_at_most(kepler_error(r, 0.6), 1e-10);
    finish(r);
}

RUN_TESTS(TEST(a_default_run_of_version_1_goes_on_with_the_method_it_had),
          TEST(the_run_goes_on_with_its_options),
          TEST(the_latest_format_is_written_back_byte_for_byte))
