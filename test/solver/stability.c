/* On y' = lambda y, a step of HBVM(k,s) multiplies y by the (s,s) Pade approximant of
 * exp(h lambda). That gives order 2s and A-stability for every s. */
#include "support/assertions.h"

#include <complex.h>

static long double complex numerator(int s, long double complex z) {
    long double complex sum = 1, term = 1;
    for (int j = 0; j < s; ++j) {
        term *= z * (s - j) / ((2 * s - j) * (j + 1.0L));
        sum += term;
    }
    return sum;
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

RUN_TESTS(TEST(every_method_gives_its_pade_approximant), TEST(the_left_half_plane_is_stable),
          TEST(a_stiff_oscillator_turns_by_the_pade_angle_in_every_form))
