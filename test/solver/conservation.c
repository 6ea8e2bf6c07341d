/* What HBVM(k,s) conserves, and its symmetry in time. */
#include "support/assertions.h"

static const struct {
    int k, s;
} methods[] = {{1, 1}, {2, 1}, {3, 1}, {2, 2}, {3, 2}, {4, 2}, {5, 2}, {6, 2}, {3, 3}, {6, 3}};

static double energy_error(int degree, int form, int nodes, int k, int s) {
    describe_case("degree %d, HBVM(%d,%d) on nodes %d, form %d", degree, k, s, nodes, form);
    run *r = fixed_run(anharmonic(degree), form, k, s, 1);
    assert_ok(r, hbvm_set_nodes(r->solver, nodes));
    const double error = largest_invariant_error(r, 0, 2);
    finish(r);
    return error;
}

static void a_polynomial_energy_is_conserved_up_to_degree_2k_over_s(void **state) {
    for (int m = 0; m < COUNT(methods); ++m) {
        const int k = methods[m].k, s = methods[m].s;
        for (int form = 0; form < FORM_COUNT; ++form) {
            assert_at_most(energy_error(2 * k / s, form, HBVM_NODES_GAUSS, k, s), 1e-15);
            assert_at_most(energy_error(2 * k / s, form, HBVM_NODES_LOBATTO, k + 1, s), 1e-15);
        }
    }
}

static void conservation_is_lost_one_degree_higher(void **state) {
    for (int m = 0; m < COUNT(methods); ++m) {
        const int k = methods[m].k, s = methods[m].s;
        assert_at_least(energy_error(2 * k / s + 1, FORM_RHS, HBVM_NODES_GAUSS, k, s), 1e-12);
    }
}

static void trapezoidal_rules_conserve_up_to_the_order_of_their_quadrature(void **state) {
    for (int k = 3; k <= 7; k += 2) {
        assert_at_most(energy_error(k + 1, FORM_RHS, HBVM_NODES_NEWTON_COTES, k, 1), 1e-15);
        assert_at_least(energy_error(k + 2, FORM_RHS, HBVM_NODES_NEWTON_COTES, k, 1), 1e-12);
    }
}

static void gauss_methods_conserve_quadratic_invariants(void **state) {
    for (int s = 1; s <= 5; ++s) {
        run *r = fixed_run(kepler(0.6), s % FORM_COUNT, s, s, 0.1);
        assert_at_most(largest_invariant_error(r, 1, 200), 1e-14);
        finish(r);
    }
}

static void steps_backward_undo_steps_forward(void **state) {
    for (int m = 0; m < COUNT(methods); ++m) {
        for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
            describe_case("method %d, iteration %d", m, iteration);
            run *r = fixed_run(kepler(0.3), (m + iteration) % FORM_COUNT, methods[m].k,
                               methods[m].s, 0.25);
            assert_ok(r, hbvm_set_iteration(r->solver, iteration));
            reach(r, 5);
            assert_at_least(kepler_error(r, 0.3), 1e-8);
            reach(r, 0);
            assert_at_most(distance(r->y, r->problem.y0, 4), 1e-13);
            finish(r);
        }
    }
}

static void the_defaults_are_accurate_and_conserve_the_energy(void **state) {
    const double eccentricities[] = {0, 0.6, 0.9};
    for (int i = 0; i < COUNT(eccentricities); ++i) {
        for (int form = 0; form < FORM_COUNT; ++form) {
            const double e = eccentricities[i];
            describe_case("e = %g, form %d", e, form);
            run *r = run_create(kepler(e), form);
            reach(r, 21 * PI);
            assert_at_most(kepler_error(r, e), 1e-11);
            assert_at_most(invariant_error(r, 0), 1e-14 / (1 - e));
            finish(r);
        }
    }
}

RUN_TESTS(TEST(a_polynomial_energy_is_conserved_up_to_degree_2k_over_s),
          TEST(conservation_is_lost_one_degree_higher),
          TEST(trapezoidal_rules_conserve_up_to_the_order_of_their_quadrature),
          TEST(gauss_methods_conserve_quadratic_invariants),
          TEST(steps_backward_undo_steps_forward),
          TEST(the_defaults_are_accurate_and_conserve_the_energy))
