/* A declared cost of f buys fewer calls. Every call counts, also those for differences. */
#include "support/assertions.h"

static const double cost = 1e4;

/* The calls and largest errors of DOP853 in SciPy 1.17, as the `calls` benchmark measures them. */
typedef struct contest {
    problem problem;
    double end, calls_at_13, calls_at_6, error_at_6;
    double final[4]; /* from elliptic functions, or Fehlberg's method in long double */
} contest;

enum { CONTESTS = 4 };

static contest contest_at(int index) {
    const contest all[CONTESTS] = {
        {kepler(0.6), 20 * PI, 11006, 2450, 1.47e-2, {0.4, 0, 0, 2}},
        {pendulum(2.5), 100, 11966, 1934, 3.61e-3, {-1.1556761142588, 1.5520589882300}},
        {henon_heiles(),
         100,
         9638,
         1466,
         5.91e-5,
         {-0.0895275042227, 0.2722596698535, -0.1914620024284, 0.1663358271064}},
        {lotka_volterra(),
         28.78130103817,
         11630,
         2054,
         4.65e-4,
         {1.0000000000026, 1.8999999999949, 0.4999999999987}}};
    describe_case("problem %d", index);
    return all[index];
}

static run *costly_run(problem p, int form, double tolerance) {
    run *r = automatic_run(p, form, tolerance);
    assert_ok(r, hbvm_set_rhs_cost(r->solver, cost));
    return r;
}

static double final_error(run *r, const contest *c) {
    reach(r, c->end);
    double largest = 0;
    for (int i = 0; i < c->problem.n; ++i)
        largest = fmax(largest, fabs(r->y[i] - c->final[i]));
    return largest;
}

static void conserving_takes_no_more_calls_than_dop853(void **state) {
    double calls = 1;
    for (int i = 0; i < CONTESTS; ++i) {
        const contest c = contest_at(i);
        run *r = costly_run(c.problem, FORM_RHS, 1e-13);
        assert_at_most(final_error(r, &c), 2e-11);
        assert_at_most(invariant_error(r, 0) / fabs(invariant(&c.problem, 0, r->y)), 3e-14);
        calls *= r->calls[CALLBACK_RHS] / c.calls_at_13;
        finish(r);
    }
    assert_at_most(pow(calls, 1.0 / CONTESTS), 1);
}

static void a_loose_tolerance_takes_few_more_for_no_larger_an_error(void **state) {
    double calls = 1, errors = 1;
    for (int i = 0; i < CONTESTS; ++i) {
        const contest c = contest_at(i);
        run *r = costly_run(c.problem, FORM_RHS, 1e-6);
        assert_ok(r, hbvm_set_iteration_tolerance(r->solver, 1e-6));
        errors *= final_error(r, &c) / c.error_at_6;
        calls *= r->calls[CALLBACK_RHS] / c.calls_at_6;
        finish(r);
    }
    assert_at_most(pow(calls, 1.0 / CONTESTS), 1.5);
    assert_at_most(pow(errors, 1.0 / CONTESTS), 1);
}

static void a_held_energy_takes_at_most_twice_the_calls_of_dop853(void **state) {
    const contest c = contest_at(0);
    run *r = costly_run(c.problem, FORM_RHS, 1e-6);
    assert_ok(r, run_hold(r, 1, false));
    assert_at_most(final_error(r, &c), c.error_at_6);
    assert_at_most((r->calls[CALLBACK_RHS] + r->calls[CALLBACK_VALUES]) / c.calls_at_6, 2);
    finish(r);
}

/* The calls with the cost declared, over those without. Those of one run scatter by up to a tenth
 * with its chance rejections and trials, so these are the sums over nearby orbits. */
static double share_of_calls(problem p, int form, double end) {
    double calls = 0, plain_calls = 0;
    for (int orbit = 0; orbit < 16; ++orbit, p.y0[0] *= 1 - 1e-4) {
        run *r = costly_run(p, form, 1e-9), *plain = automatic_run(p, form, 1e-9);
        assert_at_most(largest_relative_drift(r, 0, end, 1), 3e-14);
        reach(plain, end);
        assert_at_most(distance(r->y, plain->y, p.n), 1e-9);
        calls += (double)r->calls[CALLBACK_RHS];
        plain_calls += (double)plain->calls[CALLBACK_RHS];
        finish(r);
        finish(plain);
    }
    return calls / plain_calls;
}

static void declaring_it_saves_calls_and_keeps_the_energy(void **state) {
    const problem problems[] = {kepler(0.9), double_pendulum(0.6), polynomial(1), anharmonic(6)};
    for (int i = 0; i < COUNT(problems); ++i) {
        for (int form = 0; form < form_count(&problems[i]); ++form) {
            describe_case("problem %d, form %d", i, form);
            /* A separable problem takes few sweeps in any form, and a batch pays for whole
             * batches of differences. */
            const bool has_many_sweeps = form == FORM_RHS && form_count(&problems[i]) < FORM_COUNT;
            assert_at_most(share_of_calls(problems[i], form, i == 2 ? 2 : 22),
                           has_many_sweeps ? 0.75 : 1.05);
        }
    }
}

static void a_jacobian_callback_saves_the_differences(void **state) {
    run *r = costly_run(kepler(0.6), FORM_RHS, 1e-9),
        *plain = costly_run(kepler(0.6), FORM_RHS, 1e-9);
    assert_ok(r, run_set_jacobian(r, JACOBIAN_DENSE));
    reach(r, 30);
    reach(plain, 30);
    assert_at_least(r->calls[CALLBACK_JACOBIAN], 1);
    assert_at_most(r->calls[CALLBACK_RHS], plain->calls[CALLBACK_RHS] - 1);
    assert_at_most(kepler_error(r, 0.6), 1e-9);
    finish(r);
    finish(plain);
}

static void a_chosen_iteration_is_obeyed_and_a_bad_cost_refused(void **state) {
    run *r = costly_run(kepler(0.6), FORM_RHS, 1e-9);
    assert_refused(r, hbvm_set_rhs_cost(r->solver, -1));
    assert_refused(r, hbvm_set_rhs_cost(r->solver, NAN));
    assert_refused(r, hbvm_set_rhs_cost(r->solver, INFINITY));
    assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_FIXED_POINT));
    reach(r, 10);
    assert_exactly(counter(r, HBVM_COUNTER_JACOBIANS), 0);
    finish(r);
}

RUN_TESTS(TEST(conserving_takes_no_more_calls_than_dop853),
          TEST(a_loose_tolerance_takes_few_more_for_no_larger_an_error),
          TEST(a_held_energy_takes_at_most_twice_the_calls_of_dop853),
          TEST(declaring_it_saves_calls_and_keeps_the_energy),
          TEST(a_jacobian_callback_saves_the_differences),
          TEST(a_chosen_iteration_is_obeyed_and_a_bad_cost_refused))
