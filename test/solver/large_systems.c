/* Storage in proportion to n, unless a dense iteration runs. */
#include "support/allocations.h"
#include "support/assertions.h"

/* A string of M masses, in one of its high modes. Its top frequency is 20. */
enum { M = HBVM_MAX_AUTO_DENSE + 903 };
static const double spring = 100;

static double y[2 * M], diagonal[M], off_diagonal;

static int string(double t, const double *q, double *a, void *data) {
    for (int i = 0; i < M; ++i)
        a[i] = spring * ((i > 0 ? q[i - 1] : 0) - 2 * q[i] + (i < M - 1 ? q[i + 1] : 0));
    return 0;
}

static int factor_tridiagonal(double t, const double *q, double c, void *data) {
    off_diagonal = -c * spring;
    for (int i = 0; i < M; ++i)
        diagonal[i] = 1 + 2 * c * spring - (i > 0 ? pow(off_diagonal, 2) / diagonal[i - 1] : 0);
    return 0;
}

static int solve_tridiagonal(double *b, int count, void *data) {
    for (double *x = b; x < b + count * M; x += M) {
        for (int i = 1; i < M; ++i)
            x[i] -= off_diagonal / diagonal[i - 1] * x[i - 1];
        for (int i = M - 1; i >= 0; --i)
            x[i] = (x[i] - (i < M - 1 ? off_diagonal * x[i + 1] : 0)) / diagonal[i];
    }
    return 0;
}

static int set_tridiagonal_pattern(hbvm_solver *solver) {
    static int64_t starts[M + 1], rows[3 * M];
    for (int j = 0; j < M; ++j) {
        starts[j + 1] = starts[j];
        for (int i = j > 0 ? j - 1 : 0; i <= j + 1 && i < M; ++i)
            rows[starts[j + 1]++] = i;
    }
    return hbvm_set_sparse_jacobian(solver, M, starts, rows, NULL);
}

static double shape(int mode, int i) { return sin(PI * (mode * (i + 1) % (2 * M + 2)) / (M + 1)); }

enum { MODE = 4000 };

static void start(run *r, int iteration, double h) {
    allocations.largest_bytes = 0;
    for (int i = 0; i < M; ++i) {
        y[i] = shape(MODE, i);
        y[M + i] = 0;
    }
    assert_int_equal(hbvm_create(2 * M, &r->solver), HBVM_SUCCESS);
    assert_ok(r, hbvm_set_acceleration(r->solver, string));
    assert_ok(r, hbvm_set_method(r->solver, 4, 2));
    assert_ok(r, hbvm_set_iteration(r->solver, iteration));
    assert_ok(r, hbvm_set_fixed_step(r->solver, h));
    assert_ok(r, hbvm_init(r->solver, 0, y));
}

/* Each step turns the mode by the angle of the (2,2) Pade approximant. */
static void finish_three_steps(run *r, double h) {
    assert_ok(r, hbvm_evolve(r->solver, 3 * h, &r->t, y));
    const double x = h * 2 * sqrt(spring) * sin(PI * MODE / (2 * M + 2));
    const double angle = 2 * atan2(x / 2, 1 - x * x / 12);
    for (int i = 0; i < M; ++i)
        assert_near(y[i], cos(3 * angle) * shape(MODE, i), 1e-12);
    assert_at_most(allocations.largest_bytes, 500 * M);
    hbvm_free(&r->solver);
}

static void fixed_point_needs_no_matrix(void **state) {
    run r = {0};
    start(&r, HBVM_ITERATION_AUTO, 0.01);
    finish_three_steps(&r, 0.01);
}

static void band_and_sparse_matrices_keep_their_structure(void **state) {
    for (int iteration = HBVM_ITERATION_NEWTON; iteration < ITERATION_COUNT; ++iteration) {
        for (int sparse = 0; sparse <= 1; ++sparse) {
            describe_case("iteration %d, sparse %d", iteration, sparse);
            run r = {0};
            start(&r, iteration, 1);
            if (!sparse || set_tridiagonal_pattern(r.solver) == HBVM_UNSUPPORTED)
                assert_ok(&r, hbvm_set_band_jacobian(r.solver, 1, 1, NULL));
            finish_three_steps(&r, 1);
        }
    }
}

static void the_default_names_the_alternatives_to_a_huge_dense_matrix(void **state) {
    run r = {0};
    start(&r, HBVM_ITERATION_AUTO, 1);
    assert_status(&r, hbvm_evolve(r.solver, 3, &r.t, y), HBVM_NO_CONVERGENCE);
    assert_message(&r, "hbvm_set_band_jacobian");
    assert_message(&r, "hbvm_set_sparse_jacobian");
    assert_message(&r, "hbvm_set_linear_solver");
    assert_ok(&r, hbvm_set_linear_solver(r.solver, factor_tridiagonal, solve_tridiagonal));
    finish_three_steps(&r, 1);
}

RUN_TESTS(TEST(fixed_point_needs_no_matrix), TEST(band_and_sparse_matrices_keep_their_structure),
          TEST(the_default_names_the_alternatives_to_a_huge_dense_matrix))
