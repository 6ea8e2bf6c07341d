/* Where f is noisy the run works to the noise, at a sane cost, and says so. */
#include "support/assertions.h"

/* Of pendulum(1) at t = 20, from Jacobi's elliptic functions. */
static const double swung[] = {0.99580068, 0.08400993};

static int single_precision(double t, const double *q, double *a, void *data) {
    a[0] = -sinf((float)q[0]);
    return 0;
}

static void single_precision_is_cheap(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        describe_case("form %d", form);
        run *r = automatic_run(particle(single_precision, 1, 0), form, 1e-6);
        reach(r, 20);
        assert_at_most(distance(r->y, swung, 2), 1e-4);
        assert_at_most(r->calls[CALLBACK_RHS], 3000);
        assert_exactly(roughness(r), HBVM_ROUGH);
        finish(r);
    }
}

/* sin q by its series, which ends as an inner iteration would: when a term is below 1e-9. */
static int inner_iteration(double t, const double *q, double *a, void *data) {
    double term = -q[0];
    a[0] = 0;
    for (int j = 2; fabs(term) > 1e-9; j += 2) {
        a[0] += term;
        term *= -q[0] * q[0] / (j * (j + 1));
    }
    return 0;
}

static void a_tolerance_below_the_noise_is_reported_and_costs_little(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        describe_case("form %d", form);
        run *r = run_create(particle(single_precision, 1, 0), form);
        reach(r, 20);
        assert_at_most(distance(r->y, swung, 2), 1e-5);
        assert_at_most(r->calls[CALLBACK_RHS], 2e4);
        assert_exactly(roughness(r), HBVM_NOISY);
        finish(r);
    }
}

static void an_inner_iteration_is_followed_to_its_accuracy(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        describe_case("form %d", form);
        run *r = run_create(particle(inner_iteration, 1, 0), form);
        reach(r, 20);
        assert_at_most(distance(r->y, swung, 2), 1e-7);
        assert_at_most(r->calls[CALLBACK_RHS], 1e5);
        assert_at_least(roughness(r), HBVM_ROUGH);
        finish(r);
    }
}

static const double moon = 0.01215;

static int three_bodies(double t, const double *y, double *ydot, void *data) {
    const double to_earth = (1 - moon) / pow(hypot(y[0] + moon, y[1]), 3);
    const double to_moon = moon / pow(hypot(y[0] - 1 + moon, y[1]), 3);
    ydot[0] = y[2];
    ydot[1] = y[3];
    ydot[2] = y[0] + 2 * y[3] - to_earth * (y[0] + moon) - to_moon * (y[0] - 1 + moon);
    ydot[3] = y[1] - 2 * y[2] - (to_earth + to_moon) * y[1];
    return 0;
}

/* The point is stable, and a body let go near it stays within some 20 times its first distance. */
static double steps_near_l4(double offset, int form) {
    describe_case("offset %g, form %d", offset, form);
    const double l4[] = {0.5 - moon, sqrt(0.75)};
    run *r = run_create((problem){.n = 4, .y0 = {l4[0] + offset, l4[1]}, .f = three_bodies}, form);
    assert_ok(r, hbvm_set_max_steps(r->solver, 10000));
    reach(r, 100);
    assert_at_most(distance(r->y, l4, 2), 30 * offset + 1e-13);
    const double steps = counter(r, HBVM_COUNTER_STEPS);
    finish(r);
    return steps;
}

static void terms_that_cancel_near_an_equilibrium_cost_no_steps(void **state) {
    for (int form = FORM_RHS; form <= FORM_RHS_BATCH; ++form) {
        const double away = steps_near_l4(1e-3, form);
        assert_at_most(steps_near_l4(1e-10, form), away);
        /* At the point itself all motion is round-off. The frequencies there are below 1, so steps
         * of 1 converge. */
        assert_at_most(steps_near_l4(0, form), 100);
    }
}

RUN_TESTS(TEST(single_precision_is_cheap),
          TEST(a_tolerance_below_the_noise_is_reported_and_costs_little),
          TEST(an_inner_iteration_is_followed_to_its_accuracy),
          TEST(terms_that_cancel_near_an_equilibrium_cost_no_steps))
