/* The experiments of Brugnano and Iavernaro's 2013 lecture notes. The figures were computed from
 * the definitions of the methods by a program that shares nothing with the library. */
#include "support/assertions.h"

static const double round_off = 0;

/* The value rounds to `expected`, whose last digit is in the place of `unit`. */
#define assert_rounds_to(value, expected, unit) assert_near(value, expected, (unit) / 2)

static void check_four_digits(double value, double expected) {
    if (expected == round_off)
        assert_at_most(value, 5e-14);
    else
        assert_rounds_to(value, expected, pow(10, floor(log10(expected)) - 3));
}

static void kepler_over_ten_periods(void **state) {
    const struct {
        int r, k;
        double invariants[3], state;
    } table[] = {{0, 2, {6.195e-7, round_off, 6.034e-5}, 8.386e-4},
                 {0, 8, {round_off, 2.641e-7, 6.036e-5}, 7.558e-5},
                 {8, 2, {round_off, round_off, round_off}, 8.854e-5},
                 {8, 8, {round_off, round_off, round_off}, 6.744e-5}};
    for (int row = 0; row < COUNT(table); ++row) {
        for (int v = 0; v < 3; ++v) {
            describe_case("LIM(%d,%d,2), invariant %d", table[row].r, table[row].k, v);
            run *r = fixed_run(kepler(0.6), (row + v) % FORM_COUNT, table[row].k, 2, PI / 100);
            if (table[row].r > 0)
                assert_ok(r, run_set_invariants(r, 3, table[row].r));
            check_four_digits(largest_invariant_error(r, v, 2000), table[row].invariants[v]);
            check_four_digits(distance(r->y, r->problem.y0, 4), table[row].state);
            finish(r);
        }
    }
}

static void lotka_volterra_over_a_hundred_periods(void **state) {
    const int periods[] = {10, 50, 100};
    const double errors[3][3] = {
        {0.022, 0.52, 1.71}, {0.008, 0.174, 0.669}, {9.350e-5, 4.675e-4, 9.351e-4}};
    const double units[3][3] = {{1e-3, 1e-2, 1e-2}, {1e-3, 1e-3, 1e-3}, {1e-8, 1e-7, 1e-7}};
    const problem p = lotka_volterra();
    for (int count = 0; count <= 2; ++count) {
        describe_case("%d invariants", count);
        run *r = fixed_run(p, count % 2, 2, 2, p.period / 30);
        assert_ok(r, run_set_invariants(r, count, 8));
        for (int i = 0; i < 3; ++i) {
            reach(r, periods[i] * p.period);
            assert_rounds_to(distance(r->y, p.y0, 3), errors[count][i], units[count][i]);
            for (int v = 0; v < count; ++v)
                assert_at_most(invariant_error(r, v), 2e-13);
        }
        finish(r);
    }
}

static void check_polynomial(double i, int k, int iteration, double expected) {
    describe_case("i = %g, HBVM(%d,2), iteration %d", i, k, iteration);
    run *r = fixed_run(polynomial(i), FORM_RHS, k, 2, 1e-3);
    assert_ok(r, hbvm_set_iteration(r->solver, iteration));
    const double error = largest_invariant_error(r, 0, 1000) / (101 * i * i);
    assert_near(error, expected, expected == round_off ? 2e-13 : 0.1 * expected);
    finish(r);
}

static void the_polynomial_hamiltonian_under_every_iteration(void **state) {
    const double table[][3] = {{1, 1.0e-4, 2.8e-7}, {4, 1.7e-2, 4.1e-4}, {8, 7.6e-2, 5.2e-3}};
    for (int row = 0; row < COUNT(table); ++row) {
        for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
            check_polynomial(table[row][0], 2, iteration, table[row][1]);
            check_polynomial(table[row][0], 3, iteration, table[row][2]);
            check_polynomial(table[row][0], 8, iteration, round_off);
        }
    }
}

RUN_TESTS(TEST(kepler_over_ten_periods), TEST(lotka_volterra_over_a_hundred_periods),
          TEST(the_polynomial_hamiltonian_under_every_iteration))
