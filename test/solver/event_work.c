/* The search does bounded work for each step and each event, counted in calls. */
#include "support/assertions.h"

/* Makes a search that runs away fail, in place of hanging. */
static void watch(run *r, int count, hbvm_events_fn g, void *data) {
    r->data = data;
    assert_ok(r, run_set_events(r, count, g));
    run_fail_once(r, CALLBACK_EVENTS, 300000, -1);
}

static double calls_per_step(const run *r) {
    return counter(r, HBVM_COUNTER_EVENT_POINTS) / counter(r, HBVM_COUNTER_STEPS);
}

static int far_from_the_centre(double t, const double *y, double *g, void *data) {
    g[0] = y[0] * y[0] + y[1] * y[1] - 0.25;
    return 0;
}

/* Eight samples a step, and a few more at the start and where a step is long. */
static void a_function_far_from_zero_never_asks_for_the_solution(void **state) {
    for (int fixed = 0; fixed <= 1; ++fixed) {
        run *r = default_run(kepler(0.3), FORM_ACCELERATION_BATCH, 0.5 * fixed);
        watch(r, 1, far_from_the_centre, NULL);
        take_steps(r, 100);
        run *twin = default_run(kepler(0.3), FORM_ACCELERATION_BATCH, 0.5 * fixed);
        take_steps(twin, 100);
        assert_exactly(counter(r, HBVM_COUNTER_RHS_POINTS), counter(twin, HBVM_COUNTER_RHS_POINTS));
        assert_at_most(calls_per_step(r), 12);
        finish_twins(r, twin);
    }
}

enum { NOISE_KINDS = 7 };

/* Each is zero on the circular orbit, or constant, but for round-off. */
static int round_off(double t, const double *y, double *g, void *data) {
    const double energy = (y[2] * y[2] + y[3] * y[3]) / 2 - 1 / hypot(y[0], y[1]);
    const float x = (float)y[0], z = (float)y[1];
    const double kinds[NOISE_KINDS] = {y[0] * y[2] + y[1] * y[3],
                                       hypot(y[0], y[1]) - 1,
                                       energy + 0.5,
                                       1e-12 - fabs(energy + 0.5),
                                       sin(t) * sin(t) + cos(t) * cos(t) - 1,
                                       x * x + z * z - 1,
                                       0};
    g[0] = kinds[*(const int *)((run *)data)->data];
    return 0;
}

/* Some zeros may stand out from the noise: the computed orbit is an ellipse, with apsides. */
static void a_function_that_is_only_round_off_costs_little(void **state) {
    for (int kind = 0; kind < NOISE_KINDS; ++kind)
        for (int fixed = 0; fixed <= 1; ++fixed) {
            describe_case("kind %d, fixed %d", kind, fixed);
            run *r = default_run(kepler(0), FORM_ACCELERATION, 0.5 * fixed);
            watch(r, 1, round_off, &kind);
            const int events = collect_events(r, 100, NULL, 0);
            assert_at_most(events, 2 * counter(r, HBVM_COUNTER_STEPS));
            assert_at_most(calls_per_step(r), 200);
            finish(r);
        }
}

static int energy_and_momentum(const double *y, double *values, void *data) {
    for (int v = 0; v < 2; ++v)
        values[v] = invariant(data, v, y);
    return 0;
}

/* A long implicit step and a held invariant both leave noise that the interpolant has not. */
static void round_off_in_the_solution_is_not_followed(void **state) {
    for (int kind = 0; kind < 3; ++kind)
        for (int held = 0; held <= 1; ++held) {
            describe_case("kind %d, held %d", kind, held);
            run *r = held ? adaptive_run(kepler(0), FORM_ACCELERATION, 0, 0, 1e-6)
                          : adaptive_run(kepler(0), FORM_ACCELERATION, 16, 12, 1e-10);
            assert_ok(r, held ? hbvm_set_held_invariants(r->solver, 2, energy_and_momentum, NULL)
                              : hbvm_set_iteration(r->solver, HBVM_ITERATION_NEWTON));
            watch(r, 1, round_off, &kind);
            collect_events(r, held ? 100 : 30, NULL, 0);
            assert_at_most(calls_per_step(r), 1000);
            finish(r);
        }
}

static int noisy_level(double t, const double *y, double *g, void *data) {
    const run *r = data;
    const double scatter = fmod((double)r->calls[CALLBACK_EVENTS] * 0.6180339887, 1) - 0.5;
    g[0] = *(const bool *)r->data ? (float)y[0] - 0.3F : y[0] - 0.3 + 1e-7 * scatter;
    return 0;
}

static void noise_on_a_crossing_does_not_repeat_it(void **state) {
    for (int kind = 0; kind < 4; ++kind) {
        describe_case("kind %d", kind);
        bool single_precision = kind % 2;
        run *r = default_run(oscillator(1), FORM_RHS, kind < 2 ? 0 : 0.01);
        watch(r, 1, noisy_level, &single_precision);
        double times[10][2];
        assert_exactly(collect_events(r, 20 * PI, &times[0][0], 20), 20);
        for (int i = 0; i < 10; ++i) {
            assert_near(times[i][0], 2 * PI * i + acos(0.3), 1e-7);
            assert_near(times[i][1], 2 * PI * (i + 1) - acos(0.3), 1e-7);
        }
        finish(r);
    }
}

/* An implicit iteration leaves more round-off in the solution than the interpolant shows, and on a
 * nearly circular orbit q . p takes long to rise out of it. */
static void noise_in_the_solution_does_not_repeat_a_crossing(void **state) {
    int radial_speed = 0;
    for (int kernels = HBVM_KERNELS_BASELINE; kernels <= HBVM_KERNELS_AVX512; ++kernels)
        for (int i = 0; i < 12; ++i) {
            describe_case("kernels %d, case %d", kernels, i);
            run *r = adaptive_run(kepler(1e-6 * (1 + i)), FORM_ACCELERATION, 16, 12, 1e-10);
            assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_NEWTON));
            watch(r, 1, round_off, &radial_speed);
            if (hbvm_set_kernels(r->solver, kernels) != HBVM_UNSUPPORTED)
                assert_exactly(collect_events(r, 30.5 * PI, NULL, 0), 30);
            finish(r);
        }
}

static int wave(double t, const double *y, double *g, void *data) {
    const double *parameters = ((run *)data)->data;
    g[0] = parameters[0] + sin(parameters[1] * t);
    return 0;
}

static void a_function_too_fast_to_follow_is_refused_until_the_steps_are_shorter(void **state) {
    const double frequency = 1e9;
    run *r = default_run(decay(1), FORM_RHS, 1);
    watch(r, 1, wave, (double[]){0.5, frequency});
    int status = HBVM_EVENT;
    for (int i = 0; i < 20 && status == HBVM_EVENT; ++i)
        status = run_evolve(r, 1);
    assert_status(r, status, HBVM_EVENTS_FAILED);
    assert_message(r, "event function 0");
    assert_message(r, "shorter steps");
    assert_at_most(counter(r, HBVM_COUNTER_EVENT_POINTS), 5000);

    assert_ok(r, hbvm_set_fixed_step(r->solver, 1e-6));
    assert_exactly(collect_events(r, r->t + 2 * PI / frequency * 10.001, NULL, 0), 20);
    finish(r);
}

static void a_fast_function_far_from_zero_is_not_followed(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 1);
    watch(r, 1, wave, (double[]){1000, 1e9});
    reach(r, 10);
    assert_at_most(calls_per_step(r), 1e4); /* to follow it would take 1e9 */
    finish(r);
}

static void the_search_stops_at_the_output_time(void **state) {
    run *r = default_run(decay(1e9), FORM_RHS, 1e5);
    watch(r, 1, wave, (double[]){1.01, 1});
    reach(r, 10);
    assert_at_most(counter(r, HBVM_COUNTER_EVENT_POINTS), 5000);
    finish(r);
}

static void a_fast_function_changes_no_bit_of_the_run(void **state) {
    run *r = run_create(oscillator(1), FORM_RHS), *twin = run_create(oscillator(1), FORM_RHS);
    watch(r, 1, wave, (double[]){0, 100 * PI});
    assert_exactly(collect_events(r, 20.005, NULL, 0), 2000);
    reach(twin, 20.005);
    finish_twins(r, twin);
}

static void outputs_change_no_bit_of_an_event(void **state) {
    run *r = run_create(oscillator(1), FORM_RHS), *twin = run_create(oscillator(1), FORM_RHS);
    double parameters[] = {0.999, 7};
    watch(r, 1, wave, parameters);
    watch(twin, 1, wave, parameters);
    for (int output = 1; output <= 500; ++output)
        while (run_evolve(r, 0.04 * output) == HBVM_EVENT) {
            assert_status(twin, run_evolve(twin, 20), HBVM_EVENT);
            assert_same_point(r, twin);
        }
    reach(twin, 20);
    finish_twins(r, twin);
}

enum { LEVELS = 400 };

typedef struct ladder {
    double lowest;
    int stride; /* through the levels, prime to their number */
} ladder;

static int levels(double t, const double *y, double *g, void *data) {
    const ladder *l = ((run *)data)->data;
    for (int i = 0; i < LEVELS; ++i)
        g[i] = y[0] - (l->lowest + (2.0 * (i * l->stride % LEVELS) + 1) / LEVELS);
    return 0;
}

static void many_functions_cost_the_same_for_each_event_in_any_order(void **state) {
    const int strides[] = {1, LEVELS - 1, 147};
    for (int i = 0; i < COUNT(strides); ++i) {
        describe_case("stride %d", strides[i]);
        run *r = default_run(oscillator(1), FORM_RHS, i == 1 ? 0 : 2);
        watch(r, LEVELS, levels, &(ladder){-1, strides[i]});
        double times[LEVELS];
        assert_exactly(collect_events(r, PI, times, LEVELS), LEVELS);
        for (int j = 0; j < LEVELS; ++j)
            assert_near(times[j], acos(1 - (2.0 * j + 1) / LEVELS), 1e-11);
        assert_at_most(counter(r, HBVM_COUNTER_OUTPUT_STEPS), 12 * LEVELS);
        assert_at_most(counter(r, HBVM_COUNTER_EVENT_POINTS), 80 * LEVELS);
        finish(r);
    }
}

/* A coarse step leaves a quarter of the levels in doubt at each of the three turns. */
static void functions_that_turn_together_share_the_work(void **state) {
    run *r = fixed_run(oscillator(1), FORM_RHS, 2, 2, 1.5);
    watch(r, LEVELS, levels, &(ladder){1, 1});
    reach(r, 20);
    assert_at_most(counter(r, HBVM_COUNTER_OUTPUT_STEPS), 60);
    finish(r);
}

RUN_TESTS(TEST(a_function_far_from_zero_never_asks_for_the_solution),
          TEST(a_function_that_is_only_round_off_costs_little),
          TEST(round_off_in_the_solution_is_not_followed),
          TEST(noise_on_a_crossing_does_not_repeat_it),
          TEST(noise_in_the_solution_does_not_repeat_a_crossing),
          TEST(a_function_too_fast_to_follow_is_refused_until_the_steps_are_shorter),
          TEST(a_fast_function_far_from_zero_is_not_followed),
          TEST(the_search_stops_at_the_output_time),
          TEST(a_fast_function_changes_no_bit_of_the_run), TEST(outputs_change_no_bit_of_an_event),
          TEST(many_functions_cost_the_same_for_each_event_in_any_order),
          TEST(functions_that_turn_together_share_the_work))
