/* Butcher tableaus, against those in the textbooks and against Butcher's conditions. */
#include "support/assertions.h"

#include <hbvm/analysis.h>

static double a[HBVM_MAX_K * HBVM_MAX_K], b[HBVM_MAX_K], c[HBVM_MAX_K];

static void compute(int family, int k, int s) {
    describe_case("family %d, HBVM(%d,%d)", family, k, s);
    assert_int_equal(hbvm_butcher_tableau(family, k, s, a, b, c), HBVM_SUCCESS);
}

/* `rows` is the matrix as it is printed, and then the weights. */
static void assert_tableau(int k, const double *rows) {
    for (int j = 0; j < k; ++j) {
        for (int i = 0; i < k; ++i)
            assert_near(a[i + j * k], rows[i * k + j], 2 * DBL_EPSILON);
        assert_near(b[j], rows[k * k + j], 2 * DBL_EPSILON);
    }
}

static void gauss_methods(void **state) {
    const double r3 = sqrt(3), r15 = sqrt(15);
    compute(HBVM_NODES_GAUSS, 1, 1);
    assert_tableau(1, (const double[]){0.5, 1});

    const double two[3][2] = {{0.25, 0.25 - r3 / 6}, {0.25 + r3 / 6, 0.25}, {0.5, 0.5}};
    compute(HBVM_NODES_GAUSS, 2, 2);
    assert_tableau(2, (const double *)two);

    const double three[4][3] = {{5. / 36, 2. / 9 - r15 / 15, 5. / 36 - r15 / 30},
                                {5. / 36 + r15 / 24, 2. / 9, 5. / 36 - r15 / 24},
                                {5. / 36 + r15 / 30, 2. / 9 + r15 / 15, 5. / 36},
                                {5. / 18, 4. / 9, 5. / 18}};
    compute(HBVM_NODES_GAUSS, 3, 3);
    assert_tableau(3, (const double *)three);
    assert_near(c[0], 0.5 - r15 / 10, DBL_EPSILON);
}

static const double lobatto_iiia[4][3] = {
    {0, 0, 0}, {5. / 24, 1. / 3, -1. / 24}, {1. / 6, 2. / 3, 1. / 6}, {1. / 6, 2. / 3, 1. / 6}};

static void lobatto_method(void **state) {
    compute(HBVM_NODES_LOBATTO, 3, 2);
    assert_tableau(3, (const double *)lobatto_iiia);
}

/* With s = 1 the matrix is c b^T. */
static void five_stage_trapezoidal_rule(void **state) {
    const double ninetieths[5] = {7, 32, 12, 32, 7};
    compute(HBVM_NODES_NEWTON_COTES, 5, 1);
    for (int j = 0; j < 5; ++j) {
        assert_exactly(c[j], j / 4.0);
        assert_near(b[j], ninetieths[j] / 90, DBL_EPSILON);
        for (int i = 0; i < 5; ++i)
            assert_near(a[i + j * 5], i * ninetieths[j] / 360, DBL_EPSILON);
    }
}

/* B(2s), C(s) and D(s - 1), which give order 2s, and symmetry. */
static void assert_conditions(int family, int k, int s) {
    compute(family, k, s);
    double tolerance = 0;
    for (int i = 0; i < k; ++i)
        tolerance += 8 * DBL_EPSILON * fabs(b[i]);
    for (int q = 1; q <= 2 * s; ++q) {
        double sum_b = 0;
        for (int i = 0; i < k; ++i) {
            sum_b += b[i] * pow(c[i], q - 1);
            double sum_c = 0, sum_d = 0;
            for (int j = 0; j < k && q <= s; ++j) {
                sum_c += a[i + j * k] * pow(c[j], q - 1);
                sum_d += b[j] * pow(c[j], q - 1) * a[j + i * k];
            }
            if (q <= s)
                assert_near(sum_c, pow(c[i], q) / q, tolerance);
            if (q < s)
                assert_near(sum_d, b[i] * (1 - pow(c[i], q)) / q, tolerance * fmax(1, fabs(b[i])));
        }
        assert_near(sum_b, 1.0 / q, tolerance);
    }
    for (int i = 0; i < k * k; ++i)
        assert_near(a[i] + a[k * k - 1 - i], b[i / k], tolerance);
}

static void simplifying_conditions(void **state) {
    for (int s = 1; s <= HBVM_MAX_S; ++s) {
        assert_conditions(HBVM_NODES_GAUSS, s, s);
        assert_conditions(HBVM_NODES_LOBATTO, s + 1, s);
        if (s <= 6)
            assert_conditions(HBVM_NODES_NEWTON_COTES, 2 * s + 1, s);
    }
    assert_conditions(HBVM_NODES_GAUSS, HBVM_MAX_K, HBVM_MAX_S);
    assert_conditions(HBVM_NODES_LOBATTO, HBVM_MAX_K, 3);
}

/* The polynomials 1 and 2x - 1 have the squared norms 1 and 1/3. */
static void legendre_basis_gives_hbvm(void **state) {
    const double nodes[3] = {0, 0.5, 1}, basis[4] = {1, 0, -1, 2}, eta[2] = {1, 3};
    assert_int_equal(hbvm_line_integral_tableau(3, 2, nodes, lobatto_iiia[3], basis, eta, a, b),
                     HBVM_SUCCESS);
    assert_tableau(3, (const double *)lobatto_iiia);
}

/* For the basis 1, x: a_ij = w_j (eta_0 c_i + eta_1 c_j c_i^2 / 2). */
static void power_basis(void **state) {
    const double nodes[3] = {0.1, 0.4, 0.9}, w[3] = {0.2, 0.5, 0.3};
    const double basis[4] = {1, 0, 0, 1}, eta[2] = {0.5, -2};
    assert_int_equal(hbvm_line_integral_tableau(3, 2, nodes, w, basis, eta, a, b), HBVM_SUCCESS);
    double rows[12];
    for (int i = 0; i < 4; ++i)
        for (int j = 0; j < 3; ++j) {
            const double end = i < 3 ? nodes[i] : 1;
            rows[3 * i + j] = w[j] * (end / 2 - nodes[j] * end * end);
        }
    assert_tableau(3, rows);
}

RUN_TESTS(TEST(gauss_methods), TEST(lobatto_method), TEST(five_stage_trapezoidal_rule),
          TEST(simplifying_conditions), TEST(legendre_basis_gives_hbvm), TEST(power_basis))
