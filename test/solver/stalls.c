/* Runs whose steps tend to collapse recover, or end promptly with the cause. POLLU, ROBER and
 * MEDAKZO are from the Test Set for IVP Solvers (Mazzia and Magherini, University of Bari). */
#include "support/assertions.h"

#include <string.h>

/* A stall ends as a failure of f. */
static run *with_budget(run *r, int64_t calls) {
    r->fault = (fault){.callback = CALLBACK_RHS, .first = calls, .last = INT64_MAX, .result = -1};
    return r;
}

/* Species are counted from 1, and 0 is none. */
static const struct reaction {
    double rate;
    int reactants[2], products[3];
} reactions[] = {
    {0.35, {1}, {2, 3}},       {26.6, {2, 4}, {1}},      {1.23e4, {5, 2}, {1, 6}},
    {8.6e-4, {7}, {5, 5, 8}},  {8.2e-4, {7}, {8}},       {1.5e4, {7, 6}, {5, 8}},
    {1.3e-4, {9}, {5, 8, 10}}, {2.4e4, {9, 6}, {11}},    {1.65e4, {11, 2}, {1, 10, 12}},
    {9e3, {11, 1}, {13}},      {0.022, {13}, {1, 11}},   {1.2e4, {10, 2}, {1, 14}},
    {1.88, {14}, {5, 7}},      {1.63e4, {1, 6}, {15}},   {4.8e6, {3}, {4}},
    {3.5e-4, {4}, {16}},       {0.0175, {4}, {3}},       {1e8, {16}, {6, 6}},
    {4.44e11, {16}, {3}},      {1240, {17, 6}, {5, 18}}, {2.1, {19}, {2}},
    {5.78, {19}, {1, 3}},      {0.0474, {1, 4}, {19}},   {1780, {19, 1}, {20}},
    {3.12, {20}, {1, 19}}};

static int pollution(double t, const double *y, double *ydot, void *data) {
    double change[21] = {0};
    for (const struct reaction *r = reactions; r < reactions + COUNT(reactions); ++r) {
        const double speed =
            r->rate * y[r->reactants[0] - 1] * (r->reactants[1] ? y[r->reactants[1] - 1] : 1);
        for (int i = 0; i < 2; ++i)
            change[r->reactants[i]] -= speed;
        for (int i = 0; i < 3; ++i)
            change[r->products[i]] += speed;
    }
    memcpy(ydot, change + 1, 20 * sizeof *ydot);
    return 0;
}

static void pollu_is_solved(void **state) {
    const problem p = {
        .n = 20, .y0 = {0, 0.2, 0, 0.04, 0, 0, 0.1, 0.3, 0.01, [16] = 0.007}, .f = pollution};
    const double tolerances[][2] = {{1e-13, 0}, {1e-10, 1e-10}, {1e-6, 1e-6}};
    for (int i = 0; i < COUNT(tolerances); ++i) {
        describe_case("rtol %g, atol %g", tolerances[i][0], tolerances[i][1]);
        run *r = with_budget(run_create(p, FORM_RHS), 2000000);
        assert_ok(r, hbvm_set_tolerances(r->solver, tolerances[i][0], tolerances[i][1]));
        reach(r, 60);
        assert_near(r->y[0], 0.05646255480022769, 10 * tolerances[i][0]);
        finish(r);
    }
}

static int robertson(double t, const double *y, double *ydot, void *data) {
    ydot[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
    ydot[2] = 3e7 * y[1] * y[1];
    ydot[1] = -ydot[0] - ydot[2];
    return 0;
}

static void rober_is_solved_or_named_as_stiff_decay(void **state) {
    const double published[] = {2.083340149701255e-8, 8.333360770334713e-14, 0.9999999791665050};
    run *r =
        with_budget(run_create((problem){.n = 3, .y0 = {1}, .f = robertson}, FORM_RHS), 5000000);
    assert_ok(r, hbvm_set_tolerances(r->solver, 1e-10, 1e-16));
    const int status = run_evolve(r, 1e11);
    if (status == HBVM_SUCCESS) {
        for (int i = 0; i < 3; ++i)
            assert_near(r->y[i], published[i], 100 * (1e-16 + 1e-10 * published[i]));
    } else {
        assert_status(r, status, HBVM_STEP_TOO_SMALL);
        assert_message(r, "stiff decay");
    }
    finish(r);
}

enum { CELLS = 200 };

/* An antibody u diffuses into a tissue v and reacts with it. Its supply ends at t = 5. */
static int medical_akzo(double t, const double *y, double *ydot, void *calls) {
    for (int j = 0; j < CELLS; ++j) {
        const double z = (j + 1.0) / CELLS - 1, u = y[2 * j];
        const double left = j > 0    ? y[2 * j - 2]
                            : t <= 5 ? 2
                                     : 0,
                     right = j + 1 < CELLS ? y[2 * j + 2] : u;
        ydot[2 * j + 1] = -100 * u * y[2 * j + 1];
        ydot[2 * j] =
            z * z * z / 16 * CELLS * ((right - left) + z * CELLS * (left - 2 * u + right)) +
            ydot[2 * j + 1];
    }
    return --*(int *)calls > 0 ? 0 : -1;
}

static void medakzo_is_solved(void **state) {
    for (int defaults = 0; defaults <= 1; ++defaults) {
        describe_case("defaults %d", defaults);
        double t = 0, y[2 * CELLS];
        int budget = 1000000;
        for (int i = 0; i < 2 * CELLS; ++i)
            y[i] = i % 2;
        run r = {0};
        assert_int_equal(hbvm_create(2 * CELLS, &r.solver), HBVM_SUCCESS);
        assert_ok(&r, hbvm_set_rhs(r.solver, medical_akzo) | hbvm_set_user_data(r.solver, &budget) |
                          hbvm_set_band_jacobian(r.solver, 2, 2, NULL) | hbvm_init(r.solver, 0, y));
        if (!defaults)
            assert_ok(&r, hbvm_set_tolerances(r.solver, 1e-7, 1e-7));
        assert_ok(&r, hbvm_evolve(r.solver, 20, &t, y));
        /* From SciPy's LSODA at rtol = 1e-13, restarted at t = 5. */
        assert_near(y[78], 2.33994222e-4, defaults ? 1e-11 : 1e-6);
        hbvm_free(&r.solver);
    }
}

static void a_tolerance_at_round_off_costs_a_lattice_little(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        describe_case("form %d", form);
        run *usual = run_create(sine_gordon(60), form), *r = run_create(sine_gordon(60), form);
        reach(usual, 3);
        assert_ok(r, hbvm_set_tolerances(r->solver, 1e-15, 0));
        reach(with_budget(r, 3 * usual->calls[CALLBACK_RHS]), 3);
        assert_at_most(distance(r->y, usual->y, r->problem.n), 1e-10);
        finish(r);
        finish(usual);
    }
}

/* q = cos t + A cos(omega t) with omega = 1e4. */
static int fast_and_slow(double t, const double *q, double *a, void *data) {
    a[0] = -1e8 * (q[0] - cos(t)) - cos(t);
    return 0;
}

static void a_vibration_near_the_tolerance_costs_no_more_than_to_follow_it(void **state) {
    for (int form = FORM_RHS; form < FORM_COUNT; form += 2) {
        run *large = automatic_run(particle(fast_and_slow, 2, 0), form, 1e-6);
        reach(large, 0.3);
        for (int digits = 5; digits <= 12; ++digits) {
            const double amplitude = pow(10, -digits);
            describe_case("form %d, amplitude %g", form, amplitude);
            run *r = automatic_run(particle(fast_and_slow, 1 + amplitude, 0), form, 1e-6);
            reach(with_budget(r, 2 * large->calls[CALLBACK_RHS]), 0.3);
            assert_near(r->y[0], cos(0.3) + amplitude * cos(3000), 1e-5);
            finish(r);
        }
        finish(large);
    }
}

/* Of (q |q| + v |v|) / 2, which an oscillator does not keep. */
static int false_gradient(const double *y, double *gradient, void *data) {
    gradient[0] = fabs(y[0]);
    gradient[1] = fabs(y[1]);
    return 0;
}

static void a_false_invariant_of_lim_is_named(void **state) {
    for (int variant = 0; variant < 2; ++variant) {
        describe_case("variant %d", variant);
        problem p = oscillator(1);
        p.y0[1] = 0.5;
        p.gradients = false_gradient;
        run *r = with_budget(run_create(p, variant == 0 ? FORM_RHS : FORM_ACCELERATION), 1e7);
        if (variant == 1)
            assert_ok(r, hbvm_set_method(r->solver, 8, 4));
        assert_ok(r, run_set_invariants(r, 1, 0));
        assert_status(r, run_evolve(r, 10), HBVM_STEP_TOO_SMALL);
        assert_message(r, "hbvm_check_derivatives");
        finish(r);
    }
}

/* Here too f hardly changes in a step, because the order is low or the step is limited. */
static void a_true_invariant_is_not_doubted_for_short_steps(void **state) {
    for (int chosen = 0; chosen <= 1; ++chosen) {
        describe_case("chosen %d", chosen);
        run *r = adaptive_run(oscillator(1), FORM_RHS, chosen, chosen, 1e-13);
        assert_ok(r, hbvm_set_step_limits(r->solver, 0, 2e-5));
        assert_ok(r, run_set_invariants(r, 1, 0));
        reach(r, 0.6);
        assert_near(r->y[0], cos(0.6), 1e-9);
        finish(r);
    }
}

RUN_TESTS(TEST(a_true_invariant_is_not_doubted_for_short_steps),
          TEST(a_false_invariant_of_lim_is_named), TEST(pollu_is_solved),
          TEST(rober_is_solved_or_named_as_stiff_decay), TEST(medakzo_is_solved),
          TEST(a_tolerance_at_round_off_costs_a_lattice_little),
          TEST(a_vibration_near_the_tolerance_costs_no_more_than_to_follow_it))
