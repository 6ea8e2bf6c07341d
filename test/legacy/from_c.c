/* A program in C calls the Fortran names, through the header. */
#include <hbvm/legacy.h>

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

static void oscillator(int *neq, double *t, double *y, double *ydot) {
    ydot[0] = y[1];
    ydot[1] = -y[0];
}

static void spring(int *n, double *x, double *y, double *f, double *rpar, int *ipar) {
    f[0] = y[1];
    f[1] = -rpar[0] * y[0];
}

static int run_dlsode(int mf, double *y) {
    int neq = 2, one = 1, istate = 1, iopt = 0, lrw = 52, liw = 22, iwork[22];
    double t = 0, tout = 3, tolerance = 1e-10, rwork[52];
    dlsode_(oscillator, &neq, y, &t, &tout, &one, &tolerance, &tolerance, &one, &istate, &iopt,
            rwork, &lrw, iwork, &liw, NULL, &mf);
    return istate;
}

static void dlsode_needs_no_jacobian(void **state) {
    double y[2] = {1, 0};
    assert_int_equal(run_dlsode(10, y), 2);
    assert_true(fabs(y[0] - cos(3)) < 1e-8);
}

static void a_null_jacobian_that_is_asked_for_is_refused(void **state) {
    double y[2] = {1, 0};
    assert_int_equal(run_dlsode(21, y), -3);
}

static void dop853_needs_no_solout(void **state) {
    int n = 2, zero = 0, lwork = 43, liwork = 21, iwork[21] = {0}, idid = 0;
    double x = 0, y[2] = {1, 0}, xend = 3, tolerance = 1e-10, work[43] = {0}, stiffness = 4;
    dop853_(&n, spring, &x, y, &xend, &tolerance, &tolerance, &zero, NULL, &zero, work, &lwork,
            iwork, &liwork, &stiffness, NULL, &idid);
    assert_int_equal(idid, 1);
    assert_true(fabs(y[0] - cos(6)) < 1e-8);
}

static void contd8_outside_solout_is_not_a_number(void **state) {
    const int one = 1;
    const double x = 0, con[8] = {0};
    assert_true(isnan(contd8_(&one, &x, con, &one, &one)));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dlsode_needs_no_jacobian),
        cmocka_unit_test(a_null_jacobian_that_is_asked_for_is_refused),
        cmocka_unit_test(dop853_needs_no_solout),
        cmocka_unit_test(contd8_outside_solout_is_not_a_number),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
