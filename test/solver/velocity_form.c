/* q'' = a(t, q, q'). */
#include "support/assertions.h"
#include "support/ranks.h"

#include <stdlib.h>
#include <string.h>

enum { MOST = 12, LINKS = MOST / 2, LANES = HBVM_LANES };

/* The user data, which is all of a test's state. */
typedef struct body {
    hbvm_solver *solver;
    int n;
    hbvm_rhs_fn a;
    double stiffness, damping, gyration; /* of the chain */
    double c;                            /* of its linear solver */
    double t, y[MOST];
    int status;
} body;

#define ok(call) assert_int_equal(call, HBVM_SUCCESS)

static int in_batches(const double *t, const double *y, double *a, void *data) {
    const body *b = data;
    for (int l = 0; l < LANES; ++l) {
        double point[MOST], result[MOST];
        for (int i = 0; i < b->n; ++i)
            point[i] = y[i * LANES + l];
        b->a(t[l], point, result, data);
        for (int i = 0; i < b->n / 2; ++i)
            a[i * LANES + l] = result[i];
    }
    return 0;
}

static int in_first_order(double t, const double *y, double *f, void *data) {
    const body *b = data;
    memcpy(f, y + b->n / 2, sizeof *f * (b->n / 2));
    return b->a(t, y, f + b->n / 2, data);
}

static void start(body *b, int n, hbvm_rhs_fn a, const double *y0, bool batch) {
    *b = (body){.n = n, .a = a};
    memcpy(b->y, y0, sizeof *y0 * n);
    ok(hbvm_create(n, &b->solver));
    ok(hbvm_set_user_data(b->solver, b));
    ok(batch ? hbvm_set_acceleration_qv_batch(b->solver, in_batches)
             : hbvm_set_acceleration_qv(b->solver, a));
    ok(hbvm_init(b->solver, 0, y0));
}

static void fix(body *b, int k, int s, double h) {
    ok(hbvm_set_method(b->solver, k, s));
    ok(hbvm_set_fixed_step(b->solver, h));
}

static void go(body *b, double t) {
    if (hbvm_evolve(b->solver, t, &b->t, b->y) != HBVM_SUCCESS)
        fail_msg("%s", hbvm_last_error(b->solver));
}

static double count(const body *b, int which) {
    int64_t value = 0;
    ok(hbvm_get_counter(b->solver, which, &value));
    return (double)value;
}

/* A charge in the field B = (0, 0, r), with r^2 = x^2 + y^2. */
static const double charge_start[] = {0.9, 0.1, 0, 0.3, 0.5, 0.2};

static int charge(double t, const double *y, double *a, void *data) {
    (void)t, (void)data;
    const double field = sqrt(y[0] * y[0] + y[1] * y[1]);
    a[0] = y[4] * field;
    a[1] = -y[3] * field;
    a[2] = 0;
    return 0;
}

/* The energy, and the canonical angular momentum. */
static int charge_values(const double *y, double *values, void *data) {
    (void)data;
    values[0] = (y[3] * y[3] + y[4] * y[4] + y[5] * y[5]) / 2;
    values[1] = y[0] * y[4] - y[1] * y[3] + pow(hypot(y[0], y[1]), 3) / 3;
    return 0;
}

static int charge_gradients(const double *y, double *grad, void *data) {
    (void)data;
    const double r = hypot(y[0], y[1]);
    const double both[] = {0, 0,     0,    y[3], y[4], y[5], y[4] + r * y[0], r * y[1] - y[3],
                           0, -y[1], y[0], 0};
    memcpy(grad, both, sizeof both);
    return 0;
}

static double charge_drift(const body *b, int v) {
    double now[2], first[2];
    charge_values(b->y, now, NULL);
    charge_values(charge_start, first, NULL);
    return fabs(now[v] - first[v]);
}

/* A force that depends on t, q and q', made so that q = (sin t, cos 2t). */
static void exact_path(double t, double *y) {
    const double path[] = {sin(t), cos(2 * t), cos(t), -2 * sin(2 * t)};
    memcpy(y, path, sizeof path);
}

static int steered(double t, const double *y, double *a, void *data) {
    (void)data;
    double e[4];
    exact_path(t, e);
    a[0] = -y[0] + (y[3] * cos(y[1]) - e[3] * cos(e[1]));
    a[1] = -4 * y[1] - (y[2] * y[2] * y[2] - e[2] * e[2] * e[2]) / 3;
    return 0;
}

static void start_steered(body *b, bool batch) {
    double y0[4];
    exact_path(0, y0);
    start(b, 4, steered, y0, batch);
}

static double steered_error(double t, const double *y) {
    double e[4];
    exact_path(t, e);
    return distance(y, e, 4);
}

/* A chain with springs, dampers and gyroscopic forces between neighbours. It is driven so that
 * q_i = sin(t + i). Both derivatives are tridiagonal, and they do not commute. */
static double chain_entry(const body *b, int i, int column) {
    const int j = column % LINKS;
    if (abs(i - j) > 1)
        return 0;
    if (column < LINKS)
        return b->stiffness * (i == j ? -2 - i : 1);
    return i == j ? -b->damping * (1 + i % 2) : b->gyration * (j - i);
}

static void chain_path(double t, double *y) {
    for (int i = 0; i < LINKS; ++i) {
        y[i] = sin(t + i);
        y[LINKS + i] = cos(t + i);
    }
}

static int chain(double t, const double *y, double *a, void *data) {
    double e[MOST];
    chain_path(t, e);
    for (int i = 0; i < LINKS; ++i) {
        a[i] = -e[i];
        for (int j = 0; j < MOST; ++j)
            a[i] += chain_entry(data, i, j) * (y[j] - e[j]);
    }
    return 0;
}

static int chain_dense(double t, const double *y, double *jac, int64_t ld, void *data) {
    (void)t, (void)y;
    for (int j = 0; j < MOST; ++j)
        for (int i = 0; i < LINKS; ++i)
            jac[i + j * ld] = chain_entry(data, i, j);
    return 0;
}

static int chain_band(double t, const double *y, double *jac, int64_t ld, void *data) {
    (void)t, (void)y;
    for (int j = 0; j < MOST; ++j)
        for (int i = 0; i < LINKS; ++i)
            if (abs(i - j % LINKS) <= 1)
                jac[1 + i - j % LINKS + j * ld] = chain_entry(data, i, j);
    return 0;
}

static int chain_sparse(double t, const double *y, double *values, void *data) {
    (void)t, (void)y;
    for (int j = 0; j < MOST; ++j)
        for (int i = 0; i < LINKS; ++i)
            if (abs(i - j % LINKS) <= 1)
                *values++ = chain_entry(data, i, j);
    return 0;
}

static int keep_c(double t, const double *y, double c, void *data) {
    (void)t, (void)y;
    ((body *)data)->c = c;
    return 0;
}

static double chain_matrix(const body *b, int i, int j) {
    return (i == j) - b->c * (chain_entry(b, i, LINKS + j) + b->c * chain_entry(b, i, j));
}

static int chain_solve(double *x, int columns, void *data) {
    for (; columns > 0; --columns, x += LINKS) {
        double pivots[LINKS] = {chain_matrix(data, 0, 0)};
        for (int i = 1; i < LINKS; ++i) {
            const double factor = chain_matrix(data, i, i - 1) / pivots[i - 1];
            pivots[i] = chain_matrix(data, i, i) - factor * chain_matrix(data, i - 1, i);
            x[i] -= factor * x[i - 1];
        }
        x[LINKS - 1] /= pivots[LINKS - 1];
        for (int i = LINKS - 2; i >= 0; --i)
            x[i] = (x[i] - chain_matrix(data, i, i + 1) * x[i + 1]) / pivots[i];
    }
    return 0;
}

/* False if this build lacks the kind. */
static bool set_chain_jacobian(body *b, int kind) {
    static const int64_t starts[] = {0, 2, 5, 8, 11, 14, 16};
    static const int64_t rows[] = {0, 1, 0, 1, 2, 1, 2, 3, 2, 3, 4, 3, 4, 5, 4, 5};
    int status = HBVM_SUCCESS;
    if (kind == JACOBIAN_DENSE)
        status = hbvm_set_jacobian(b->solver, chain_dense);
    else if (kind == JACOBIAN_BAND || kind == JACOBIAN_BAND_DIFFERENCES)
        status = hbvm_set_band_jacobian(b->solver, 1, 1, kind == JACOBIAN_BAND ? chain_band : NULL);
    else if (kind == JACOBIAN_SPARSE || kind == JACOBIAN_SPARSE_DIFFERENCES)
        status = hbvm_set_sparse_jacobian(b->solver, LINKS, starts, rows,
                                          kind == JACOBIAN_SPARSE ? chain_sparse : NULL);
    else if (kind == JACOBIAN_USER_SOLVER)
        status = hbvm_set_linear_solver(b->solver, keep_c, chain_solve);
    assert_true(status == HBVM_SUCCESS || status == HBVM_UNSUPPORTED);
    return status == HBVM_SUCCESS;
}

/* Stiffness, damping and gyration: each alone, and all together. */
static const double stiff_chains[][3] = {{1e5, 0, 0}, {1, 1e4, 0}, {1, 0, 1e3}, {1e5, 200, 300}};

static void start_chain(body *b, const double *constants, bool batch) {
    double y0[MOST];
    chain_path(0, y0);
    start(b, MOST, chain, y0, batch);
    b->stiffness = constants[0];
    b->damping = constants[1];
    b->gyration = constants[2];
}

static double chain_error(const body *b) {
    double e[MOST];
    chain_path(b->t, e);
    return distance(b->y, e, MOST);
}

static void a_magnetic_field_does_no_work(void **state) {
    (void)state;
    static const int methods[][2] = {{8, 2}, {3, 1}, {7, 6}, {16, 12}, {20, 3}};
    for (int kernels = HBVM_KERNELS_BASELINE; kernels <= HBVM_KERNELS_AVX512; ++kernels)
        for (int c = 0; c < 2 * COUNT(methods); ++c) {
            describe_case("kernels %d, case %d", kernels, c);
            body b;
            start(&b, 6, charge, charge_start, c % 2);
            fix(&b, methods[c / 2][0], methods[c / 2][1], 0.5);
            const bool available = hbvm_set_kernels(b.solver, kernels) == HBVM_SUCCESS;
            for (int step = 1; available && step <= 1000; ++step) {
                go(&b, 0.5 * step);
                assert_at_most(charge_drift(&b, 0), 2e-15);
            }
            hbvm_free(&b.solver);
        }
}

/* A sweep that hands the change of each velocity on to the next does the work of two. The guess and
 * the forces from the position take back less than half of that gain, and the probes not all. */
static void gyration_takes_fewer_calls_than_the_first_order_form(void **state) {
    (void)state;
    for (int c = 0; c < 4; ++c) {
        describe_case("case %d", c);
        body b, first;
        start(&b, 6, charge, charge_start, c % 2);
        start(&first, 6, charge, charge_start, false);
        ok(hbvm_set_rhs(first.solver, in_first_order));
        if (c >= 2)
            fix(&b, 8, 8, 1), fix(&first, 8, 8, 1);
        go(&b, 200), go(&first, 200);
        assert_at_most(distance(b.y, first.y, 6), 1e-11);
        assert_at_most(count(&b, HBVM_COUNTER_ITERATIONS) / count(&first, HBVM_COUNTER_ITERATIONS),
                       0.75);
        assert_at_most(count(&b, HBVM_COUNTER_RHS_POINTS), count(&first, HBVM_COUNTER_RHS_POINTS));
        hbvm_free(&b.solver);
        hbvm_free(&first.solver);
    }
}

/* The guess is exact, so no sweep calls a again after it has been probed. */
static void a_charge_that_moves_along_the_field_goes_straight(void **state) {
    (void)state;
    const double y0[] = {1, 0, 0, 0, 0, 1};
    for (int c = 0; c < 4; ++c) {
        describe_case("case %d", c);
        body b;
        start(&b, 6, charge, y0, c % 2);
        if (c >= 2)
            fix(&b, 8, 4, 0.5);
        go(&b, 10);
        const double exact[] = {1, 0, 10, 0, 0, 1};
        assert_at_most(distance(b.y, exact, 6), 1e-14);
        hbvm_free(&b.solver);
    }
}

/* The data are those of Hairer, Norsett and Wanner, Solving ODEs I, section II.0. */
static int earth_and_moon(double t, const double *y, double *a, void *data) {
    (void)t, (void)data;
    const double moon = 0.012277471, earth = 1 - moon;
    const double to_earth = earth / pow(hypot(y[0] + moon, y[1]), 3);
    const double to_moon = moon / pow(hypot(y[0] - earth, y[1]), 3);
    a[0] = y[0] + 2 * y[3] - to_earth * (y[0] + moon) - to_moon * (y[0] - earth);
    a[1] = y[1] - 2 * y[2] - (to_earth + to_moon) * y[1];
    return 0;
}

/* The orbit magnifies the rounding of its data about a million times, and so that of each step near
 * the moon. A hundred of those walk to 1e6 eps sqrt(100) = 2.2e-9, and the bound is twice that. */
static void the_arenstorf_orbit_closes(void **state) {
    (void)state;
    const double y0[] = {0.994, 0, 0, -2.00158510637908252240537862224};
    double calls[3];
    for (int c = 0; c < 3; ++c) {
        describe_case("case %d", c);
        body b;
        start(&b, 4, earth_and_moon, y0, c == 1);
        ok(hbvm_set_rhs_cost(b.solver, c == 2 ? 1e5 : 0));
        go(&b, 17.0652165601579625588917206249);
        assert_at_most(distance(b.y, y0, 4), 4.4e-9);
        calls[c] = count(&b, HBVM_COUNTER_RHS_POINTS);
        hbvm_free(&b.solver);
    }
    assert_at_most(calls[2], 0.75 * calls[0]);
}

/* At the start the moon is 0.006 away, so the rounding of q moves a by hundreds of eps. If that
 * passed for an error, the first step would be taken again. */
static void the_rounding_of_a_position_is_no_error(void **state) {
    (void)state;
    for (int c = 0; c < 16; ++c) {
        describe_case("case %d", c);
        const double y0[] = {0.994 + 1e-7 * c, 0, 0, -2};
        body b;
        start(&b, 4, earth_and_moon, y0, c % 2);
        go(&b, 0.1);
        assert_exactly(count(&b, HBVM_COUNTER_REJECTED_STEPS), 0);
        hbvm_free(&b.solver);
    }
}

static void the_order_is_2s(void **state) {
    (void)state;
    for (int s = 1; s <= 4; ++s)
        for (int c = 0; c < 3; ++c) {
            describe_case("s = %d, case %d", s, c);
            double errors[2];
            for (int halved = 0; halved < 2; ++halved) {
                body b;
                start_steered(&b, halved);
                fix(&b, c == 0 ? s : s + 4, s, (s < 3 ? 0.0625 : 0.25) / (1 + halved));
                ok(hbvm_set_nodes(b.solver, c == 2 ? HBVM_NODES_LOBATTO : HBVM_NODES_GAUSS));
                go(&b, 2);
                errors[halved] = steered_error(b.t, b.y);
                hbvm_free(&b.solver);
            }
            assert_near(log2(errors[0] / errors[1]), 2 * s, 0.3);
        }
}

/* Of Newton's iteration, for each step. At round-off it is chance when a stall is seen. */
static double sweeps_above_round_off(const double *constants, int s, int kind) {
    body b;
    start_chain(&b, constants, false);
    fix(&b, s, s, 0.25);
    ok(hbvm_set_iteration(b.solver, HBVM_ITERATION_NEWTON));
    ok(hbvm_set_iteration_tolerance(b.solver, 1e-8));
    assert_true(set_chain_jacobian(&b, kind));
    go(&b, 1);
    const double sweeps = count(&b, HBVM_COUNTER_ITERATIONS) / count(&b, HBVM_COUNTER_STEPS);
    hbvm_free(&b.solver);
    return sweeps;
}

/* For k = s both forms are the Gauss method. Newton's iteration is exact on a linear problem. */
static void every_iteration_and_jacobian_takes_the_same_stiff_steps(void **state) {
    (void)state;
    for (int c = 0; c < 2 * COUNT(stiff_chains); ++c) {
        const int s = c % 2 == 0 ? 3 : 9;
        body gauss;
        start_chain(&gauss, stiff_chains[c / 2], false);
        ok(hbvm_set_rhs(gauss.solver, in_first_order));
        ok(hbvm_set_iteration(gauss.solver, HBVM_ITERATION_NEWTON));
        fix(&gauss, s, s, 0.25);
        go(&gauss, 1);
        for (int kind = 0; kind < JACOBIAN_COUNT; ++kind)
            for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
                const bool newton = iteration == HBVM_ITERATION_NEWTON;
                if (iteration == HBVM_ITERATION_FIXED_POINT ||
                    (newton && kind == JACOBIAN_USER_SOLVER))
                    continue;
                describe_case("case %d, Jacobian %d, iteration %d", c, kind, iteration);
                body b;
                start_chain(&b, stiff_chains[c / 2], (kind + iteration) % 2);
                fix(&b, s, s, 0.25);
                ok(hbvm_set_iteration(b.solver, iteration));
                if (set_chain_jacobian(&b, kind)) {
                    go(&b, 1);
                    assert_at_most(distance(b.y, gauss.y, MOST), 1e-10);
                    if (newton)
                        assert_at_most(sweeps_above_round_off(stiff_chains[c / 2], s, kind), 3);
                }
                hbvm_free(&b.solver);
            }
        hbvm_free(&gauss.solver);
    }
}

/* They are about as long as those of the first-order form. Without damping no two runs compare:
 * each must follow the vibrations that its own errors have set off. */
static void adaptive_steps_pass_over_stiffness(void **state) {
    (void)state;
    for (int c = 0; c < COUNT(stiff_chains); ++c) {
        body first;
        start_chain(&first, stiff_chains[c], false);
        ok(hbvm_set_rhs(first.solver, in_first_order));
        ok(hbvm_set_tolerances(first.solver, 1e-8, 1e-8));
        go(&first, 5);
        for (int kind = 0; kind < JACOBIAN_COUNT; ++kind) {
            describe_case("chain %d, Jacobian %d", c, kind);
            body b;
            start_chain(&b, stiff_chains[c], kind % 2);
            ok(hbvm_set_tolerances(b.solver, 1e-8, 1e-8));
            if (set_chain_jacobian(&b, kind)) {
                go(&b, 5);
                assert_at_most(chain_error(&b), 1e-6);
                if (b.damping > 0)
                    assert_at_most(count(&b, HBVM_COUNTER_STEPS),
                                   1.5 * count(&first, HBVM_COUNTER_STEPS));
                assert_at_least(count(&b, HBVM_COUNTER_FACTORIZATIONS), 1);
            }
            hbvm_free(&b.solver);
        }
        hbvm_free(&first.solver);
    }
}

static void adaptive_steps_keep_the_energy_and_see_no_roughness(void **state) {
    (void)state;
    static const int methods[][2] = {{0, 0}, {8, 2}, {8, 4}, {6, 6}};
    for (int c = 0; c < 2 * COUNT(methods); ++c) {
        describe_case("case %d", c);
        body b;
        start(&b, 6, charge, charge_start, c % 2);
        ok(hbvm_set_method(b.solver, methods[c / 2][0], methods[c / 2][1]));
        ok(hbvm_set_tolerances(b.solver, 1e-6, 1e-6));
        go(&b, 100);
        assert_at_most(charge_drift(&b, 0), 2e-15);
        assert_at_most(charge_drift(&b, 1), 1e-6 * count(&b, HBVM_COUNTER_STEPS));
        int roughness = HBVM_ROUGH;
        double since = 0;
        ok(hbvm_get_roughness(b.solver, &roughness, &since));
        assert_int_equal(roughness, HBVM_SMOOTH);
        hbvm_free(&b.solver);
    }
}

/* The tables are rounded anew every few hundred steps. Round-off adds up as a random walk. */
static void long_adaptive_runs_stay_on_the_solution(void **state) {
    (void)state;
    static const int methods[][2] = {{0, 0}, {12, 3}, {6, 6}};
    for (int c = 0; c < COUNT(methods); ++c) {
        describe_case("case %d", c);
        body b;
        start(&b, 6, charge, charge_start, true);
        ok(hbvm_set_method(b.solver, methods[c][0], methods[c][1]));
        ok(hbvm_set_tolerances(b.solver, 1e-12, 1e-12));
        while (count(&b, HBVM_COUNTER_STEPS) < 2000)
            go(&b, b.t + 10);
        const double steps = count(&b, HBVM_COUNTER_STEPS);
        assert_at_most(charge_drift(&b, 0), DBL_EPSILON * sqrt(steps));
        assert_at_most(charge_drift(&b, 1), 1e-12 * steps);
        hbvm_free(&b.solver);
    }
}

static int in_single_precision(double t, const double *y, double *a, void *data) {
    steered(t, y, a, data);
    a[0] = (float)a[0];
    a[1] = (float)a[1];
    return 0;
}

static void noise_is_measured(void **state) {
    (void)state;
    body b;
    start_steered(&b, false);
    ok(hbvm_set_acceleration_qv(b.solver, in_single_precision));
    go(&b, 5);
    assert_at_most(steered_error(b.t, b.y), 1e-5);
    assert_at_most(count(&b, HBVM_COUNTER_STEPS), 200);
    hbvm_free(&b.solver);
}

static int first_velocity(double t, const double *y, double *g, void *data) {
    (void)t, (void)data;
    *g = y[2];
    return 0;
}

static void outputs_and_events_lie_on_the_solution(void **state) {
    (void)state;
    body b;
    start_steered(&b, false);
    ok(hbvm_set_events(b.solver, 1, first_velocity));
    for (int zero = 0; zero < 2; ++zero) {
        assert_int_equal(hbvm_evolve(b.solver, 10, &b.t, b.y), HBVM_EVENT);
        assert_near(b.t, (zero + 0.5) * acos(-1), 1e-12);
        double from = 0, to = 0, y[4];
        ok(hbvm_get_step_interval(b.solver, &from, &to));
        ok(hbvm_get_dense_output(b.solver, (2 * from + to) / 3, y));
        assert_at_most(steered_error((2 * from + to) / 3, y), 1e-12);
    }
    hbvm_free(&b.solver);
}

static void invariants_are_kept_by_lim_and_by_holding(void **state) {
    (void)state;
    enum { FREE, LIM, LIM_BLENDED, HELD };
    for (int way = FREE; way <= HELD; ++way) {
        describe_case("way %d", way);
        body b;
        start(&b, 6, charge, charge_start, false);
        fix(&b, 4, 2, 0.25);
        if (way == HELD)
            ok(hbvm_set_held_invariants(b.solver, 2, charge_values, NULL));
        else if (way != FREE)
            ok(hbvm_set_invariants(b.solver, 2, 16, charge_values, charge_gradients));
        if (way == LIM_BLENDED)
            ok(hbvm_set_iteration(b.solver, HBVM_ITERATION_BLENDED));
        ok(hbvm_check_derivatives(b.solver, 0, charge_start));
        go(&b, 50.1);
        assert_at_most(charge_drift(&b, 0), 1e-14);
        if (way == FREE)
            assert_at_least(charge_drift(&b, 1), 1e-8);
        else
            assert_at_most(charge_drift(&b, 1), 1e-14);
        hbvm_free(&b.solver);
    }
}

static int chain_without_damping(double t, const double *y, double *jac, int64_t ld, void *data) {
    chain_dense(t, y, jac, ld, data);
    jac[2 + (LINKS + 2) * ld] = 0;
    return 0;
}

static void both_derivatives_are_checked(void **state) {
    (void)state;
    body b;
    start_chain(&b, (const double[]){3, 2, 1}, false);
    for (int kind = 0; kind < JACOBIAN_COUNT; ++kind)
        if (set_chain_jacobian(&b, kind))
            ok(hbvm_check_derivatives(b.solver, 0.3, b.y));
    ok(hbvm_set_jacobian(b.solver, chain_without_damping));
    assert_int_equal(hbvm_check_derivatives(b.solver, 0.3, b.y), HBVM_BAD_DERIVATIVES);
    assert_non_null(strstr(hbvm_last_error(b.solver), "(2, 8)"));

    b.stiffness = 0; /* only da/dq' leaves the diagonal */
    ok(hbvm_set_band_jacobian(b.solver, 0, 0, NULL));
    assert_int_equal(hbvm_check_derivatives(b.solver, 0.3, b.y), HBVM_BAD_DERIVATIVES);
    hbvm_free(&b.solver);
}

static void checkpoints_and_threads_keep_the_bits(void **state) {
    (void)state;
    static const double chains[][3] = {{3, 0.1, 1}, {1e5, 200, 300}};
    for (int c = 0; c < 2 * COUNT(chains); ++c) {
        describe_case("case %d", c);
        body b, twin;
        start_chain(&b, chains[c / 2], c % 2);
        start_chain(&twin, chains[c / 2], c % 2);
        go(&b, 3);
        int64_t size = 0;
        ok(hbvm_get_checkpoint_size(b.solver, &size));
        void *bytes = malloc(size);
        ok(hbvm_save_checkpoint(b.solver, bytes, size));
        ok(hbvm_load_checkpoint(twin.solver, bytes, size));
        const int threaded = hbvm_set_threads(twin.solver, 2);
        assert_true(threaded == HBVM_SUCCESS || threaded == HBVM_UNSUPPORTED);
        go(&b, 5);
        go(&twin, 5);
        assert_memory_equal(b.y, twin.y, sizeof b.y);

        ok(hbvm_set_acceleration(twin.solver, chain));
        assert_int_equal(hbvm_load_checkpoint(twin.solver, bytes, size), HBVM_BAD_CHECKPOINT);
        assert_non_null(strstr(hbvm_last_error(twin.solver), "another problem"));
        free(bytes);
        hbvm_free(&b.solver);
        hbvm_free(&twin.solver);
    }
}

static void run_rank(void *data) {
    body *b = data;
    b->status = hbvm_evolve(b->solver, 3, &b->t, b->y);
}

static void ranks_take_their_steps_together(void **state) {
    (void)state;
    static const double chains[][3] = {{3, 0.1, 1}, {1, 2, 0}, {1e5, 200, 300}};
    for (int other = 1; other < COUNT(chains); ++other) {
        body ranks[2];
        for (int r = 0; r < 2; ++r) {
            start_chain(&ranks[r], chains[r == 0 ? 0 : other], false);
            set_chain_jacobian(&ranks[r], JACOBIAN_USER_SOLVER);
            ok(hbvm_set_tolerances(ranks[r].solver, 1e-9, 1e-9));
            ok(hbvm_set_reduction(ranks[r].solver, rank_reduce, NULL));
        }
        assert_true(run_two_ranks(run_rank, &ranks[0], &ranks[1]));
        for (int r = 0; r < 2; ++r) {
            ok(ranks[r].status);
            assert_at_most(chain_error(&ranks[r]), 1e-7);
            hbvm_free(&ranks[r].solver);
        }
    }
}

static void the_last_setter_wins_and_bad_ones_are_refused(void **state) {
    (void)state;
    body b;
    start_steered(&b, false);
    for (int leg = 1; leg <= 4; ++leg) {
        assert_int_equal(hbvm_set_acceleration_qv(b.solver, NULL), HBVM_BAD_INPUT);
        assert_int_equal(hbvm_set_acceleration_qv_batch(b.solver, NULL), HBVM_BAD_INPUT);
        go(&b, leg);
        ok(leg % 2 == 1 ? hbvm_set_rhs(b.solver, in_first_order)
                        : hbvm_set_acceleration_qv_batch(b.solver, in_batches));
    }
    assert_at_most(steered_error(b.t, b.y), 1e-12);
    hbvm_free(&b.solver);

    ok(hbvm_create(3, &b.solver));
    assert_int_equal(hbvm_set_acceleration_qv(b.solver, steered), HBVM_BAD_INPUT);
    hbvm_free(&b.solver);
}

RUN_TESTS(TEST(a_magnetic_field_does_no_work),
          TEST(gyration_takes_fewer_calls_than_the_first_order_form),
          TEST(a_charge_that_moves_along_the_field_goes_straight), TEST(the_arenstorf_orbit_closes),
          TEST(the_rounding_of_a_position_is_no_error), TEST(the_order_is_2s),
          TEST(every_iteration_and_jacobian_takes_the_same_stiff_steps),
          TEST(adaptive_steps_pass_over_stiffness),
          TEST(adaptive_steps_keep_the_energy_and_see_no_roughness),
          TEST(long_adaptive_runs_stay_on_the_solution), TEST(noise_is_measured),
          TEST(outputs_and_events_lie_on_the_solution),
          TEST(invariants_are_kept_by_lim_and_by_holding), TEST(both_derivatives_are_checked),
          TEST(checkpoints_and_threads_keep_the_bits), TEST(ranks_take_their_steps_together),
          TEST(the_last_setter_wins_and_bad_ones_are_refused))
