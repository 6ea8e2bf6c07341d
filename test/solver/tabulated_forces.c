/* A force from a spline, whose derivative has a kink at every knot. */
#include "support/assertions.h"

/* The state of spline_pendulum() at t = 200, from its period by SciPy's DOP853. SciPy's LSODA needs
 * these calls for this error. The `calls` benchmark computes both. */
static const double final[] = {1.9290283034, 0.3620161369};
static const double wanted_error = 1e-7, lsoda_calls = 172889;

static double error_at_the_end(run *r) {
    reach(r, 200);
    return fmax(fabs(r->y[0] - final[0]), fabs(r->y[1] - final[1]));
}

/* At the first half decade of the tolerance that reaches the error, as the next one does. */
static double calls_for_the_error(int form) {
    double coarser_calls = INFINITY;
    for (int half_decades = 8; half_decades <= 26; ++half_decades) {
        describe_case("form %d, tolerance 1e-%g", form, half_decades / 2.0);
        run *r = automatic_run(spline_pendulum(), form, pow(10, -half_decades / 2.0));
        const bool is_reached = error_at_the_end(r) <= wanted_error;
        const double calls = r->calls[CALLBACK_RHS];
        finish(r);
        if (is_reached && isfinite(coarser_calls))
            return coarser_calls;
        coarser_calls = is_reached ? calls : INFINITY;
    }
    return INFINITY;
}

/* Each step aliases the knots, so the error at the end is a sum of terms of random sign, and about
 * normal. A single run shows nothing, and these start with different steps. If half of all runs
 * reach the error, so do at least 12 of 40, but for a chance of 0.3%. */
static void check_held_cost(int form) {
    enum { RUNS = 40 };
    int reached = 0;
    for (int i = 0; i < RUNS; ++i) {
        describe_case("form %d, run %d", form, i);
        run *r = automatic_run(spline_pendulum(), form, wanted_error);
        assert_ok(r, run_hold(r, 1, false));
        assert_ok(r, hbvm_set_initial_step(r->solver, 0.1 + 0.005 * i));
        const double error = error_at_the_end(r);
        assert_at_most(error, sqrt(counter(r, HBVM_COUNTER_STEPS)) * 3 * wanted_error);
        reached +=
            error <= wanted_error && r->calls[CALLBACK_RHS] + r->calls[CALLBACK_VALUES] <= 25000;
        finish(r);
    }
    assert_at_least(reached, 12);
}

static void a_held_energy_makes_it_cheap(void **state) { check_held_cost(FORM_RHS); }

static void a_held_energy_makes_it_cheap_in_second_order_form(void **state) {
    check_held_cost(FORM_ACCELERATION);
}

static void with_nothing_held_it_takes_at_most_twice_the_calls_of_lsoda(void **state) {
    assert_at_most(calls_for_the_error(FORM_RHS), 2 * lsoda_calls);
}

/* The steps pass up to 42 knots in a unit of time. A quadrature with 4 nodes for each resolves
 * them, which is 34,000 calls, and leaves as many for the sweeps of steps of 0.5. */
static void more_nodes_than_the_sweeps_have_resolve_the_table(void **state) {
    for (int form = 0; form < ALL_FORM_COUNT; ++form) {
        describe_case("form %d", form);
        run *r = automatic_run(spline_pendulum(), form, 1e-8);
        assert_ok(r, run_hold(r, 1, false));
        assert_at_most(error_at_the_end(r), wanted_error);
        assert_at_most(counter(r, HBVM_COUNTER_RHS_POINTS), 2 * 34000);
        assert_at_most(counter(r, HBVM_COUNTER_STEPS), 400);
        finish(r);
    }
}

/* With so few nodes LIM allows no method of the degree that a table calls for. */
static void a_table_does_not_raise_the_degree_above_that_of_lim(void **state) {
    run *r = automatic_run(spline_pendulum(), FORM_RHS, 1e-7);
    assert_ok(r, run_set_invariants(r, 1, 6));
    assert_ok(r, hbvm_set_iteration_tolerance(r->solver, 1e-9));
    for (int step = 0; step < 100; ++step) {
        take_steps(r, 1);
        assert_at_most(degree_in_use(r), 6);
    }
    finish(r);
}

static void a_held_energy_is_at_round_off_at_every_output(void **state) {
    for (int variant = 0; variant < 2 * FORM_COUNT; ++variant) {
        describe_case("variant %d", variant);
        run *r = automatic_run(spline_pendulum(), variant / 2, variant % 3 ? 1e-7 : 1e-4);
        assert_ok(r, run_hold(r, 1, variant % 2));
        assert_at_most(largest_relative_drift(r, 0, 200, 2000), 4 * DBL_EPSILON);
        finish(r);
    }
}

/* The shortest of these steps pass many a knot between their last node and their end. */
static void a_held_energy_is_not_refused_with_fixed_steps(void **state) {
    for (int variant = 0; variant < 6 * FORM_COUNT; ++variant) {
        describe_case("variant %d", variant);
        const int power = variant / FORM_COUNT - 5;
        const double h = pow(3, power);
        run *r = fixed_run(spline_pendulum(), variant % FORM_COUNT, 8, 8, h);
        assert_ok(r, run_hold(r, 1, false));
        assert_at_most(largest_relative_drift(r, 0, 20, 20), 4 * DBL_EPSILON);
        finish(r);
    }
}

static void the_defaults_are_accurate_and_report_roughness(void **state) {
    run *r = run_create(spline_pendulum(), FORM_ACCELERATION);
    assert_exactly(roughness(r), HBVM_SMOOTH);
    assert_at_most(error_at_the_end(r), wanted_error);
    assert_exactly(roughness(r), HBVM_ROUGH);
    assert_ok(r, hbvm_init(r->solver, 0, r->problem.y0));
    assert_exactly(roughness(r), HBVM_SMOOTH);
    finish(r);
}

static int tabulated_after_ten(double t, const double *q, double *a, void *data) {
    return (t > 10 ? spline_pendulum() : pendulum(2)).f(t, q, a, data);
}

static void the_report_tells_how_long_f_was_smooth(void **state) {
    run *r = automatic_run(particle(tabulated_after_ten, 2, 0), FORM_RHS, 1e-9);
    int kind = -1;
    double since = NAN;
    reach(r, 20);
    assert_ok(r, hbvm_get_roughness(r->solver, &kind, &since));
    assert_exactly(kind, HBVM_ROUGH);
    /* Within a step of the change. */
    assert_near(since, 10, 2);
    finish(r);
}

/* An oscillator with the error of a fine spline: parabolas that meet at each multiple of 0.004. */
static int finely_tabulated(double t, const double *q, double *a, void *data) {
    const double x = remainder(q[0] / 0.004, 2);
    a[0] = -q[0] + 1e-7 * x * (1 - fabs(x));
    return 0;
}

/* The mean speed is 2 / pi. The ripple is so faint that a step can pass a hundred knots. */
static void a_fine_table_is_not_crossed_knot_by_knot(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        describe_case("form %d", form);
        run *r = automatic_run(particle(finely_tabulated, 1, 0), form, 1e-8);
        reach(r, 100);
        assert_exactly(roughness(r), HBVM_ROUGH);
        assert_at_most(counter(r, HBVM_COUNTER_STEPS), 100 * 2 / PI / 0.004 / 50);
        finish(r);
    }
}

static int faint_smooth_ramp(double t, const double *q, double *a, void *data) {
    a[0] = -q[0] - 1e-9 * tanh((q[0] - 0.3) / 0.03);
    return 0;
}

static void a_faint_feature_that_comes_back_is_no_table(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        describe_case("form %d", form);
        run *r = automatic_run(particle(faint_smooth_ramp, 1, 0), form, 1e-8);
        reach(r, 100);
        assert_exactly(roughness(r), HBVM_SMOOTH);
        finish(r);
    }
}

RUN_TESTS(TEST(a_fine_table_is_not_crossed_knot_by_knot),
          TEST(a_faint_feature_that_comes_back_is_no_table), TEST(a_held_energy_makes_it_cheap),
          TEST(a_held_energy_makes_it_cheap_in_second_order_form),
          TEST(with_nothing_held_it_takes_at_most_twice_the_calls_of_lsoda),
          TEST(more_nodes_than_the_sweeps_have_resolve_the_table),
          TEST(a_table_does_not_raise_the_degree_above_that_of_lim),
          TEST(a_held_energy_is_at_round_off_at_every_output),
          TEST(a_held_energy_is_not_refused_with_fixed_steps),
          TEST(the_defaults_are_accurate_and_report_roughness),
          TEST(the_report_tells_how_long_f_was_smooth))
