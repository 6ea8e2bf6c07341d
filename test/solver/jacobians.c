/* Dense, band, sparse and user-supplied linear algebra solve the same equations. */
#include "support/assertions.h"

static run *stiff_run(problem p, int form, int iteration, int kind) {
    describe_case("form %d, iteration %d, Jacobian %d", form, iteration, kind);
    run *r = fixed_run(p, form, 6, 3, 0.1);
    assert_ok(r, hbvm_set_iteration(r->solver, iteration));
    if (try_jacobian(r, kind))
        return r;
    finish(r);
    return NULL;
}

static void check_every_kind(problem p) {
    for (int form = 0; form < form_count(&p); ++form) {
        for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
            if (iteration == HBVM_ITERATION_FIXED_POINT)
                continue;
            run *newton = stiff_run(p, FORM_RHS, HBVM_ITERATION_NEWTON, JACOBIAN_DENSE);
            run *dense = stiff_run(p, form, iteration, JACOBIAN_DENSE);
            reach(newton, 1);
            reach(dense, 1);
            const int kinds = JACOBIAN_COUNT - (iteration == HBVM_ITERATION_NEWTON);
            for (int kind = 0; kind < kinds; ++kind) {
                run *r = stiff_run(p, form, iteration, kind);
                if (!r)
                    continue;
                reach(r, 1);
                assert_at_most(distance(r->y, newton->y, p.n), 1e-11);
                /* A misplaced entry would spoil only the rate of convergence. */
                assert_at_most(counter(r, HBVM_COUNTER_ITERATIONS),
                               1.3 * counter(dense, HBVM_COUNTER_ITERATIONS));
                finish(r);
            }
            finish(newton);
            finish(dense);
        }
    }
}

static void every_kind_agrees_on_a_stiff_chain(void **state) { check_every_kind(sine_gordon(200)); }
static void every_kind_agrees_on_an_unsymmetric_band(void **state) {
    check_every_kind(upwind(300));
}

/* The points that one Jacobian costs, beside those of the sweeps. */
static double points_for_differences(run *r) {
    assert_ok(r, hbvm_set_jacobian_lifetime(r->solver, 1));
    take_steps(r, 50);
    const double extra =
        counter(r, HBVM_COUNTER_RHS_POINTS) - 6 * counter(r, HBVM_COUNTER_ITERATIONS);
    const double points = floor(extra / counter(r, HBVM_COUNTER_JACOBIANS));
    finish(r);
    return points;
}

static void differences_take_one_point_for_each_diagonal(void **state) {
    const int kinds[] = {JACOBIAN_BAND_DIFFERENCES, JACOBIAN_SPARSE_DIFFERENCES};
    for (int i = 0; i < COUNT(kinds); ++i) {
        run *r = stiff_run(upwind(300), FORM_RHS, HBVM_ITERATION_BLENDED, kinds[i]);
        if (r)
            assert_between(points_for_differences(r), 4, 4 + 1);
    }
}

static void the_last_setter_wins(void **state) {
    run *r = stiff_run(upwind(300), FORM_RHS, HBVM_ITERATION_BLENDED, JACOBIAN_USER_SOLVER);
    take_steps(r, 1);
    const int64_t solves = r->calls[CALLBACK_SOLVE];
    assert_at_least(solves, 1);
    assert_ok(r, run_set_jacobian(r, JACOBIAN_BAND));
    take_steps(r, 1);
    const int64_t jacobians = r->calls[CALLBACK_JACOBIAN];
    assert_at_least(jacobians, 1);
    assert_ok(r, run_set_jacobian(r, JACOBIAN_DIFFERENCES));
    take_steps(r, 1);
    assert_exactly(r->calls[CALLBACK_SOLVE], solves);
    assert_exactly(r->calls[CALLBACK_JACOBIAN], jacobians);
    finish(r);
}

static int rough_jacobian(double t, const double *y, double *jac, int64_t ld, void *data) {
    jac[0] = -0.8 / parameter_of(data);
    return 0;
}

static void a_rough_jacobian_costs_sweeps_but_no_accuracy(void **state) {
    for (int iteration = HBVM_ITERATION_NEWTON; iteration < ITERATION_COUNT; ++iteration) {
        run *r = fixed_run(decay(0.01), FORM_RHS, 1, 1, 1);
        assert_ok(r, hbvm_set_iteration(r->solver, iteration));
        assert_ok(r, hbvm_set_jacobian(r->solver, rough_jacobian));
        reach(r, 10);
        assert_near(r->y[0], pow(49.0 / 51, 10), 1e-14);
        finish(r);
    }
}

RUN_TESTS(TEST(every_kind_agrees_on_a_stiff_chain), TEST(every_kind_agrees_on_an_unsymmetric_band),
          TEST(differences_take_one_point_for_each_diagonal), TEST(the_last_setter_wins),
          TEST(a_rough_jacobian_costs_sweeps_but_no_accuracy))
