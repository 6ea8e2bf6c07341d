/* Tangents against closed forms. */
#include "tangent_support.h"

static void kepler_has_its_monodromy_matrix(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form)
        for (int source = 0; source < SOURCE_COUNT; ++source) {
            describe_case("form %d, source %d", form, source);
            run *r = with_tangents(default_run(kepler(0.6), form, 0), 4, source);
            reach(r, 2 * PI);
            assert_at_most(monodromy_error(r), accuracy_of(source));
            finish(r);
        }
}

/* The chain is too large for its matrices to be formed. */
static void the_flow_carries_f_to_every_output(void **state) {
    const problem problems[] = {kepler(0.6), lotka_volterra(), sine_gordon(5)};
    for (int p = 0; p < COUNT(problems); ++p)
        for (int form = 0; form < form_count(&problems[p]); ++form)
            for (int source = 0; source < SOURCE_COUNT; ++source) {
                describe_case("problem %d, form %d, source %d", p, form, source);
                run *r = with_tangents(default_run(problems[p], form, 0), 1, source);
                start_along_flow(r);
                const double times[] = {0.01, 0.3, 0.31, 4, 2.5, -1};
                for (int j = 0; j < COUNT(times); ++j) {
                    reach(r, times[j]);
                    assert_at_most(error_along_flow(r), accuracy_of(source));
                }
                finish(r);
            }
}

/* Column 1 is the sensitivity to omega. */
static int frequency_product(double t, const double *y, int column, const double *v, double *vdot,
                             void *data) {
    const int result = product(t, y, column, v, vdot, data);
    if (column == 1)
        vdot[run_width(data) - 1] -= 2 * parameter_of(data) * y[0];
    return result;
}

static int forced_first(double t, const double *y, int column, const double *v, double *vdot,
                        void *data) {
    return frequency_product(t, y, 1, v, vdot, data);
}

static void the_oscillator_has_its_sensitivity_to_the_frequency(void **state) {
    const double omega = 3, t = 20, c = cos(omega * t), s = sin(omega * t);
    const double expected[4] = {c, -omega * s, -t * s, -s - omega * t * c};
    for (int form = 0; form < FORM_COUNT; ++form)
        for (int count = 1; count <= 2; ++count) {
            describe_case("form %d, count %d", form, count);
            run *r = default_run(oscillator(omega), form, 0);
            const double v0[4] = {count - 1};
            assert_ok(r, hbvm_set_tangents(r->solver, count,
                                           count == 1 ? forced_first : frequency_product));
            assert_ok(r, hbvm_init_tangents(r->solver, v0));
            reach(r, t);
            assert_at_most(tangent_error(r, count == 1 ? expected + 2 : expected, 2 * count),
                           1e-11);
            finish(r);
        }
}

static int tunable_oscillator(double t, const double *y, double *ydot, void *data) {
    ydot[0] = y[1];
    ydot[1] = -y[2] * y[2] * y[0];
    ydot[2] = 0;
    return 0;
}

static void differences_give_it_when_the_frequency_is_an_unknown(void **state) {
    const double omega = 3, t = 20, v0[3] = {0, 0, 1};
    const double expected[3] = {-t * sin(omega * t), -sin(omega * t) - omega * t * cos(omega * t),
                                1};
    const problem p = {.n = 3, .y0 = {1, 0, omega}, .f = tunable_oscillator};
    run *r = with_tangents(default_run(p, FORM_RHS, 0), 1, BY_DIFFERENCES);
    assert_ok(r, hbvm_init_tangents(r->solver, v0));
    reach(r, t);
    assert_at_most(tangent_error(r, expected, 3), 1e-7);
    finish(r);
}

static void gauss_methods_give_a_symplectic_matrix(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form)
        for (int s = 1; s <= 4; ++s)
            for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
                describe_case("form %d, s = %d, iteration %d", form, s, iteration);
                run *r = with_tangents(fixed_run(kepler(0.3), form, s, s, 0.2), 4, BY_PRODUCT);
                assert_ok(r, hbvm_set_iteration(r->solver, iteration));
                reach(r, 6.1);
                double v[4][4], largest = 0;
                assert_ok(r, hbvm_get_tangents(r->solver, *v));
                for (int i = 0; i < 16; ++i)
                    largest = fmax(largest, fabs(v[i / 4][i % 4]));
                for (int a = 0; a < 4; ++a)
                    for (int b = a + 1; b < 4; ++b)
                        assert_near(v[a][0] * v[b][2] + v[a][1] * v[b][3] - v[a][2] * v[b][0] -
                                        v[a][3] * v[b][1],
                                    b == a + 2, 64 * DBL_EPSILON * largest * largest);
                finish(r);
            }
}

/* The period ends inside a step, at the same part of it for both sizes. */
static void the_order_is_2s(void **state) {
    for (int form = FORM_RHS; form <= FORM_ACCELERATION; form += 2)
        for (int s = 1; s <= 3; ++s)
            for (int lim = 0; lim <= 1; ++lim) {
                describe_case("form %d, s = %d, LIM %d", form, s, lim);
                double errors[2];
                for (int j = 0; j < 2; ++j) {
                    const double h = 2 * PI / ((s == 1 ? 400 : 50) * (j + 1) + 0.5);
                    run *r =
                        with_tangents(fixed_run(kepler(0.3), form, s + 2, s, h), 4, BY_PRODUCT);
                    assert_ok(r, run_set_invariants(r, 2 * lim, 8));
                    reach(r, 2 * PI);
                    errors[j] = monodromy_error(r);
                    finish(r);
                }
                assert_near(log2(errors[0] / errors[1]), 2 * s, 0.2);
            }
}

static void they_go_with_lim_and_held_invariants(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form)
        for (int held = 0; held <= 1; ++held) {
            describe_case("form %d, held %d", form, held);
            run *r = with_tangents(default_run(kepler(0.6), form, 0), 4, BY_PRODUCT);
            assert_ok(r, held ? hbvm_set_held_invariants(r->solver, 3, r->problem.invariants, NULL)
                              : run_set_invariants(r, 3, 0));
            reach(r, 2 * PI);
            assert_at_most(monodromy_error(r), 1e-11);
            finish(r);
        }
}

static void the_error_follows_the_tolerance(void **state) {
    for (int s = 0; s <= 6; s += 2)
        for (int digits = 4; digits <= 10; digits += 3) {
            describe_case("s = %d, %d digits", s, digits);
            const double tolerance = pow(10, -digits);
            run *r = with_tangents(adaptive_run(oscillator(1), FORM_RHS, s, s, tolerance), 1,
                                   BY_PRODUCT);
            assert_ok(r, hbvm_init(r->solver, 0, (double[2]){0}));
            reach(r, 10);
            const double parts = counter(r, HBVM_COUNTER_OUTPUT_STEPS);
            assert_at_most(tangent_error(r, (double[2]){cos(10), -sin(10)}, 2), parts * tolerance);
            finish(r);
        }
}

static void they_are_accurate_at_an_equilibrium(void **state) {
    const double omega = 5;
    for (int form = 0; form < FORM_COUNT; ++form)
        for (int source = 0; source < SOURCE_COUNT; ++source) {
            describe_case("form %d, source %d", form, source);
            run *r = with_tangents(default_run(oscillator(omega), form, 0), 2, source);
            assert_ok(r, hbvm_init(r->solver, 0, (double[2]){0}));
            for (int j = 1; j <= 5; ++j) {
                const double t = j * j, c = cos(omega * t), s = sin(omega * t);
                reach(r, t);
                assert_at_most(tangent_error(r, (double[4]){c, -omega * s, s / omega, c}, 4),
                               accuracy_of(source));
            }
            assert_at_most(counter(r, HBVM_COUNTER_OUTPUT_STEPS), 1000);
            finish(r);
        }
}

static int offset_pendulum(double t, const double *q, double *a, void *data) {
    a[0] = -sin(q[0] + parameter_of(data));
    return 0;
}

/* Differences must find the scale of f where the state says nothing about it. */
static void differences_work_at_any_size_of_the_state(void **state) {
    const double angles[][2] = {{0, 0}, {2e5 * PI, 0}, {1e-9, 2 * PI}};
    for (int j = 0; j < COUNT(angles); ++j) {
        describe_case("case %d", j);
        const problem p = {.n = 2,
                           .second_order = true,
                           .y0 = {angles[j][0]},
                           .parameter = angles[j][1],
                           .f = offset_pendulum};
        run *r = with_tangents(default_run(p, FORM_ACCELERATION, 0.5), 1, BY_DIFFERENCES);
        reach(r, 10);
        assert_at_most(tangent_error(r, (double[2]){cos(10), -sin(10)}, 2), 1e-7);
        finish(r);
    }
}

static int stiff_pair(double t, const double *y, double *ydot, void *data) {
    ydot[0] = -y[0];
    ydot[1] = -1e7 * (y[1] - y[0]) - y[0];
    return 0;
}

static int stiff_pair_jacobian(double t, const double *y, double *jac, int64_t ld, void *data) {
    jac[0] = -1;
    jac[1] = 1e7 - 1;
    jac[1 + ld] = -1e7;
    return 0;
}

/* The orbit starts on the slow manifold, or at rest, and the tangents off it. Fixed point would
 * need millions of steps. */
static void a_stiff_transient_of_their_own_dies_out(void **state) {
    for (int y0 = 0; y0 <= 1; ++y0)
        for (int source = 0; source < SOURCE_COUNT; ++source) {
            describe_case("y0 = %d, source %d", y0, source);
            const problem p = {
                .n = 2, .y0 = {y0, y0}, .f = stiff_pair, .jacobian = stiff_pair_jacobian};
            run *r = with_tangents(default_run(p, FORM_RHS, 0), 1, source);
            assert_ok(r, hbvm_set_max_steps(r->solver, 1000));
            reach(r, 3);
            assert_at_most(tangent_error(r, (double[2]){exp(-3), exp(-3)}, 2), 1e-7);
            finish(r);
        }
}

static void every_kind_of_jacobian_serves(void **state) {
    for (int kind = 0; kind < JACOBIAN_COUNT; ++kind) {
        describe_case("kind %d", kind);
        run *r = fixed_run(sine_gordon(20), FORM_ACCELERATION, 8, 8, 0.1);
        assert_ok(r, hbvm_set_iteration(r->solver, HBVM_ITERATION_BLENDED));
        if (try_jacobian(r, kind)) {
            start_along_flow(with_tangents(r, 1, BY_DIFFERENCES));
            reach(r, 0.45);
            assert_at_most(error_along_flow(r), 1e-7);
        }
        finish(r);
    }
}

static int late_push(double t, const double *y, int column, const double *v, double *vdot,
                     void *data) {
    vdot[0] = fmax(t - 1, 0) - v[0];
    return 0;
}

static void a_sensitivity_may_start_at_a_kink(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 0);
    assert_ok(r, hbvm_set_tangents(r->solver, 1, late_push));
    assert_ok(r, hbvm_init_tangents(r->solver, (double[1]){0}));
    reach(r, 3);
    assert_at_most(tangent_error(r, (double[1]){1 + exp(-2)}, 1), 1e-11);
    finish(r);
}

static int soft_floor(double t, const double *q, double *a, void *data) {
    a[0] = -1 + 2000 * pow(fmax(-q[0], 0), parameter_of(data));
    return 0;
}

/* The orbit crosses the kink in a step with 2000 h^2 near its tolerance. The Jacobian jumps by 2000
 * in that step, so the tangent errs by up to 2000 h, or 1e-5, at each of the four crossings. */
static void differences_do_not_reach_over_a_kink(void **state) {
    for (int variant = 0; variant < 2 * ALL_FORM_COUNT; ++variant) {
        describe_case("variant %d", variant);
        problem p = particle(soft_floor, 1, 0);
        p.parameter = variant % 2 ? 1.5 : 1;
        run *r = with_tangents(default_run(p, variant / 2, 0), 1, BY_DIFFERENCES);
        start_along_flow(r);
        reach(r, 5);
        assert_at_most(error_along_flow(r), 1e-4);
        finish(r);
    }
}

/* A charge in a magnetic field and a well, with friction. */
static int charge(double t, const double *y, double *a, void *data) {
    a[0] = -y[0] * y[0] * y[0] + (1 + y[1]) * y[3] - 0.1 * y[2];
    a[1] = -2 * y[1] - (1 + y[1]) * y[2];
    return 0;
}

static int charge_jacobian(double t, const double *y, double *jac, int64_t ld, void *data) {
    const double rows[2][4] = {{-3 * y[0] * y[0], y[3], -0.1, 1 + y[1]},
                               {0, -2 - y[2], -1 - y[1], 0}};
    for (int j = 0; j < 8; ++j)
        jac[j % 2 + j / 2 * ld] = rows[j % 2][j / 2];
    return 0;
}

static int charge_product(double t, const double *y, int column, const double *v, double *vdot,
                          void *data) {
    double jac[4][2];
    charge_jacobian(t, y, *jac, 2, data);
    for (int i = 0; i < 2; ++i)
        vdot[i] = jac[0][i] * v[0] + jac[1][i] * v[1] + jac[2][i] * v[2] + jac[3][i] * v[3];
    return 0;
}

/* The transition matrix takes f at the start to f at the end. */
static void a_force_may_depend_on_the_velocity(void **state) {
    const int sources[] = {BY_PRODUCT, BY_JACOBIAN, BY_DIFFERENCES};
    for (int j = 0; j < COUNT(sources); ++j)
        for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
            describe_case("source %d, iteration %d", sources[j], iteration);
            const problem p = {
                .n = 4, .second_order = true, .y0 = {1, 0.2, 0.3, -0.4}, .f = charge};
            run *r = default_run(p, FORM_ACCELERATION, 0);
            assert_ok(r, hbvm_set_acceleration_qv(r->solver, charge));
            assert_ok(r, hbvm_set_iteration(r->solver, iteration));
            assert_ok(r, hbvm_set_jacobian(r->solver,
                                           sources[j] == BY_JACOBIAN ? charge_jacobian : NULL));
            assert_ok(r, hbvm_set_tangents(r->solver, 4,
                                           sources[j] == BY_PRODUCT ? charge_product : NULL));
            double f0[4], f1[4], v[4][4];
            field(r, r->y, f0);
            reach(r, 7);
            field(r, r->y, f1);
            assert_ok(r, hbvm_get_tangents(r->solver, *v));
            for (int i = 0; i < 4; ++i)
                assert_near(v[0][i] * f0[0] + v[1][i] * f0[1] + v[2][i] * f0[2] + v[3][i] * f0[3],
                            f1[i], accuracy_of(sources[j]));
            finish(r);
        }
}

RUN_TESTS(TEST(kepler_has_its_monodromy_matrix), TEST(the_flow_carries_f_to_every_output),
          TEST(the_oscillator_has_its_sensitivity_to_the_frequency),
          TEST(differences_give_it_when_the_frequency_is_an_unknown),
          TEST(gauss_methods_give_a_symplectic_matrix), TEST(the_order_is_2s),
          TEST(they_go_with_lim_and_held_invariants), TEST(the_error_follows_the_tolerance),
          TEST(they_are_accurate_at_an_equilibrium),
          TEST(differences_work_at_any_size_of_the_state),
          TEST(a_stiff_transient_of_their_own_dies_out), TEST(every_kind_of_jacobian_serves),
          TEST(a_sensitivity_may_start_at_a_kink), TEST(differences_do_not_reach_over_a_kink),
          TEST(a_force_may_depend_on_the_velocity))
