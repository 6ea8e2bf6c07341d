/* The three families of nodes. */
#include "support/assertions.h"

static int order_of(int family, int k) {
    return family == HBVM_NODES_GAUSS     ? 2 * k
           : family == HBVM_NODES_LOBATTO ? 2 * k - 2
                                          : k + k % 2;
}

static int monomial(double t, const double *y, double *ydot, void *data) {
    ydot[0] = (parameter_of(data) + 1) * pow(t, parameter_of(data));
    return 0;
}

/* One step of y' = (degree + 1) t^degree is the quadrature rule, and should add 1. */
static double quadrature_error(int family, int k, int degree) {
    describe_case("%d nodes of family %d, degree %d", k, family, degree);
    problem p = scalar_problem(monomial, 0);
    p.parameter = degree;
    run *r = fixed_run(p, k % 2 ? FORM_RHS : FORM_RHS_BATCH, k, 1, 1);
    assert_ok(r, hbvm_set_nodes(r->solver, family));
    reach(r, 1);
    const double error = fabs(r->y[0] - 1);
    finish(r);
    return error;
}

static void each_rule_is_exact_below_its_order(void **state) {
    for (int family = 0; family <= HBVM_NODES_NEWTON_COTES; ++family) {
        const int most = family == HBVM_NODES_NEWTON_COTES ? 12 : HBVM_MAX_K;
        for (int k = family == HBVM_NODES_GAUSS ? 1 : 2; k <= most; ++k)
            assert_at_most(quadrature_error(family, k, order_of(family, k) - 1), 1e-13);
    }
    /* The weights of this rule reach 1e5, and multiply the round-off. */
    assert_at_most(quadrature_error(HBVM_NODES_NEWTON_COTES, HBVM_MAX_NEWTON_COTES_K, 31), 1e-9);
}

static void no_rule_is_exact_at_its_order(void **state) {
    for (int family = 0; family <= HBVM_NODES_NEWTON_COTES; ++family)
        for (int k = 2; k <= 8; ++k)
            assert_at_least(quadrature_error(family, k, order_of(family, k)), 1e-10);
}

static void a_quadrature_below_order_2s_is_refused_by_either_setter(void **state) {
    for (int family = HBVM_NODES_LOBATTO; family <= HBVM_NODES_NEWTON_COTES; ++family) {
        for (int k = 1; k <= 9; ++k) {
            for (int s = 1; s <= k; ++s) {
                describe_case("HBVM(%d,%d) on nodes %d", k, s, family);
                const bool enough = k > 1 && order_of(family, k) >= 2 * s;
                const int expected = enough ? HBVM_SUCCESS : HBVM_BAD_INPUT;
                run *r = run_create(decay(1), FORM_RHS);
                assert_ok(r, hbvm_set_nodes(r->solver, family));
                assert_status(r, hbvm_set_method(r->solver, k, s), expected);
                assert_ok(r, hbvm_set_nodes(r->solver, HBVM_NODES_GAUSS));
                assert_ok(r, hbvm_set_method(r->solver, k, s));
                assert_status(r, hbvm_set_nodes(r->solver, family), expected);
                finish(r);
            }
        }
    }
}

static void too_many_equidistant_nodes_are_refused(void **state) {
    run *r = fixed_run(decay(1), FORM_RHS, HBVM_MAX_NEWTON_COTES_K + 1, 2, 0.1);
    assert_refused(r, hbvm_set_nodes(r->solver, HBVM_NODES_NEWTON_COTES));
    finish(r);
}

static void each_family_works_with_the_default_method(void **state) {
    for (int family = 0; family <= HBVM_NODES_NEWTON_COTES; ++family) {
        describe_case("nodes %d", family);
        run *r = run_create(kepler(0.6), FORM_RHS);
        assert_ok(r, hbvm_set_nodes(r->solver, family));
        reach(r, 7);
        assert_at_most(kepler_error(r, 0.6), 1e-10);
        finish(r);
    }
}

RUN_TESTS(TEST(each_rule_is_exact_below_its_order), TEST(no_rule_is_exact_at_its_order),
          TEST(a_quadrature_below_order_2s_is_refused_by_either_setter),
          TEST(too_many_equidistant_nodes_are_refused),
          TEST(each_family_works_with_the_default_method))
