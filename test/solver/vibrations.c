/* Large systems q'' = a, whose sweeps solve for their vibrations. */
#include "support/assertions.h"

#include <float.h>
#include <stdlib.h>

enum { LEAST_SHIFTED = 64, MOST = 67 };

#define ok(call) assert_int_equal(call, HBVM_SUCCESS)

/* Unit masses between fixed ends, on springs of force d + cubic d^3. */
typedef struct chain {
    hbvm_solver *solver;
    int m;
    double cubic;
    double t, y[2 * MOST];
} chain;

static double stretch(const chain *c, const double *q, int stride, int i) {
    return (i < c->m ? q[i * stride] : 0) - (i > 0 ? q[(i - 1) * stride] : 0);
}

static void find_forces(const chain *c, const double *q, int stride, double *a) {
    for (int i = 0; i < c->m; ++i) {
        const double left = stretch(c, q, stride, i), right = stretch(c, q, stride, i + 1);
        a[i * stride] = (right - left) + c->cubic * (right * right * right - left * left * left);
    }
}

static int forces(double t, const double *q, double *a, void *data) {
    find_forces(data, q, 1, a);
    return 0;
}

static int batch_forces(const double *t, const double *q, double *a, void *data) {
    for (int lane = 0; lane < HBVM_LANES; ++lane)
        find_forces(data, q + lane, HBVM_LANES, a + lane);
    return 0;
}

static double energy(const chain *c) {
    long double sum = 0;
    for (int i = 0; i <= c->m; ++i) {
        const double d = stretch(c, c->y, 1, i), v = i < c->m ? c->y[c->m + i] : 0;
        sum += v * v / 2 + d * d / 2 + c->cubic * d * d * d * d / 4;
    }
    return (double)sum;
}

/* A slow mode of the linear chain and two fast ones. Mode j has omega = 2 sin(pi j / (2 m + 2)). */
static double three_modes(int m, int i, double t) {
    const int modes[] = {1, m / 2, m - 5};
    const double amplitudes[] = {1, 0.05, 0.1};
    double q = 0;
    for (int k = 0; k < COUNT(modes); ++k) {
        const double angle = PI * modes[k] / (m + 1);
        q += amplitudes[k] * sin(angle * (i + 1)) * cos(2 * sin(angle / 2) * t);
    }
    return q;
}

static void attach(chain *c, bool batch) {
    ok(hbvm_create(2 * c->m, &c->solver));
    ok(hbvm_set_user_data(c->solver, c));
    ok(batch ? hbvm_set_acceleration_batch(c->solver, batch_forces)
             : hbvm_set_acceleration(c->solver, forces));
}

static void start(chain *c, int m, double cubic, bool batch) {
    *c = (chain){.m = m, .cubic = cubic};
    for (int i = 0; i < m; ++i)
        c->y[i] = three_modes(m, i, 0);
    attach(c, batch);
    ok(hbvm_set_tolerances(c->solver, 1e-13, 1e-13));
    ok(hbvm_init(c->solver, 0, c->y));
}

static void go(chain *c, double t) { ok(hbvm_evolve(c->solver, t, &c->t, c->y)); }

/* The phases of the reference are rounded by 200 eps, and each mode is at most 1. */
static void every_kernel_follows_the_modes(void **state) {
    for (int kernels = HBVM_KERNELS_BASELINE; kernels <= HBVM_KERNELS_AVX512; ++kernels)
        for (int m = LEAST_SHIFTED; m <= MOST; ++m) {
            describe_case("kernels %d, m = %d", kernels, m);
            chain c;
            start(&c, m, 0, m % 2 == 1);
            if (hbvm_set_kernels(c.solver, kernels) == HBVM_SUCCESS) {
                go(&c, 100);
                for (int i = 0; i < m; ++i)
                    assert_near(c.y[i], three_modes(m, i, 100), 1e-13);
            }
            hbvm_free(&c.solver);
        }
}

/* In 1500 steps, errors of the quadrature of 0.015 eps may add up to 22 eps, and what the
 * iterations leave to 6 eps. Three deviations of a walk of 0.5 eps a step are 58 eps more. */
static void the_energy_does_not_drift(void **state) {
    chain c;
    start(&c, MOST, 1, true);
    const double initial = energy(&c);
    go(&c, 2000);
    assert_near(energy(&c) / initial, 1, 86 * DBL_EPSILON);
    hbvm_free(&c.solver);
}

static double sweeps_with(int m) {
    chain c;
    start(&c, m, 1, true);
    go(&c, 300);
    int64_t sweeps = 0;
    ok(hbvm_get_counter(c.solver, HBVM_COUNTER_ITERATIONS, &sweeps));
    hbvm_free(&c.solver);
    return (double)sweeps;
}

/* The fast modes have omega^2 = 2 and 4, so what is lagged is at most half as large. Over eight
 * sweeps that gains as much as one more, of about twelve. */
static void a_shift_saves_sweeps(void **state) {
    assert_at_most(sweeps_with(LEAST_SHIFTED), 11.0 / 12 * sweeps_with(LEAST_SHIFTED - 1));
}

static void checkpoints_and_threads_change_no_bit(void **state) {
    chain plain, c;
    start(&plain, MOST, 1, false);
    start(&c, MOST, 1, false);
    go(&plain, 70);
    for (int part = 1; part <= 7; ++part) {
        go(&c, 10 * part);
        int64_t size = 0;
        ok(hbvm_get_checkpoint_size(c.solver, &size));
        void *saved = malloc(size);
        ok(hbvm_save_checkpoint(c.solver, saved, size));
        hbvm_free(&c.solver);
        attach(&c, false);
        ok(hbvm_load_checkpoint(c.solver, saved, size));
        free(saved);
        hbvm_set_threads(c.solver, 1 + part % 2); /* The build may have none. */
    }
    assert_memory_equal(c.y, plain.y, sizeof c.y);
    hbvm_free(&plain.solver);
    hbvm_free(&c.solver);
}

RUN_TESTS(TEST(every_kernel_follows_the_modes), TEST(the_energy_does_not_drift),
          TEST(a_shift_saves_sweeps), TEST(checkpoints_and_threads_change_no_bit))
