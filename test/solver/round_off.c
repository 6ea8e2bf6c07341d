/* Unbiased round-off makes the energy error a random walk (Brouwer's law). A bias would show as a
 * multiple of the bound even in these short runs. */
#include "support/assertions.h"
#include "support/x87.h"

enum { ORBITS = 24, STEPS = 10000 };

static void check_random_walk(problem p, int k, int s, double h) {
    for (int form = FORM_RHS; form <= FORM_ACCELERATION; form += 2) {
        describe_case("form %d", form);
        double sum_of_squares = 0;
        for (int orbit = 0; orbit < ORBITS; ++orbit) {
            p.y0[0] += 1e-7;
            run *r = fixed_run(p, form, k, s, h);
            reach(r, STEPS * h);
            sum_of_squares += pow(invariant_error(r, 0) / invariant(&p, 0, p.y0), 2);
            finish(r);
        }
        assert_at_most(sqrt(sum_of_squares / ORBITS) / (DBL_EPSILON * sqrt(STEPS)), 0.5);
    }
}

static void kepler_by_hbvm_8_8(void **state) {
    check_random_walk(kepler(0.6), 8, 8, 2 * PI / 80.3);
}

static void henon_heiles_by_hbvm_8_4(void **state) {
    check_random_walk(henon_heiles(), 8, 4, 0.25);
}

static void henon_heiles_by_hbvm_16_8(void **state) { check_random_walk(henon_heiles(), 16, 8, 1); }

/* A bias of a five-hundredth of eps in each step is 0.9 of the unit here. */
static void the_sweeps_of_the_first_order_form_leave_no_bias(void **state) {
    enum { MANY_STEPS = 200000 };
    for (int form = FORM_RHS; form <= FORM_RHS_BATCH; ++form) {
        describe_case("form %d", form);
        run *r = fixed_run(henon_heiles(), form, 8, 4, 0.25);
        assert_at_most(largest_relative_drift(r, 0, MANY_STEPS * 0.25, 1),
                       0.5 * DBL_EPSILON * sqrt(MANY_STEPS));
        finish(r);
    }
}

/* By a method of its own, since the process remembers the tables of the others. */
static void long_double_may_be_only_a_double(void **state) {
    set_x87_precision(53);
    check_random_walk(henon_heiles(), 10, 5, 0.4);
    set_x87_precision(64);
}

static int creep(double t, const double *y, double *ydot, void *data) {
    ydot[0] = 1e-17;
    return 0;
}

static void increments_below_the_last_bit_add_up(void **state) {
    run *r = fixed_run(scalar_problem(creep, 1), FORM_RHS, 2, 2, 1);
    reach(r, 10000);
    assert_near(r->y[0], 1 + 1e-13, DBL_EPSILON);
    finish(r);
}

RUN_TESTS(TEST(kepler_by_hbvm_8_8), TEST(henon_heiles_by_hbvm_8_4), TEST(henon_heiles_by_hbvm_16_8),
          TEST(the_sweeps_of_the_first_order_form_leave_no_bias),
          TEST(long_double_may_be_only_a_double), TEST(increments_below_the_last_bit_add_up))
