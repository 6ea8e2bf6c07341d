/* The matrices E and C. That they give the solver's result is checked by silent_stages.c. */
#include "support/assertions.h"

#include <hbvm/analysis.h>

enum { K = 9, S = 3 };

/* The stages lie in the range of A, so E A_f = A for the fundamental rows A_f; and C = A_f E. */
static void defining_equations(void **state) {
    const int fundamental[S] = {8, 2, 5};
    for (int family = HBVM_NODES_GAUSS; family <= HBVM_NODES_NEWTON_COTES; ++family) {
        double a[K * K], e[K * S], c[S * S];
        describe_case("family %d", family);
        assert_int_equal(hbvm_butcher_tableau(family, K, S, a, NULL, NULL), HBVM_SUCCESS);
        assert_int_equal(hbvm_fundamental_stages(family, K, S, fundamental, e, c, NULL),
                         HBVM_SUCCESS);
        for (int i = 0; i < K * K; ++i) {
            double sum = 0;
            for (int l = 0; l < S; ++l)
                sum += e[i % K + l * K] * a[fundamental[l] + i / K * K];
            assert_near(sum, a[i], 1e-15);
        }
        for (int i = 0; i < S * S; ++i) {
            double sum = 0;
            for (int l = 0; l < K; ++l)
                sum += a[fundamental[i % S] + l * K] * e[l + i / S * K];
            assert_near(sum, c[i], 1e-15);
        }
    }
}

/* Without silent stages C is the Gauss matrix: squared Frobenius norm 5/12, determinant 1/12. */
static void condition_of_the_gauss_matrix(void **state) {
    double condition;
    assert_int_equal(hbvm_fundamental_stages(HBVM_NODES_GAUSS, 2, 2, (const int[]){0, 1}, NULL,
                                             NULL, &condition),
                     HBVM_SUCCESS);
    assert_near(condition + 1 / condition, 5, 1e-14);
}

/* The values are from C = I_f X_s I_f^-1 in mpmath, at 160 digits. */
static void condition_beyond_the_reach_of_an_inverse(void **state) {
    const struct {
        int k, s, first;
        double condition;
    } cases[] = {{10, 3, 0, 6563.823424635149},
                 {100, 3, 0, 11594548983.699171},
                 {40, 16, 0, 1.6003618213164472e18},
                 {128, 32, 96, 4.2681433614404686e96}};
    for (int i = 0; i < COUNT(cases); ++i) {
        int fundamental[HBVM_MAX_S];
        for (int j = 0; j < cases[i].s; ++j)
            fundamental[j] = cases[i].first + j;
        double condition;
        describe_case("HBVM(%d,%d)", cases[i].k, cases[i].s);
        assert_int_equal(hbvm_fundamental_stages(HBVM_NODES_GAUSS, cases[i].k, cases[i].s,
                                                 fundamental, NULL, NULL, &condition),
                         HBVM_SUCCESS);
        assert_near(condition / cases[i].condition, 1, 1e-10);
    }
}

RUN_TESTS(TEST(defining_equations), TEST(condition_of_the_gauss_matrix),
          TEST(condition_beyond_the_reach_of_an_inverse))
