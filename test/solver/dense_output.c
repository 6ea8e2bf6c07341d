/* The solution inside a step: as outputs, as dense output, and as a Legendre series. */
#include "support/assertions.h"

#include <string.h>

typedef struct series {
    double begin, end;
    int n, terms;
    double coefficients[HBVM_MAX_DENSE_TERMS * MAX_N];
} series;

static series last_series(const run *r) {
    series s = {.n = r->problem.n, .terms = -1};
    assert_ok(r, hbvm_get_step_interval(r->solver, &s.begin, &s.end));
    assert_ok(r, hbvm_get_dense_series(r->solver, &s.terms, s.coefficients));
    assert_between(s.terms, 0, HBVM_MAX_DENSE_TERMS);
    return s;
}

/* At x in [-1, 1], by Bonnet's recurrence. */
static void evaluate(const series *s, double x, double *y) {
    memset(y, 0, s->n * sizeof *y);
    double legendre = 1, before = 0;
    for (int j = 0; j < s->terms; ++j) {
        for (int i = 0; i < s->n; ++i)
            y[i] += s->coefficients[i + j * s->n] * legendre;
        const double next = ((2 * j + 1) * x * legendre - j * before) / (j + 1);
        before = legendre;
        legendre = next;
    }
}

static void many_outputs_cost_little_and_change_nothing(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        for (int digits = 5; digits <= 13; digits += 4) {
            describe_case("form %d, tolerance 1e-%d", form, digits);
            run *r = automatic_run(pendulum(2.5), form, pow(10, -digits));
            run *twin = automatic_run(pendulum(2.5), form, pow(10, -digits));
            assert_at_most(largest_relative_drift(r, 0, 100, 20000), 3e-14);
            reach(twin, 100);
            assert_at_most(1.0 * r->calls[CALLBACK_RHS] / twin->calls[CALLBACK_RHS], 4);
            assert_at_most(counter(r, HBVM_COUNTER_OUTPUT_STEPS), counter(r, HBVM_COUNTER_STEPS));
            finish_twins(r, twin);
        }
    }
}

static void nothing_is_built_unless_it_is_asked_for(void **state) {
    run *r = run_create(kepler(0.6), FORM_RHS);
    take_steps(r, 50);
    assert_exactly(counter(r, HBVM_COUNTER_OUTPUT_STEPS), 0);
    finish(r);
}

static void an_output_does_not_depend_on_the_others(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        run *r = run_create(kepler(0.6), form), *twin = run_create(kepler(0.6), form);
        for (int i = 1; i <= 997; ++i) {
            describe_case("form %d, output %d", form, i);
            reach(r, 0.02 * i);
            assert_at_most(kepler_error(r, 0.6), 1e-11);
            if (i % 37 == 0 || i == 997) {
                reach(twin, r->t);
                assert_same_point(r, twin);
            }
        }
        finish_twins(r, twin);
    }
}

/* Automatic, with a chosen method, and with fixed steps. */
static run *orbit(int variant) {
    describe_case("variant %d", variant);
    const int form = variant % FORM_COUNT, kind = variant / FORM_COUNT;
    return kind == 0   ? run_create(kepler(0.6), form)
           : kind == 1 ? adaptive_run(kepler(0.6), form, 12, 6, 1e-13)
                       : fixed_run(kepler(0.6), form, 12, 8, 0.1);
}

static void dense_output_is_what_an_output_would_be(void **state) {
    for (int variant = 0; variant < 3 * FORM_COUNT; ++variant) {
        run *r = orbit(variant), *twin = orbit(variant);
        const double sign = variant % 3 ? 1 : -1;
        for (int step = 0; step < 20; ++step) {
            const double begin = r->t;
            assert_ok(r, run_step(r, sign * 1e3));
            double y[3][4];
            for (int i = 2; i >= 0; --i)
                assert_ok(r, hbvm_get_dense_output(r->solver, begin + (r->t - begin) * (i + 1) / 4,
                                                   y[i]));
            for (int i = 0; i < 3; ++i) {
                reach(twin, begin + (r->t - begin) * (i + 1) / 4);
                assert_exactly(distance(y[i], twin->y, 4), 0);
            }
            assert_ok(twin, run_step(twin, sign * 1e3));
        }
        assert_ok(r, hbvm_get_state(r->solver, &r->t, r->y));
        finish_twins(r, twin);
    }
}

static void the_series_meets_the_mesh_and_is_as_accurate(void **state) {
    for (int variant = 0; variant < 3 * FORM_COUNT; ++variant) {
        run *r = orbit(variant);
        while (r->t < 7) {
            const run before = *r;
            take_steps(r, 1);
            const series s = last_series(r);
            assert_at_least(s.terms, 2);
            double y[4], exact[4];
            evaluate(&s, -1, y);
            assert_at_most(distance(y, before.y, 4), 16 * DBL_EPSILON);
            evaluate(&s, 1, y);
            assert_at_most(distance(y, r->y, 4), 16 * DBL_EPSILON);

            evaluate(&s, 0.3, y);
            kepler_solution(0.6, s.begin + 0.65 * (s.end - s.begin), exact);
            assert_at_most(distance(y, exact, 4),
                           1e-13 + 2 * fmax(kepler_error(&before, 0.6), kepler_error(r, 0.6)));
            if (variant < FORM_COUNT)
                assert_near(invariant(&r->problem, 0, y), -0.5, 1.5e-14);
        }
        finish(r);
    }
}

static void unresolved_vibrations_have_no_series_but_conserving_outputs(void **state) {
    run *r = fixed_run(sine_gordon(1000), FORM_ACCELERATION, 12, 3, 0.25);
    const double round_off = DBL_EPSILON * 250 * 250; /* the condition of a step is (h omega)^2 */
    assert_at_most(largest_relative_drift(r, 0, 1.1, 13), round_off);
    assert_exactly(last_series(r).terms, 0);
    double y[MAX_N];
    assert_ok(r, hbvm_get_dense_output(r->solver, 1.05, y));
    assert_near(invariant(&r->problem, 0, y) / invariant(&r->problem, 0, r->y), 1, round_off);
    finish(r);
}

static int check_midpoint(double t, const double *y, void *data) {
    run *r = data;
    double begin = NAN, end = NAN, middle[2];
    ++r->calls[CALLBACK_OBSERVER];
    if (hbvm_get_step_interval(r->solver, &begin, &end) < 0 ||
        hbvm_get_dense_output(r->solver, (begin + end) / 2, middle) < 0)
        return -1;
    return fabs(middle[0] - cos((begin + end) / 2)) < 1e-13 ? 0 : -1;
}

static void ask_for_dense_output(run *r) {
    double y[2];
    *(int *)r->data = hbvm_get_dense_output(r->solver, r->t, y);
}

static void only_the_observer_among_the_callbacks_may_ask(void **state) {
    run *r = run_create(oscillator(1), FORM_RHS), *twin = run_create(oscillator(1), FORM_RHS);
    assert_ok(r, hbvm_set_observer(r->solver, check_midpoint));
    reach(r, 30);
    reach(twin, 30);
    assert_at_least(r->calls[CALLBACK_OBSERVER], 3);
    assert_same_point(r, twin);

    int status = HBVM_SUCCESS;
    run_fail_once(twin, CALLBACK_RHS, 1, 1);
    twin->fault.action = ask_for_dense_output;
    twin->data = &status;
    reach(twin, 60);
    assert_int_equal(status, HBVM_BAD_INPUT);
    finish(r);
    finish(twin);
}

static void bad_requests_are_refused(void **state) {
    run *r = run_attach(decay(1), FORM_RHS);
    double y[HBVM_MAX_DENSE_TERMS];
    int terms = 0;
    assert_status(r, hbvm_get_dense_output(r->solver, 0, y), HBVM_NOT_INITIALIZED);
    assert_status(r, hbvm_get_dense_series(r->solver, &terms, y), HBVM_NOT_INITIALIZED);
    assert_ok(r, hbvm_init(r->solver, 0, r->problem.y0));
    assert_status(r, hbvm_get_dense_output(r->solver, 0.1, y), HBVM_BAD_TIME);
    take_steps(r, 1);
    const double outside[] = {-1e-3, 1.001 * r->t, INFINITY, NAN};
    for (int i = 0; i < COUNT(outside); ++i)
        assert_status(r, hbvm_get_dense_output(r->solver, outside[i], y), HBVM_BAD_TIME);
    assert_refused(r, hbvm_get_dense_output(r->solver, r->t, NULL));
    assert_refused(r, hbvm_get_dense_series(r->solver, NULL, y));
    assert_refused(r, hbvm_get_dense_series(r->solver, &terms, NULL));
    finish(r);
}

RUN_TESTS(TEST(many_outputs_cost_little_and_change_nothing),
          TEST(nothing_is_built_unless_it_is_asked_for),
          TEST(an_output_does_not_depend_on_the_others),
          TEST(dense_output_is_what_an_output_would_be),
          TEST(the_series_meets_the_mesh_and_is_as_accurate),
          TEST(unresolved_vibrations_have_no_series_but_conserving_outputs),
          TEST(only_the_observer_among_the_callbacks_may_ask), TEST(bad_requests_are_refused))
