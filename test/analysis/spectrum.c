/* X_s, its eigenvalues, and the parameters of the blended iteration. */
#include "support/assertions.h"

#include <complex.h>
#include <hbvm/analysis.h>

static void eigenvalues(int s, double complex *mu) {
    double real[HBVM_MAX_S], imag[HBVM_MAX_S];
    describe_case("s = %d", s);
    assert_int_equal(hbvm_x_matrix(s, NULL, real, imag), HBVM_SUCCESS);
    for (int j = 0; j < s; ++j)
        mu[j] = real[j] + I * imag[j];
}

static void entries_of_x(void **state) {
    const double xi1 = 1 / sqrt(12), xi2 = 1 / sqrt(60);
    const double columns[9] = {0.5, xi1, 0, -xi1, 0, xi2, 0, -xi2, 0};
    double x[9];
    assert_int_equal(hbvm_x_matrix(3, x, NULL, NULL), HBVM_SUCCESS);
    for (int i = 0; i < 9; ++i)
        assert_near(x[i], columns[i], DBL_EPSILON);
}

/* Brugnano and Iavernaro, Line Integral Methods, lecture notes, Beijing 2013, chapter 4. */
static void published_table(void **state) {
    const double table[6][3] = {{0.2887, 0.1340, 0.0774}, {0.1967, 0.2765, 0.1088},
                                {0.1475, 0.3793, 0.1119}, {0.1173, 0.4544, 0.1066},
                                {0.0971, 0.5114, 0.0993}, {0.0827, 0.5561, 0.0919}};
    for (int s = 2; s <= 7; ++s) {
        double found[3];
        describe_case("s = %d", s);
        assert_int_equal(hbvm_blended_parameters(s, &found[0], &found[1], &found[2]), HBVM_SUCCESS);
        for (int i = 0; i < 3; ++i)
            assert_near(found[i], table[s - 2][i], 0.5e-4);
    }
}

/* The product of the 1 - z mu_j is the denominator of the (s,s) Pade approximant of exp(z). */
static void eigenvalues_give_the_pade_denominator(void **state) {
    for (int s = 1; s <= HBVM_MAX_S; ++s) {
        double complex mu[HBVM_MAX_S], product[HBVM_MAX_S + 1] = {1};
        eigenvalues(s, mu);
        for (int j = 0; j < s; ++j)
            for (int i = j + 1; i > 0; --i)
                product[i] += mu[j] * product[i - 1];
        double coefficient = 1;
        for (int i = 1; i <= s; ++i) {
            coefficient *= (s - i + 1.0) / (i * (2 * s - i + 1));
            assert_at_most(cabs(product[i] / coefficient - 1), 1e-13);
        }
    }
}

/* The coefficients hardly constrain this root. The value is from mpmath, at 160 digits. */
static void worst_conditioned_eigenvalue(void **state) {
    double complex mu[32];
    eigenvalues(32, mu);
    assert_at_most(cabs(mu[30] - (0.023188649969601252 + 0.0009347196313406862 * I)), 1e-16);
}

static void order_of_the_eigenvalues(void **state) {
    for (int s = 1; s <= HBVM_MAX_S; ++s) {
        double complex mu[HBVM_MAX_S];
        eigenvalues(s, mu);
        for (int j = 0; j + 1 < s; j += 2) {
            assert_true(cimag(mu[j]) > 0 && mu[j + 1] == conj(mu[j]));
            assert_true(j + 2 == s || cabs(mu[j]) < cabs(mu[j + 2]));
        }
        assert_true(s % 2 == 0 || cimag(mu[s - 1]) == 0);
    }
}

/* The iteration multiplies the error along an eigenvector by q (mu - zeta)^2 / (mu (1 - q zeta)^2).
 */
static void rates_are_the_worst_over_all_eigenvalues(void **state) {
    for (int s = 1; s <= HBVM_MAX_S; ++s) {
        double complex mu[HBVM_MAX_S];
        double zeta, rho_star, rho_tilde, worst = 0;
        eigenvalues(s, mu);
        assert_int_equal(hbvm_blended_parameters(s, &zeta, &rho_star, &rho_tilde), HBVM_SUCCESS);
        for (int j = 0; j < s; ++j)
            worst = fmax(worst, pow(cabs(mu[j] - zeta), 2) / cabs(mu[j]));
        assert_near(zeta, cabs(mu[0]), DBL_EPSILON);
        assert_near(rho_tilde, worst, 1e-15);
        assert_near(rho_star, worst / (2 * zeta), 1e-15); /* at q = i / zeta */
        assert_true(rho_star < 1);
    }
}

RUN_TESTS(TEST(entries_of_x), TEST(published_table), TEST(eigenvalues_give_the_pade_denominator),
          TEST(worst_conditioned_eigenvalue), TEST(order_of_the_eigenvalues),
          TEST(rates_are_the_worst_over_all_eigenvalues))
