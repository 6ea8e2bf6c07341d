/* Orders of convergence, measured by halving the step. */
#include "support/assertions.h"

typedef struct method {
    int nodes, k, s;
} method;

static const method methods[] = {{HBVM_NODES_GAUSS, 1, 1},        {HBVM_NODES_GAUSS, 4, 1},
                                 {HBVM_NODES_GAUSS, 2, 2},        {HBVM_NODES_GAUSS, 9, 2},
                                 {HBVM_NODES_GAUSS, 3, 3},        {HBVM_NODES_GAUSS, 8, 3},
                                 {HBVM_NODES_GAUSS, 4, 4},        {HBVM_NODES_GAUSS, 17, 4},
                                 {HBVM_NODES_GAUSS, 8, 5},        {HBVM_NODES_LOBATTO, 2, 1},
                                 {HBVM_NODES_LOBATTO, 3, 2},      {HBVM_NODES_LOBATTO, 5, 4},
                                 {HBVM_NODES_NEWTON_COTES, 2, 1}, {HBVM_NODES_NEWTON_COTES, 3, 2},
                                 {HBVM_NODES_NEWTON_COTES, 5, 3}};

static run *start(problem p, int form, method m, double h) {
    describe_case("HBVM(%d,%d) on nodes %d, form %d", m.k, m.s, m.nodes, form);
    run *r = fixed_run(p, form, m.k, m.s, h);
    assert_ok(r, hbvm_set_nodes(r->solver, m.nodes));
    return r;
}

/* Short enough for the leading term of the error to rule, and long enough to clear round-off. */
static double coarse_step(method m) { return m.s <= 2 ? 0.05 : m.s == 3 ? 0.2 : 0.4; }

static double orbit_error(int form, method m, int invariants, double h) {
    run *r = start(kepler(0.2), form, m, h);
    assert_ok(r, run_set_invariants(r, invariants, 8));
    reach(r, 4);
    const double error = kepler_error(r, 0.2);
    finish(r);
    return error;
}

static void check_order_on_an_orbit(int invariants) {
    for (const method *m = methods; m < methods + COUNT(methods); ++m) {
        for (int form = 0; form < FORM_COUNT; ++form) {
            const double h = coarse_step(*m);
            const double ratio =
                orbit_error(form, *m, invariants, h) / orbit_error(form, *m, invariants, h / 2);
            assert_near(log2(ratio), 2 * m->s, 0.4);
        }
    }
}

static void hbvm_has_order_2s(void **state) { check_order_on_an_orbit(0); }
static void lim_has_order_2s(void **state) { check_order_on_an_orbit(3); }

/* q = exp(sin t) */
static int modulated(double t, const double *q, double *a, void *data) {
    a[0] = (cos(t) * cos(t) - sin(t)) * q[0];
    return 0;
}

static double modulated_error(int form, method m, double h) {
    run *r =
        start((problem){.n = 2, .y0 = {1, 1}, .second_order = true, .f = modulated}, form, m, h);
    double error = 0;
    for (int i = 1; i <= 5; ++i) {
        reach(r, -0.8 * i);
        error += distance(r->y, (double[]){exp(sin(r->t)), cos(r->t) * exp(sin(r->t))}, 2);
    }
    finish(r);
    return error;
}

static void the_order_holds_backward_and_when_f_depends_on_time(void **state) {
    for (const method *m = methods; m < methods + COUNT(methods); ++m) {
        for (int form = 0; form < FORM_COUNT; ++form) {
            const double h = m->s == 4 ? 0.2 : coarse_step(*m);
            const double ratio = modulated_error(form, *m, h) / modulated_error(form, *m, h / 2);
            assert_near(log2(ratio), 2 * m->s, 0.4);
        }
    }
}

static double energy_error(method m, int steps) {
    run *r = start(kepler(0.5), FORM_RHS, m, PI / steps);
    const double error = largest_invariant_error(r, 0, steps);
    finish(r);
    return error;
}

static void the_energy_error_has_order_2k(void **state) {
    for (int s = 1; s <= 3; ++s) {
        for (int k = s; k <= 4; ++k) {
            const method m = {HBVM_NODES_GAUSS, k, s};
            const int steps = k <= 2 ? 100 : 30;
            assert_near(log2(energy_error(m, steps) / energy_error(m, 2 * steps)), 2 * k, 0.4);
        }
    }
}

RUN_TESTS(TEST(hbvm_has_order_2s), TEST(lim_has_order_2s),
          TEST(the_order_holds_backward_and_when_f_depends_on_time),
          TEST(the_energy_error_has_order_2k))
