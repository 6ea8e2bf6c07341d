/* On y' = lambda y, a step of HBVM(k,s) multiplies y by the (s,s) Pade approximant of
 * exp(h lambda). That gives order 2s and A-stability for every s. */
#include "support/assertions.h"

#include <complex.h>

/* By the recurrence of the continued fraction, since the terms of the polynomial cancel. */
static double complex numerator(int s, double complex z) {
    double complex before = 1, value = 1 + z / 2;
    for (int j = 1; j < s; ++j) {
        const double complex next = value + z * z / (16 * j * j - 4) * before;
        before = value;
        value = next;
    }
    return value;
}

static double complex pade(int s, double complex z) { return numerator(s, z) / numerator(s, -z); }

static int multiply(double t, const double *y, double *ydot, void *data) {
    const double complex *lambda = ((run *)data)->data;
    const double complex product = *lambda * (y[0] + I * y[1]);
    ydot[0] = creal(product);
    ydot[1] = cimag(product);
    return 0;
}

static double complex amplification(int k, int s, int iteration, double complex z) {
    describe_case("HBVM(%d,%d), iteration %d, z = %g + %g i", k, s, iteration, creal(z), cimag(z));
    run *r = fixed_run((problem){.n = 2, .y0 = {1, 0}, .f = multiply}, s % 2, k, s, 1);
    r->data = &z;
    assert_ok(r, hbvm_set_iteration(r->solver, iteration));
    reach(r, 1);
    const double complex factor = r->y[0] + I * r->y[1];
    finish(r);
    return factor;
}

static void every_method_gives_its_pade_approximant(void **state) {
    for (int s = 1; s <= HBVM_MAX_S; ++s) {
        const int ks[] = {s, s + 1, 2 * s + 3, HBVM_MAX_K};
        for (int i = 0; i < COUNT(ks); ++i) {
            for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
                const double complex z = (iteration == HBVM_ITERATION_NEWTON ? s : 1) * (I - 0.1);
                assert_at_most(cabs(amplification(ks[i], s, iteration, z) - pade(s, z)), 1e-13);
            }
        }
    }
}

static void the_left_half_plane_is_stable(void **state) {
    const double complex directions[] = {I, -0.01 + I, -1 - I, -1};
    for (int s = 1; s <= 8; ++s) {
        for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
            if (iteration == HBVM_ITERATION_FIXED_POINT)
                continue;
            for (int d = 0; d < COUNT(directions); ++d) {
                for (int exponent = -1; exponent <= 6; ++exponent) {
                    const double complex z = pow(10, exponent) * directions[d];
                    const double complex factor = amplification(s + 2, s, iteration, z);
                    const double round_off = 1e-14 * (10 + cabs(z));
                    assert_at_most(cabs(factor), 1 + round_off);
                    assert_at_most(cabs(factor - pade(s, z)), round_off);
                }
            }
        }
    }
}

static void a_stiff_oscillator_turns_by_the_pade_angle_in_every_form(void **state) {
    for (int s = 1; s <= 12; ++s) {
        for (int form = 0; form < FORM_COUNT; ++form) {
            describe_case("s = %d, form %d", s, form);
            run *r = fixed_run(oscillator(1000), form, s + 4, s, 0.1);
            reach(r, 2);
            const double complex expected = cpow(pade(s, 100 * I), 20);
            assert_near(r->y[0], creal(expected), 1e-11);
            assert_near(r->y[1] / 1000, -cimag(expected), 1e-11);
            finish(r);
        }
    }
}

/* Prothero and Robinson's problem. Fixed point needs a million steps for its solution, cos t. */
static int drawn_to_cosine(double t, const double *y, double *ydot, void *data) {
    ydot[0] = -1e6 * (y[0] - cos(t)) - sin(t);
    return 0;
}

/* Two pendulums that a stiff spring makes swing as one. */
static int tied_pendulums(double t, const double *q, double *a, void *data) {
    a[0] = -sin(q[0]) - 1e8 * (q[0] - q[1]);
    a[1] = -sin(q[1]) + 1e8 * (q[0] - q[1]);
    return 0;
}

static void adaptive_steps_pass_over_a_fast_mode_at_rest(void **state) {
    const problem tied = {.n = 4, .y0 = {1, 1 + 1e-13}, .second_order = true, .f = tied_pendulums};
    for (int s = 4; s <= 12; s += 4) {
        for (int digits = 6; digits <= 9; ++digits) {
            describe_case("s = %d, tolerance 1e-%d", s, digits);
            const double tolerance = pow(10, -digits);
            run *r = adaptive_run(scalar_problem(drawn_to_cosine, 1), FORM_RHS, 16, s, tolerance);
            assert_ok(r, hbvm_set_max_steps(r->solver, 1000));
            reach(r, 10);
            assert_near(r->y[0], cos(10), 100 * tolerance);
            finish(r);

            r = adaptive_run(tied, FORM_ACCELERATION, 16, s, tolerance);
            assert_ok(r, hbvm_set_max_steps(r->solver, 1000));
            reach(r, 10);
            assert_near(r->y[2] * r->y[2] / 2 - cos(r->y[0]), -cos(1), 100 * tolerance);
            finish(r);
        }
    }
}

RUN_TESTS(TEST(adaptive_steps_pass_over_a_fast_mode_at_rest),
          TEST(every_method_gives_its_pade_approximant), TEST(the_left_half_plane_is_stable),
          TEST(a_stiff_oscillator_turns_by_the_pade_angle_in_every_form))
