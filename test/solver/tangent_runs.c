/* Tangents among the other features of a run. */
#include "support/checkpoints.h"
#include "support/ranks.h"
#include "tangent_support.h"

#include <stdlib.h>

static void assert_same_tangents(run *a, run *b, int size) {
    double v[2][2 * MAX_N];
    assert_ok(a, hbvm_get_tangents(a->solver, v[0]));
    assert_ok(b, hbvm_get_tangents(b->solver, v[1]));
    assert_memory_equal(v[0], v[1], size * sizeof **v);
}

/* The variants are the default, loose steps of one method, fixed steps by Newton's iteration, a
 * chain by the blended one, and an equilibrium. */
enum { VARIANTS = 5 };

static run *variant_run(int variant) {
    run *r = variant == 0   ? default_run(kepler(0.6), FORM_ACCELERATION, 0)
             : variant == 1 ? adaptive_run(kepler(0.9), FORM_RHS_BATCH, 4, 3, 1e-5)
             : variant == 2 ? fixed_run(kepler(0.3), FORM_RHS, 4, 4, 0.3)
             : variant == 3 ? adaptive_run(sine_gordon(20), FORM_ACCELERATION, 0, 0, 1e-4)
                            : default_run(oscillator(9), FORM_ACCELERATION, 0);
    if (variant == 2 || variant == 3)
        assert_ok(r, hbvm_set_iteration(r->solver, variant == 2 ? HBVM_ITERATION_NEWTON
                                                                : HBVM_ITERATION_BLENDED));
    if (variant == 4)
        assert_ok(r, hbvm_init(r->solver, 0, (double[2]){0}));
    return r;
}

static void the_orbit_keeps_its_bits(void **state) {
    for (int variant = 0; variant < VARIANTS; ++variant)
        for (int source = 0; source < SOURCE_COUNT; ++source) {
            describe_case("variant %d, source %d", variant, source);
            run *alone = variant_run(variant), *r = with_tangents(variant_run(variant), 1, source);
            with_tangents(with_tangents(alone, 1, source), 0, source);
            reach(r, 0.7);
            start_along_flow(r);
            reach(r, 1.1);
            with_tangents(r, 2, source);
            reach(r, 3);
            reach(alone, 3);
            assert_exactly(counter(r, HBVM_COUNTER_STEPS), counter(alone, HBVM_COUNTER_STEPS));
            finish_twins(r, alone);
        }
}

static void outputs_checkpoints_and_copies_keep_theirs(void **state) {
    for (int variant = 0; variant < VARIANTS; ++variant) {
        describe_case("variant %d", variant);
        run *straight = with_tangents(variant_run(variant), 2, BY_PRODUCT);
        run *r = with_tangents(variant_run(variant), 2, BY_PRODUCT);
        reach(straight, 3);
        for (int j = 1; j <= 12; ++j) {
            reach(r, j / 4.0);
            run *loaded = with_tangents(variant_run(variant), 2, BY_PRODUCT);
            int64_t size = 0;
            unsigned char *checkpoint = run_save(r, &size);
            assert_ok(loaded, run_load(loaded, checkpoint, size));
            free(checkpoint);
            assert_same_tangents(r, loaded, 2 * r->problem.n);
            reach(loaded, 3);
            assert_same_tangents(straight, loaded, 2 * r->problem.n);
            finish(loaded);

            hbvm_solver *original = r->solver;
            assert_ok(r, hbvm_copy(original, &r->solver));
            hbvm_free(&original);
        }
        assert_same_tangents(straight, r, 2 * r->problem.n);
        finish_twins(straight, r);
    }
}

static void a_checkpoint_needs_the_same_count(void **state) {
    for (int saved = 0; saved <= 2; ++saved) {
        run *r = with_tangents(variant_run(0), saved, BY_PRODUCT);
        int64_t size = 0;
        unsigned char *checkpoint = run_save(r, &size);
        with_tangents(r, (saved + 1) % 3, BY_PRODUCT);
        assert_status(r, run_load(r, checkpoint, size), HBVM_BAD_CHECKPOINT);
        assert_message(r, "number of tangents");
        free(checkpoint);
        finish(r);
    }
}

static void they_can_be_set_at_events_and_survive_new_options(void **state) {
    run *r = with_tangents(variant_run(0), 1, BY_PRODUCT);
    assert_ok(r, run_set_events(r, 1, second_entry));
    reach(r, 0.123);
    start_along_flow(r);
    for (int j = 0; j < 4; ++j) {
        assert_status(r, run_evolve(r, 100), HBVM_EVENT);
        assert_at_most(error_along_flow(r), 1e-11);
        if (j % 2 == 0)
            start_along_flow(r);
        else
            assert_ok(r, run_set_form(r, j == 1 ? FORM_RHS : FORM_ACCELERATION_BATCH));
    }
    assert_ok(r, hbvm_init(r->solver, 0, r->problem.y0));
    assert_exactly(tangent_error(r, (double[4]){1}, 4), 0);
    finish(r);
}

static int renormalise(double t, const double *y, void *data) {
    run *r = data;
    double v = 0;
    const int status = hbvm_get_tangents(r->solver, &v);
    *(double *)r->data += log(v);
    return status != 0 ? status : hbvm_init_tangents(r->solver, (double[1]){1});
}

/* About y = 0 the tangent of y' = y grows as exp(t). */
static void they_overflow_with_an_error_unless_rescaled(void **state) {
    run *r = with_tangents(fixed_run(decay(-1), FORM_RHS, 8, 8, 1), 1, BY_PRODUCT);
    assert_ok(r, hbvm_init(r->solver, 0, (double[1]){0}));
    assert_status(r, run_evolve(r, 1000), HBVM_NO_CONVERGENCE);
    assert_message(r, "rescale");
    double growth = r->t;
    r->data = &growth;
    assert_ok(r, hbvm_init_tangents(r->solver, (double[1]){1}));
    assert_ok(r, hbvm_set_observer(r->solver, renormalise));
    reach(r, 1000);
    assert_near(growth, 1000, 1e-10);
    finish(r);
}

static void a_failing_product_loses_nothing(void **state) {
    const int results[] = {-1, 1, 0};
    const int statuses[] = {HBVM_RHS_FAILED, HBVM_RHS_RETRIES_FAILED, HBVM_RHS_FAILED};
    for (int source = BY_PRODUCT; source <= BY_BATCH_PRODUCT; ++source)
        for (int j = 0; j < COUNT(results); ++j) {
            describe_case("source %d, result %d", source, results[j]);
            run *r = with_tangents(variant_run(0), 1, source);
            start_along_flow(r);
            r->fault = (fault){CALLBACK_JACOBIAN, 200, INT64_MAX, results[j], NULL};
            assert_status(r, run_evolve(r, 6), statuses[j]);
            assert_message(r, "tangent product");
            assert_at_most(error_along_flow(r), 1e-11);
            run_fail_once(r, CALLBACK_JACOBIAN, 100, 1);
            reach(r, 6);
            assert_at_most(error_along_flow(r), 1e-11);
            finish(r);
        }
}

static void their_own_steps_count_towards_the_limit(void **state) {
    run *r = with_tangents(variant_run(4), 1, BY_PRODUCT);
    assert_ok(r, hbvm_set_max_steps(r->solver, 20));
    for (int call = 0; call < 5; ++call)
        assert_status(r, run_evolve(r, 1e6), HBVM_TOO_MUCH_WORK);
    const double t = r->t + 0.01;
    reach(r, t);
    assert_at_most(tangent_error(r, (double[2]){cos(9 * t), -9 * sin(9 * t)}, 2), 1e-11);
    finish(r);
}

static int noisy_product(double t, const double *y, int column, const double *v, double *vdot,
                         void *data) {
    vdot[0] = sin(1e17 * t) * v[0];
    return 0;
}

static void a_noisy_product_does_not_stall_the_run(void **state) {
    run *r = adaptive_run(decay(1), FORM_RHS, 4, 4, 1e-10);
    assert_ok(r, hbvm_set_tangents(r->solver, 1, noisy_product));
    assert_status(r, run_evolve(r, 1), HBVM_NO_CONVERGENCE);
    assert_message(r, "noise");
    finish(r);
}

/* Their fields are the last eight words before the checksum. */
static void damaged_fields_are_refused_or_harmless(void **state) {
    const double values[] = {NAN, -1, 0, 1e-300, 1e300};
    run *r = with_tangents(variant_run(4), 1, BY_PRODUCT);
    assert_ok(r, hbvm_set_max_steps(r->solver, 100));
    reach(r, 3);
    int64_t size = 0;
    unsigned char *checkpoint = run_save(r, &size);
    const int64_t words = size / WORD_SIZE;
    for (int64_t word = words - 9; word < words - 1; ++word) {
        const int64_t saved = checkpoint_word(checkpoint, word);
        for (int j = 0; j < COUNT(values); ++j) {
            describe_case("word %d from the end, value %g", (int)(words - word), values[j]);
            int64_t bits = 0;
            memcpy(&bits, &values[j], sizeof bits);
            set_checkpoint_word(checkpoint, word, bits);
            seal_checkpoint(checkpoint, words);
            const int status = run_load(r, checkpoint, size);
            if (status != HBVM_SUCCESS || j == 0) {
                assert_status(r, status, HBVM_BAD_CHECKPOINT);
                continue;
            }
            double v[2];
            run_evolve(r, 4);
            assert_ok(r, hbvm_get_tangents(r->solver, v));
            assert_true(isfinite(v[0]) && isfinite(v[1]));
        }
        set_checkpoint_word(checkpoint, word, saved);
    }
    free(checkpoint);
    finish(r);
}

/* Whatever is called, the tangent that starts as f stays f. */
static void random_calls_keep_them_right(void **state) {
    uint64_t seed = 1;
    run *r = with_tangents(default_run(kepler(0.5), FORM_RHS, 0), 1, BY_PRODUCT);
    start_along_flow(r);
    for (int call = 0; call < 400; ++call) {
        describe_case("call %d", call);
        seed = seed * 6364136223846793005U + 1442695040888963407U;
        const int action = (int)(seed >> 61), choice = (int)(seed >> 40 & 0xffff);
        if (action == 0)
            assert_ok(r, run_set_form(r, choice % ALL_FORM_COUNT));
        else if (action == 1)
            with_tangents(r, 1, choice % SOURCE_COUNT);
        else if (action == 2)
            assert_ok(r, hbvm_set_iteration(r->solver, choice % ITERATION_COUNT));
        else if (action == 3)
            assert_ok(r, run_set_events(r, choice % 2, second_entry));
        else if (action == 4)
            start_along_flow(r);
        else {
            const double tout = r->t + (choice - 0x4000) * 2e-5;
            assert_at_least(action == 5 ? run_step(r, tout) : run_evolve(r, tout), HBVM_SUCCESS);
        }
        assert_at_most(error_along_flow(r), 1e-9);
    }
    finish(r);
}

static void bad_calls_are_refused(void **state) {
    run *r = run_attach(oscillator(1), FORM_RHS);
    double v[2] = {1, NAN};
    assert_refused(r, hbvm_get_tangents(r->solver, v));
    assert_refused(r, hbvm_init_tangents(r->solver, v));
    assert_refused(r, hbvm_set_tangents(r->solver, -1, NULL));
    assert_refused(r, hbvm_set_tangents_batch(r->solver, HBVM_MAX_TANGENTS + 1, NULL));
    with_tangents(r, 1, BY_PRODUCT);
    assert_status(r, hbvm_get_tangents(r->solver, v), HBVM_NOT_INITIALIZED);
    assert_status(r, hbvm_init_tangents(r->solver, v), HBVM_NOT_INITIALIZED);
    assert_ok(r, hbvm_init(r->solver, 0, r->problem.y0));
    assert_refused(r, hbvm_init_tangents(r->solver, v));
    assert_refused(r, hbvm_init_tangents(r->solver, NULL));
    assert_refused(r, hbvm_get_tangents(r->solver, NULL));
    assert_exactly(tangent_error(r, (double[2]){1, 0}, 2), 0);
    finish(r);
}

/* Each rank holds one of two coupled masses, whose modes have the frequencies 1 and 3. */
static int coupled_mass(double t, const double *q, double *a, void *data) {
    double sum = q[0];
    const int result = rank_reduce(&sum, 1, EXCHANGE_HALO, NULL);
    a[0] = 4 * sum - 9 * q[0];
    return -abs(result);
}

static int coupled_product(double t, const double *q, int column, const double *v, double *vdot,
                           void *data) {
    return coupled_mass(t, v, vdot, data);
}

static void evolve_rank(void *data) {
    run *r = data;
    *(int *)r->data = run_evolve(r, 10);
}

/* The orbit is in the slow mode or at rest, and the tangent is in both modes. */
static void ranks_share_them(void **state) {
    for (int variant = 0; variant < 4; ++variant) {
        describe_case("variant %d", variant);
        const problem p = {.n = 2, .second_order = true, .y0 = {variant & 1}, .f = coupled_mass};
        run *ranks[2];
        int statuses[2];
        for (int rank = 0; rank < 2; ++rank) {
            run *r = ranks[rank] = default_run(p, FORM_ACCELERATION, 0);
            r->data = &statuses[rank];
            assert_ok(r, hbvm_set_reduction(r->solver, rank_reduce, NULL));
            assert_ok(r, hbvm_set_tangents(r->solver, 1, variant & 2 ? NULL : coupled_product));
        }
        assert_ok(ranks[0], hbvm_init_tangents(ranks[0]->solver, (double[2]){2, 0}));
        assert_true(run_two_ranks(evolve_rank, ranks[0], ranks[1]));
        assert_status(ranks[0], statuses[0], HBVM_NOT_INITIALIZED);
        assert_ok(ranks[1], hbvm_init_tangents(ranks[1]->solver, (double[2]){0, 0}));
        assert_true(run_two_ranks(evolve_rank, ranks[0], ranks[1]));
        for (int rank = 0, side = 1; rank < 2; ++rank, side = -1) {
            const double expected[2] = {cos(10) + side * cos(30), -sin(10) - 3 * side * sin(30)};
            assert_ok(ranks[rank], statuses[rank]);
            assert_at_most(tangent_error(ranks[rank], expected, 2), variant & 2 ? 1e-7 : 1e-11);
            finish(ranks[rank]);
        }
    }
}

static int run_member(hbvm_solver *solver, int64_t member, void *context) {
    double t = 0, y[2], *tangents = context;
    const int status = hbvm_evolve(solver, (double)member + 1, &t, y);
    return status != 0 ? status : hbvm_get_tangents(solver, tangents + 2 * member);
}

static void members_start_from_those_of_the_model(void **state) {
    run *r = with_tangents(default_run(oscillator(1), FORM_RHS, 0), 1, BY_PRODUCT);
    double v[3][2];
    assert_ok(r, hbvm_init_tangents(r->solver, (double[2]){0, 1}));
    assert_ok(r, hbvm_run_ensemble(r->solver, COUNT(v), 1, run_member, v, NULL));
    for (int member = 0; member < COUNT(v); ++member)
        assert_at_most(distance(v[member], (double[2]){sin(member + 1), cos(member + 1)}, 2),
                       1e-11);
    finish(r);
}

RUN_TESTS(TEST(the_orbit_keeps_its_bits), TEST(outputs_checkpoints_and_copies_keep_theirs),
          TEST(a_checkpoint_needs_the_same_count),
          TEST(they_can_be_set_at_events_and_survive_new_options),
          TEST(they_overflow_with_an_error_unless_rescaled), TEST(a_failing_product_loses_nothing),
          TEST(their_own_steps_count_towards_the_limit), TEST(bad_calls_are_refused),
          TEST(a_noisy_product_does_not_stall_the_run),
          TEST(damaged_fields_are_refused_or_harmless), TEST(random_calls_keep_them_right),
          TEST(ranks_share_them), TEST(members_start_from_those_of_the_model))
