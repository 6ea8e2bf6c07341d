/* hbvm_check_derivatives() passes right callbacks and names the entry of a wrong one. */
#include "support/assertions.h"

static const double point[MAX_N] = {0.7, 0.45, -0.3, 0.9};

static int check(run *r) { return hbvm_check_derivatives(r->solver, 0.3, point); }

static void right_derivatives_pass(void **state) {
    const problem problems[] = {kepler(0.6), lotka_volterra(),  polynomial(1),
                                forced(),    sine_gordon(1000), upwind(1e6)};
    for (int p = 0; p < COUNT(problems); ++p) {
        for (int form = 0; form < form_count(&problems[p]); ++form) {
            for (int kind = 0; kind < JACOBIAN_COUNT; ++kind) {
                describe_case("problem %d, form %d, Jacobian %d", p, form, kind);
                run *r = run_attach(problems[p], form);
                if (r->problem.gradients)
                    assert_ok(r, run_set_invariants(r, r->problem.invariant_count, 0));
                if (try_jacobian(r, kind))
                    assert_ok(r, hbvm_check_derivatives(r->solver, 0, r->y));
                finish(r);
            }
        }
    }
}

static void right_derivatives_pass_in_any_units(void **state) {
    const double units[][2] = {{1.495978707e11, 1.32712440018e20}, {5.29e-11, 253}};
    for (int u = 0; u < COUNT(units); ++u) {
        for (int form = 0; form < FORM_COUNT; ++form) {
            describe_case("radius %g, form %d", units[u][0], form);
            run *r = run_create(kepler_in_units(0.3, units[u][0], units[u][1]), form);
            assert_ok(r, run_set_jacobian(r, JACOBIAN_DENSE));
            assert_ok(r, run_set_invariants(r, 3, 0));
            for (int i = 0; i < 5; ++i) {
                reach(r, i * r->problem.period / 7);
                assert_ok(r, hbvm_check_derivatives(r->solver, r->t, r->y));
            }
            finish(r);
        }
    }
}

static int wrong_jacobian(double t, const double *y, double *jac, int64_t ld, void *data) {
    lotka_volterra().jacobian(t, y, jac, ld, data);
    jac[2 + 1 * ld] *= parameter_of(data);
    return 0;
}

static void a_wrong_entry_of_the_jacobian_is_named(void **state) {
    const double factors[] = {-1, 0, 1.001};
    for (int i = 0; i < COUNT(factors); ++i) {
        for (int kind = JACOBIAN_DENSE; kind <= JACOBIAN_BAND; ++kind) {
            describe_case("factor %g, Jacobian %d", factors[i], kind);
            run *r = run_attach(lotka_volterra(), FORM_RHS);
            r->problem.jacobian = wrong_jacobian;
            r->problem.parameter = factors[i];
            assert_ok(r, run_set_jacobian(r, kind));
            assert_status(r, check(r), HBVM_BAD_DERIVATIVES);
            assert_message(r, "(2, 1)");
            finish(r);
        }
    }
}

static void a_band_that_is_too_narrow_is_noticed(void **state) {
    run *r = run_attach(upwind(10), FORM_RHS);
    assert_ok(r, hbvm_set_band_jacobian(r->solver, 1, 2, NULL));
    assert_status(r, check(r), HBVM_BAD_DERIVATIVES);
    assert_message(r, "(2, 0)");
    finish(r);
}

static void a_pattern_that_lacks_an_entry_is_noticed(void **state) {
    run *r = run_attach(kepler(0), FORM_ACCELERATION);
    if (try_jacobian(r, JACOBIAN_SPARSE)) {
        const int64_t starts[] = {0, 2, 3}, rows[] = {0, 1, 1};
        assert_ok(r, hbvm_set_sparse_jacobian(r->solver, 2, starts, rows, NULL));
        assert_status(r, check(r), HBVM_BAD_DERIVATIVES);
        assert_message(r, "(0, 1)");
    }
    finish(r);
}

static int wrong_gradients(const double *y, double *grad, void *data) {
    kepler(0).gradients(y, grad, data);
    grad[3 + 1 * 4] *= 1.001;
    return 0;
}

static void a_wrong_entry_of_a_gradient_is_named(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        run *r = run_attach(kepler(0), form);
        r->problem.gradients = wrong_gradients;
        assert_ok(r, run_set_invariants(r, 3, 0));
        assert_status(r, check(r), HBVM_BAD_DERIVATIVES);
        assert_message(r, "invariant 1");
        assert_message(r, "entry 3");
        finish(r);
    }
}

static int energy_and_position(const double *y, double *grad, void *data) {
    double all[12];
    kepler(0).gradients(y, all, data);
    for (int i = 0; i < 4; ++i)
        grad[i] = all[i];
    grad[4] = 1;
    return 0;
}

static void a_quantity_that_f_does_not_conserve_is_named(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        run *r = run_attach(kepler(0), form);
        assert_ok(r, hbvm_set_invariants(r->solver, 2, 0, NULL, energy_and_position));
        assert_status(r, check(r), HBVM_BAD_DERIVATIVES);
        assert_message(r, "invariant 1");
        finish(r);
    }
}

static void a_check_leaves_the_run_as_it_was(void **state) {
    run *runs[2];
    for (int checked = 0; checked <= 1; ++checked) {
        run *r = runs[checked] = adaptive_run(kepler(0.6), FORM_RHS, 4, 4, 1e-9);
        assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_NEWTON));
        assert_ok(r, run_set_jacobian(r, JACOBIAN_DENSE));
        assert_ok(r, run_set_invariants(r, 2, 0));
        reach(r, 1);
        if (checked)
            assert_ok(r, check(r));
        reach(r, 2);
    }
    assert_exactly(counter(runs[0], HBVM_COUNTER_RHS_POINTS),
                   counter(runs[1], HBVM_COUNTER_RHS_POINTS));
    finish_twins(runs[0], runs[1]);
}

static void a_failing_callback_gives_its_own_status(void **state) {
    run *r = run_attach(kepler(0), FORM_RHS);
    assert_ok(r, run_set_jacobian(r, JACOBIAN_DENSE));
    assert_ok(r, run_set_invariants(r, 1, 0));
    run_fail_once(r, CALLBACK_RHS, 2, -1);
    assert_status(r, check(r), HBVM_RHS_FAILED);
    run_fail_once(r, CALLBACK_JACOBIAN, 1, -1);
    assert_status(r, check(r), HBVM_LINEAR_SETUP_FAILED);
    run_fail_once(r, CALLBACK_GRADIENTS, 1, -1);
    assert_status(r, check(r), HBVM_INVARIANTS_FAILED);
    assert_ok(r, check(r));
    finish(r);
}

RUN_TESTS(TEST(right_derivatives_pass), TEST(right_derivatives_pass_in_any_units),
          TEST(a_wrong_entry_of_the_jacobian_is_named), TEST(a_band_that_is_too_narrow_is_noticed),
          TEST(a_pattern_that_lacks_an_entry_is_noticed),
          TEST(a_wrong_entry_of_a_gradient_is_named),
          TEST(a_quantity_that_f_does_not_conserve_is_named),
          TEST(a_check_leaves_the_run_as_it_was), TEST(a_failing_callback_gives_its_own_status))
