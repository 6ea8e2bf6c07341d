/* Steps end at break times and see only their own side, and the run does not return there. */
#include "support/assertions.h"

static const double pulse_start = 10.3, pulse_end = 10.3 + 1e-6;

/* A pulse of unit area on an oscillator. The parameter tells which of its ends belong to it. */
static int kicked(double t, const double *q, double *a, void *data) {
    const bool is_on = parameter_of(data) > 0 ? t >= pulse_start && t <= pulse_end
                                              : t > pulse_start && t < pulse_end;
    a[0] = -q[0] + (is_on ? 1 / (pulse_end - pulse_start) : 0);
    return 0;
}

static double kicked_position(double t) {
    const double half = (pulse_end - pulse_start) / 2;
    return cos(t) + sin(half) / half * sin(t - pulse_start - half);
}

static void set_pulse_breaks(run *r) {
    double times[] = {pulse_end, -3, pulse_start, 1e9, pulse_end};
    assert_ok(r, hbvm_set_break_times(r->solver, COUNT(times), times));
    times[0] = times[2] = times[4] = NAN;
}

static void a_short_pulse_is_never_missed(void **state) {
    for (int variant = 0; variant < 8 * FORM_COUNT; ++variant) {
        describe_case("variant %d", variant);
        problem p = particle(kicked, 1, 0);
        p.parameter = variant & 1;
        run *r = default_run(p, variant / 8, variant & 2 ? 0.7 : 0);
        assert_ok(r,
                  hbvm_set_nodes(r->solver, variant & 4 ? HBVM_NODES_LOBATTO : HBVM_NODES_GAUSS));
        set_pulse_breaks(r);
        reach(r, 20);
        assert_near(r->y[0], kicked_position(20), 1e-12);
        reach(r, 0);
        assert_at_most(distance(r->y, p.y0, 2), 1e-12);
        assert_at_most(counter(r, HBVM_COUNTER_STEPS), 100);
        assert_exactly(roughness(r), HBVM_SMOOTH);
        finish(r);
    }
}

static void they_are_mesh_points_and_may_be_outputs_or_stop_times(void **state) {
    run *r = run_create(particle(kicked, 1, 0), FORM_RHS);
    set_pulse_breaks(r);
    while (r->t < pulse_start)
        take_steps(r, 1);
    assert_exactly(r->t, pulse_start);
    assert_ok(r, hbvm_set_stop_time(r->solver, pulse_end));
    assert_status(r, run_evolve(r, 20), HBVM_STOP_TIME);
    assert_near(r->y[1], 1 - sin(pulse_end), 1e-11);
    reach(r, 20);
    assert_near(r->y[0], kicked_position(20), 1e-12);
    finish(r);
}

static void they_may_be_set_inside_a_step_that_has_passed_them(void **state) {
    run *r = default_run(particle(kicked, 1, 0), FORM_RHS, 1);
    reach(r, 10.1);
    set_pulse_breaks(r);
    reach(r, 20);
    assert_near(r->y[0], kicked_position(20), 1e-12);
    finish(r);
}

static int square_wave(double t, const double *y, double *ydot, void *data) {
    ydot[0] = fmod(floor(t), 2) == 0 ? 3 : -1;
    return 0;
}

static void many_of_them_cost_a_step_each(void **state) {
    enum { BREAKS = 1000 };
    double times[BREAKS];
    for (int i = 0; i < BREAKS; ++i)
        times[i] = 7 * i % BREAKS;
    run *r = run_create(scalar_problem(square_wave, 0), FORM_RHS);
    assert_ok(r, hbvm_set_break_times(r->solver, BREAKS, times));
    reach(r, BREAKS - 2);
    assert_near(r->y[0], BREAKS - 2, 1e-11);
    assert_between(counter(r, HBVM_COUNTER_STEPS), BREAKS - 2, 1.05 * BREAKS);
    assert_exactly(counter(r, HBVM_COUNTER_REJECTED_STEPS), 0);
    finish(r);
}

static void a_new_list_replaces_the_old_and_a_bad_one_does_not(void **state) {
    run *r = run_create(oscillator(1), FORM_RHS), *twin = run_create(oscillator(1), FORM_RHS);
    set_pulse_breaks(r);
    assert_ok(r, hbvm_set_break_times(r->solver, 0, NULL));
    assert_refused(r, hbvm_set_break_times(r->solver, 2, (const double[]){1, NAN}));
    assert_refused(r, hbvm_set_break_times(r->solver, 1, NULL));
    assert_refused(r, hbvm_set_break_times(r->solver, -1, &pulse_start));
    assert_refused(r, hbvm_set_break_times(r->solver, HBVM_MAX_BREAK_TIMES + 1, &pulse_start));
    reach(r, 20);
    reach(twin, 20);
    finish_twins(r, twin);
}

RUN_TESTS(TEST(a_short_pulse_is_never_missed),
          TEST(they_are_mesh_points_and_may_be_outputs_or_stop_times),
          TEST(they_may_be_set_inside_a_step_that_has_passed_them),
          TEST(many_of_them_cost_a_step_each),
          TEST(a_new_list_replaces_the_old_and_a_bad_one_does_not))
