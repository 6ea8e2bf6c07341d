/* The sweeps of a step do not grow with the size of a stiff lattice. */
#include "support/assertions.h"

/* A sine-Gordon lattice with coupling 1e4. */
static int lattice(double t, const double *q, double *a, void *data) {
    const int m = *(const int *)data;
    for (int i = 0; i < m; ++i)
        a[i] = 1e4 * ((i > 0 ? q[i - 1] : 0) - 2 * q[i] + (i + 1 < m ? q[i + 1] : 0)) - sin(q[i]);
    return 0;
}

static double lattice_sweeps(int m) {
    double t = 0, *y = test_calloc(2 * (size_t)m, sizeof *y);
    for (int i = 1; i <= m; ++i)
        y[i - 1] = pow(sin(PI * i / 1000.1), 2) * sin(PI * i / (m + 1));
    run r = {0};
    assert_int_equal(hbvm_create(2 * m, &r.solver), HBVM_SUCCESS);
    assert_ok(&r, hbvm_set_acceleration(r.solver, lattice) | hbvm_set_user_data(r.solver, &m) |
                      hbvm_set_band_jacobian(r.solver, 1, 1, NULL) |
                      hbvm_set_method(r.solver, 8, 3) | hbvm_set_fixed_step(r.solver, 0.1) |
                      hbvm_init(r.solver, 0, y));
    assert_ok(&r, hbvm_evolve(r.solver, 0.3, &t, y));
    const double sweeps = counter(&r, HBVM_COUNTER_ITERATIONS);
    hbvm_free(&r.solver);
    test_free(y);
    return sweeps;
}

static void sweeps_do_not_grow_with_the_size_of_a_lattice(void **state) {
    assert_at_most(lattice_sweeps(100000) / lattice_sweeps(10000), 1.3);
}

RUN_TESTS(TEST(sweeps_do_not_grow_with_the_size_of_a_lattice))
