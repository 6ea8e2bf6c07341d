/* LIM(r,k,s). */
#include "support/assertions.h"

static void every_iteration_and_form_conserves_with_the_default_r(void **state) {
    for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
        for (int form = 0; form < FORM_COUNT; ++form) {
            for (int s = 1; s <= 8; s *= 2) {
                describe_case("iteration %d, form %d, s = %d", iteration, form, s);
                run *r = s % 4 == 0 ? adaptive_run(kepler(0.6), form, s, s, 1e-7)
                                    : fixed_run(kepler(0.6), form, s, s, 0.05);
                assert_ok(r, hbvm_set_iteration(r->solver, iteration));
                assert_ok(r, run_set_invariants(r, 3, 0));
                reach(r, 7.01);
                for (int v = 0; v < 3; ++v)
                    assert_at_most(invariant_error(r, v), 2e-14);
                finish(r);
            }
        }
    }
}

static double casimir_error(int r_nodes, int steps) {
    run *r = fixed_run(lotka_volterra(), FORM_RHS, 2, 2, 1.0 / steps);
    assert_ok(r, run_set_invariants(r, 2, r_nodes));
    const double error = largest_invariant_error(r, 1, steps);
    finish(r);
    return error;
}

static void the_error_of_an_invariant_has_order_2r(void **state) {
    for (int r = 2; r <= 4; ++r)
        assert_near(log2(casimir_error(r, 12) / casimir_error(r, 24)), 2 * r, 0.5);
    assert_at_most(casimir_error(HBVM_MAX_K, 12), 1e-14);
}

/* Steps to `end`, and returns how far the eccentricity vector, (e, 0) at first, has strayed. */
static double eccentricity_excursion(run *r, double end) {
    const double *q = r->y, *p = r->y + 2, e = 1 - r->problem.y0[0];
    double largest = 0;
    while (r->t < end) {
        assert_ok(r, run_step(r, end));
        const double momentum = q[0] * p[1] - q[1] * p[0], radius = hypot(q[0], q[1]);
        largest = fmax(
            largest, hypot(p[1] * momentum - q[0] / radius - e, -p[0] * momentum - q[1] / radius));
    }
    return largest;
}

/* At H = -1/2, L = 1 - |E|^2 / 2 + O(e^4), where E is the eccentricity vector. So the gradient of L
 * moves E only along its own line, and if an error across that line exceeds e, no correction leads
 * back to |E| = e. Such a step keeps H alone, as the method without invariants does. If that method
 * moves E by up to d, then |E| <= e + d, and L is off by at most e d + d^2 / 2. With e > d the
 * correction exists, and nothing is allowed for. */
static double unreachable_momentum(double e, double d) { return e > d ? 0 : e * d + d * d / 2; }

/* Runs for three periods with up to three invariants: each is a scale times an invariant of the
 * orbit. They must be conserved, at no loss of accuracy. */
static void check_orbit(double e, int count, const int *indices, const double *scales) {
    for (int variant = 0; variant < 2 * ITERATION_COUNT; ++variant) {
        describe_case("e = %g, scale %g, variant %d", e, scales[count - 1], variant);
        run *runs[2];
        double out_of_reach = 0;
        for (int lim = 0; lim <= 1; ++lim) {
            const int form = variant % FORM_COUNT;
            run *r = runs[lim] = variant % 2 ? fixed_run(kepler(e), form, 4, 2, 0.1)
                                             : adaptive_run(kepler(e), form, 4, 4, 1e-9);
            for (int v = 0; v < count; ++v) {
                r->conserved[v].index = indices[v];
                r->conserved[v].scale = scales[v];
            }
            assert_ok(r, hbvm_set_iteration(r->solver, variant / 2));
            assert_ok(r, run_set_invariants(r, lim * count, 0));
            if (!lim)
                out_of_reach = unreachable_momentum(e, eccentricity_excursion(r, 19));
            reach(r, 19);
        }
        for (int v = 0; v < count; ++v)
            if (scales[v] != 0)
                assert_at_most(invariant_error(runs[1], indices[v]),
                               5e-14 + (indices[v] == 1 ? out_of_reach : 0));
        /* Adaptive meshes differ, and their errors with them. */
        assert_at_most(kepler_error(runs[1], e), variant % 2 ? 3 * kepler_error(runs[0], e) : 1e-6);
        finish(runs[0]);
        finish(runs[1]);
    }
}

static void parallel_gradients_on_a_circular_orbit(void **state) {
    check_orbit(0, 2, (int[]){0, 1}, (double[]){1, 1});
    check_orbit(0, 3, (int[]){0, 1, 2}, (double[]){1, 1, 1});
}

static void nearly_parallel_gradients(void **state) {
    for (int digits = 1; digits <= 15; ++digits)
        check_orbit(pow(10, -digits), 2, (int[]){0, 1}, (double[]){1, 1});
}

static void nearly_parallel_gradients_and_coarse_steps(void **state) {
    for (int digits = 2; digits <= 12; ++digits) {
        for (int form = 0; form < FORM_COUNT; ++form) {
            for (int s = 1; s <= 2; ++s) {
                describe_case("e = 1e-%d, form %d, s = %d", digits, form, s);
                const double e = pow(10, -digits), h = s == 1 ? 0.05 : 0.4;
                run *r = fixed_run(kepler(e), form, 4, s, h);
                run *plain = fixed_run(kepler(e), form, 4, s, h);
                assert_ok(r, run_set_invariants(r, 2, 0));
                reach(r, 40);
                reach(plain, 40);
                assert_at_most(invariant_error(r, 0), 5e-14);
                assert_at_most(kepler_error(r, e), 1.5 * kepler_error(plain, e));
                finish(r);
                finish(plain);
            }
        }
    }
}

static void the_same_invariant_twice(void **state) {
    check_orbit(0.3, 2, (int[]){0, 0}, (double[]){1, 1});
    check_orbit(0.3, 3, (int[]){0, 1, 0}, (double[]){1, 1, -3.7});
}

static void a_gradient_that_is_zero(void **state) {
    check_orbit(0.3, 1, (int[]){0}, (double[]){0});
    check_orbit(0.3, 3, (int[]){2, 0, 1}, (double[]){0, 1, 1});
}

static void badly_scaled_gradients(void **state) {
    check_orbit(0.3, 3, (int[]){0, 1, 2}, (double[]){1e-20, 1, 1e20});
    check_orbit(0.3, 3, (int[]){0, 1, 2}, (double[]){1e200, 1, 1e-200});
}

static void a_stiff_chain_conserves_its_energy(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        describe_case("form %d", form);
        run *r = fixed_run(sine_gordon(200), form, 2, 2, 0.1);
        assert_ok(r, run_set_invariants(r, 1, 0));
        const double energy = invariant(&r->problem, 0, r->y);
        assert_at_most(largest_invariant_error(r, 0, 20) / energy, 1e-13);
        finish(r);
    }
}

/* Five pendulums, each of which keeps its own energy. */
enum { PENDULUMS = 5, PENDULUMS_N = 2 * PENDULUMS };

static int pendulums(double t, const double *q, double *a, void *data) {
    for (int i = 0; i < PENDULUMS; ++i)
        a[i] = -sin(q[i]);
    return 0;
}

/* Invariant v is the energy of the first v + 1, so that no two gradients are orthogonal. */
static int partial_energy_gradients(const double *y, double *grad, void *data) {
    for (int v = 0; v < PENDULUMS; ++v) {
        for (int i = 0; i <= v; ++i) {
            grad[v * PENDULUMS_N + i] = sin(y[i]);
            grad[v * PENDULUMS_N + PENDULUMS + i] = y[PENDULUMS + i];
        }
    }
    return 0;
}

static void many_invariants_are_conserved(void **state) {
    double t = 0, y[PENDULUMS_N] = {1, 1.2, 1.4, 1.6, 1.8};
    const double start[] = {1, 1.2, 1.4, 1.6, 1.8};
    hbvm_solver *solver = NULL;
    assert_int_equal(hbvm_create(PENDULUMS_N, &solver), HBVM_SUCCESS);
    hbvm_set_acceleration(solver, pendulums);
    hbvm_set_method(solver, 2, 2);
    hbvm_set_fixed_step(solver, 0.3);
    hbvm_set_invariants(solver, PENDULUMS, 0, NULL, partial_energy_gradients);
    hbvm_init(solver, t, y);
    assert_int_equal(hbvm_evolve(solver, 30, &t, y), HBVM_SUCCESS);
    for (int i = 0; i < PENDULUMS; ++i)
        assert_near(pow(y[PENDULUMS + i], 2) / 2 - cos(y[i]), -cos(start[i]), 1e-14);
    hbvm_free(&solver);
}

static void the_drift_is_counted_from_where_the_invariants_were_set(void **state) {
    run *r = fixed_run(kepler(0.6), FORM_RHS, 2, 2, 0.2);
    reach(r, 1);
    const run before = *r;
    assert_ok(r, run_set_invariants(r, 3, 2));
    reach(r, 2.1);
    double drift[3];
    assert_ok(r, hbvm_get_invariant_drift(r->solver, drift));
    assert_at_least(fabs(drift[0]), 1e-9);
    for (int v = 0; v < 3; ++v)
        assert_near(drift[v], invariant(&r->problem, v, r->y) - invariant(&r->problem, v, before.y),
                    1e-15);
    assert_ok(r, hbvm_init(r->solver, 0, kepler(0.1).y0));
    assert_ok(r, hbvm_get_invariant_drift(r->solver, drift));
    assert_exactly(distance(drift, (double[]){0, 0, 0}, 3), 0);
    finish(r);
}

static int failing_values(const double *y, double *values, void *data) { return -1; }

static void the_values_serve_only_the_drift(void **state) {
    run *r = default_run(kepler(0.6), FORM_RHS, 0.2),
        *twin = default_run(kepler(0.6), FORM_RHS, 0.2);
    assert_ok(r, hbvm_set_invariants(r->solver, 3, 14, NULL, r->problem.gradients));
    assert_ok(twin, run_set_invariants(twin, 3, 14));
    reach(r, 3);
    reach(twin, 3);
    double drift[3];
    assert_refused(r, hbvm_get_invariant_drift(r->solver, drift));
    assert_ok(r, hbvm_set_invariants(r->solver, 3, 14, failing_values, r->problem.gradients));
    assert_status(r, hbvm_get_invariant_drift(r->solver, drift), HBVM_INVARIANTS_FAILED);
    finish_twins(r, twin);
}

static void a_count_of_zero_removes_the_invariants(void **state) {
    run *r = fixed_run(kepler(0.6), FORM_RHS, 2, 2, 0.1);
    run *twin = fixed_run(kepler(0.6), FORM_RHS, 2, 2, 0.1);
    assert_ok(r, run_set_invariants(r, 3, 8));
    assert_ok(r, hbvm_set_invariants(r->solver, 0, 0, NULL, NULL));
    reach(r, 3);
    reach(twin, 3);
    finish_twins(r, twin);
}

RUN_TESTS(TEST(every_iteration_and_form_conserves_with_the_default_r),
          TEST(the_error_of_an_invariant_has_order_2r),
          TEST(parallel_gradients_on_a_circular_orbit), TEST(nearly_parallel_gradients),
          TEST(nearly_parallel_gradients_and_coarse_steps), TEST(the_same_invariant_twice),
          TEST(a_gradient_that_is_zero), TEST(badly_scaled_gradients),
          TEST(a_stiff_chain_conserves_its_energy), TEST(many_invariants_are_conserved),
          TEST(the_drift_is_counted_from_where_the_invariants_were_set),
          TEST(the_values_serve_only_the_drift), TEST(a_count_of_zero_removes_the_invariants))
