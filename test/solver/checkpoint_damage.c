/* A damaged, newer or foreign checkpoint is refused with its cause, and changes nothing. */
#include "support/allocations.h"
#include "support/assertions.h"
#include "support/checkpoints.h"
#include "support/scenarios.h"

#include <stdlib.h>
#include <string.h>

static unsigned char *sound, damaged[1 << 14];
static int64_t size, words;

/* Saves the checkpoint of a run that is inside a step, and returns the run. */
static run *start(int index) {
    const scenario s = scenario_at(index);
    run *r = scenario_start(&s);
    collect_events(r, 0.52, NULL, 0);
    sound = run_save(r, &size);
    words = size / WORD_SIZE;
    memcpy(damaged, sound, size);
    allocations.largest_bytes = 0;
    return r;
}

static void finish_unchanged(run *r) {
    assert_ok(r, hbvm_save_checkpoint(r->solver, damaged, size));
    assert_memory_equal(damaged, sound, size);
    assert_at_most(allocations.largest_bytes, 1 << 20);
    free(sound);
    finish(r);
}

static void expect_refusal(run *r, int64_t length, const char *cause) {
    assert_status(r, run_load(r, damaged, length), HBVM_BAD_CHECKPOINT);
    assert_message(r, cause);
    memcpy(damaged, sound, size);
}

static void the_frame_is_as_documented(void **state) {
    run *r = start(0);
    assert_memory_equal(sound, "HBVMCKPT", WORD_SIZE);
    assert_exactly(checkpoint_word(sound, WORD_VERSION), 2);
    seal_checkpoint(damaged, words);
    assert_memory_equal(damaged, sound, size);
    finish_unchanged(r);
}

static void every_truncation_is_refused(void **state) {
    run *r = start(ORBIT_SCENARIOS - 1);
    for (int64_t length = 0; length < size; ++length)
        expect_refusal(r, length, "truncated");
    finish_unchanged(r);
}

static void every_flipped_bit_is_refused(void **state) {
    run *r = start(ORBIT_SCENARIOS - 1);
    for (int64_t bit = 0; bit < 8 * size; ++bit) {
        damaged[bit / 8] ^= 1 << bit % 8;
        expect_refusal(r, size, bit / 64 < HEADER_WORDS ? "checkpoint" : "checksum");
    }
    finish_unchanged(r);
}

static void a_newer_version_is_refused(void **state) {
    run *r = start(0);
    set_checkpoint_word(damaged, WORD_VERSION, checkpoint_word(sound, WORD_VERSION) + 1);
    seal_checkpoint(damaged, words);
    expect_refusal(r, size, "newer");
    finish_unchanged(r);
}

static void expect_mismatch(run *other, const char *cause) {
    expect_refusal(other, size, cause);
    assert_status(other, run_evolve(other, 1), HBVM_NOT_INITIALIZED);
    finish(other);
}

static void a_checkpoint_of_another_problem_is_refused(void **state) {
    run *r = start(0);
    expect_mismatch(run_attach(decay(1), FORM_RHS), "n is 4");
    expect_mismatch(run_attach(sine_gordon(1), FORM_RHS), "n is 4");
    expect_mismatch(run_attach(kepler(0), FORM_ACCELERATION), "acceleration");
    expect_mismatch(run_attach(kepler(0), FORM_RHS), "event");
    const scenario with_invariants = scenario_at(7);
    expect_mismatch(scenario_attach(&with_invariants), "invariants");
    finish_unchanged(r);
}

/* A checksum does not stop a faulty writer. Such a checkpoint is refused, or the run is harmless.
 */
static void a_wild_field_under_a_right_checksum_does_no_harm(void **state) {
    const int64_t wild[] = {0, 1, -1, 33, (int64_t)1 << 40, INT64_MAX, 0x7fefffffffffffff};
    const int scenarios[] = {1, ORBIT_SCENARIOS - 2, FIRST_LATTICE_SCENARIO - 4,
                             FIRST_LATTICE_SCENARIO - 2};
    for (int i = 0; i < COUNT(scenarios); ++i) {
        run *r = start(scenarios[i]);
        assert_ok(r, hbvm_set_max_steps(r->solver, 5));
        for (int64_t word = HEADER_WORDS; word < words - 1; ++word) {
            for (int w = 0; w < COUNT(wild); ++w) {
                describe_case("scenario %d, word %d, value %d", scenarios[i], (int)word, w);
                memcpy(damaged, sound, size);
                set_checkpoint_word(damaged, word, wild[w]);
                seal_checkpoint(damaged, words);
                if (run_load(r, damaged, size) != HBVM_SUCCESS)
                    continue;
                const int status = run_evolve(r, 1);
                assert_status(r, status, status);
                for (int j = 0; j < r->problem.n; ++j)
                    assert_between(r->y[j], -DBL_MAX, DBL_MAX);
            }
        }
        assert_ok(r, run_load(r, sound, size));
        finish_unchanged(r);
    }
}

RUN_TESTS(TEST(the_frame_is_as_documented), TEST(every_truncation_is_refused),
          TEST(every_flipped_bit_is_refused), TEST(a_newer_version_is_refused),
          TEST(a_checkpoint_of_another_problem_is_refused),
          TEST(a_wild_field_under_a_right_checksum_does_no_harm))
