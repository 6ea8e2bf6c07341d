/* Long runs with the defaults, whose steps are mostly routine, and what may interrupt those. */
#include "support/assertions.h"

#include <stdlib.h>

static const double e = 0.6, end = 60 * PI + 1;

/* Errors of eps in each of some 300 steps move the orbit along itself by about 1e-12. */
static const double orbit_error = 2e-11;

static void every_form_and_kernel_stays_on_the_orbit(void **state) {
    for (int kernels = HBVM_KERNELS_BASELINE; kernels <= HBVM_KERNELS_AVX512; ++kernels)
        for (int form = 0; form < ALL_FORM_COUNT; ++form) {
            describe_case("kernels %d, form %d", kernels, form);
            run *r = run_create(kepler(e), form);
            if (hbvm_set_kernels(r->solver, kernels) == HBVM_SUCCESS) {
                assert_at_most(largest_relative_drift(r, 0, end, 7), 3e-14);
                assert_at_most(kepler_error(r, e), orbit_error);
                const int points_in_call = form % 2 == 1 ? HBVM_LANES : 1;
                assert_exactly(counter(r, HBVM_COUNTER_RHS_POINTS),
                               points_in_call * r->calls[CALLBACK_RHS]);
            }
            finish(r);
        }
}

static void checkpoints_outputs_and_threads_change_no_bit(void **state) {
    for (int form = 0; form < ALL_FORM_COUNT; ++form) {
        describe_case("form %d", form);
        run *plain = run_create(kepler(e), form), *r = run_create(kepler(e), form);
        reach(plain, end);
        for (int part = 1; part <= 23; ++part) {
            reach(r, part < 23 ? end * part / 23 : end);
            int64_t size = 0;
            unsigned char *saved = run_save(r, &size);
            finish(r);
            r = run_attach(kepler(e), form);
            assert_ok(r, run_load(r, saved, size));
            free(saved);
            r->threaded = part % 2 == 0 && hbvm_set_threads(r->solver, 2) == HBVM_SUCCESS;
        }
        finish_twins(plain, r);
    }
}

/* The failures fall on each part of a step in turn. A result of 0 stands for a NaN. */
static void a_failure_of_f_loses_nothing(void **state) {
    for (int variant = 0; variant < 3 * ALL_FORM_COUNT; ++variant) {
        const int form = variant / 3, result = variant % 3 - 1;
        for (int delay = 1; delay <= 30; ++delay) {
            describe_case("form %d, result %d, delay %d", form, result, delay);
            run *r = run_create(kepler(e), form);
            take_steps(r, 40);
            run_fail_once(r, CALLBACK_RHS, form % 2 == 1 ? delay : 7 * delay, result);
            if (result < 0) {
                assert_status(r, run_evolve(r, 50), HBVM_RHS_FAILED);
                assert_at_most(kepler_error(r, e), orbit_error);
            }
            reach(r, 50);
            assert_at_most(kepler_error(r, e), orbit_error);
            finish(r);
        }
    }
}

static const double push_time = 200.3;

static int pushed_spring(double t, const double *q, double *a, void *data) {
    a[0] = (t > push_time ? parameter_of(data) : 0) - q[0];
    return 0;
}

/* The greatest push also takes the solution far out of the range that it has had. */
static void a_jump_after_many_smooth_steps_is_seen(void **state) {
    const double pushes[] = {1e-9, 1e-5, 1, 1e3};
    for (int variant = 0; variant < COUNT(pushes) * ALL_FORM_COUNT; ++variant) {
        describe_case("variant %d", variant);
        problem p = particle(pushed_spring, 1, 0);
        const double push = p.parameter = pushes[variant / ALL_FORM_COUNT], t = 220;
        run *r = automatic_run(p, variant % ALL_FORM_COUNT, 1e-13);
        reach(r, t);
        assert_near(r->y[0], cos(t) + push * (1 - cos(t - push_time)), 1e-11 * fmax(1, push));
        finish(r);
    }
}

static const double drift_speed = 0.45;

/* An oscillation that smoothly starts to drift, at about the time `start`. */
static double drifting(double t, double start) {
    return sin(t) + drift_speed * log1p(exp(t - start));
}

static int spring_to_drifting(double t, const double *q, double *a, void *data) {
    const double start = parameter_of(data), part = 1 / (1 + exp(start - t));
    a[0] = drift_speed * part * (1 - part) - sin(t) + (drifting(t, start) - q[0]);
    return 0;
}

/* Within one step the position may leave the range that it has had, while the velocity does not. */
static void a_position_that_drifts_away_is_not_held_back(void **state) {
    for (int variant = 0; variant < 32 * ALL_FORM_COUNT; ++variant) {
        describe_case("variant %d", variant);
        const int delay = variant / ALL_FORM_COUNT;
        problem p = particle(spring_to_drifting, 0, 1);
        p.parameter = 100 + 0.2 * delay;
        run *r = automatic_run(p, variant % ALL_FORM_COUNT, 1e-13);
        reach(r, 120);
        assert_near(r->y[0], drifting(120, p.parameter), 1e-12);
        finish(r);
    }
}

static const double fast_frequency = 2.5, faint = 1e-7;

/* The last of these springs is the faint and fast one. */
static int springs(double t, const double *q, double *a, void *data) {
    const int m = ((const problem *)data)->n / 2;
    for (int i = 0; i < m; ++i)
        a[i] = -(i + 1 < m ? 1 : fast_frequency * fast_frequency) * q[i];
    return 0;
}

/* Its stages converge long after the sum of all has, in either half of the step. The bound is
 * for a hundred errors of random sign, each within the default tolerance of 1e-13. */
static void a_faint_part_keeps_its_own_accuracy(void **state) {
    const int counts[] = {2, 3, 20};
    for (int variant = 0; variant < COUNT(counts) * ALL_FORM_COUNT; ++variant) {
        describe_case("variant %d", variant);
        const int m = counts[variant / ALL_FORM_COUNT];
        problem p = {.n = 2 * m, .second_order = true, .f = springs};
        for (int i = 0; i < m; ++i)
            p.y0[i] = i + 1 < m ? 1 : faint;
        run *r = run_create(p, variant % ALL_FORM_COUNT);
        reach(r, 300);
        const double amplitude = hypot(r->y[m - 1], r->y[2 * m - 1] / fast_frequency);
        assert_near(amplitude / faint, 1, 1e-12);
        finish(r);
    }
}

/* The error of a sweep falls as (c h omega)^2j / (2j)!, so the first half of the stages reaches
 * round-off at least one sweep before the second. */
static void the_last_sweeps_call_f_at_half_the_stages(void **state) {
    problem p = {.n = 40, .second_order = true, .f = springs};
    for (int i = 0; i < 20; ++i)
        p.y0[i] = 1;
    run *r = fixed_run(p, FORM_ACCELERATION_BATCH, 16, 16, 1);
    reach(r, 100);
    assert_near(r->y[19], cos(100 * fast_frequency), 1e-13);
    assert_at_most(counter(r, HBVM_COUNTER_RHS_POINTS),
                   16 * counter(r, HBVM_COUNTER_ITERATIONS) - 8 * counter(r, HBVM_COUNTER_STEPS));
    finish(r);
}

RUN_TESTS(TEST(every_form_and_kernel_stays_on_the_orbit),
          TEST(checkpoints_outputs_and_threads_change_no_bit), TEST(a_failure_of_f_loses_nothing),
          TEST(a_jump_after_many_smooth_steps_is_seen),
          TEST(a_position_that_drifts_away_is_not_held_back),
          TEST(a_faint_part_keeps_its_own_accuracy),
          TEST(the_last_sweeps_call_f_at_half_the_stages))
