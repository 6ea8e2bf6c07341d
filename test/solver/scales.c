/* Results do not depend on units, on the origin of time, or on components that are zero. */
#include "support/assertions.h"

static void a_late_start_loses_no_accuracy(void **state) {
    const double starts[] = {1.7e9, -1.7e9, 1e12};
    for (int i = 0; i < COUNT(starts); ++i) {
        for (int adaptive = 0; adaptive <= 1; ++adaptive) {
            for (int sign = -1; sign <= 1; sign += 2) {
                describe_case("t0 = %g, adaptive %d, direction %d", starts[i], adaptive, sign);
                problem p = oscillator(1);
                p.t0 = starts[i];
                run *r = default_run(p, i + adaptive, adaptive ? 0 : 1e-3);
                reach(r, p.t0 + sign);
                assert_near(r->y[0], cos(1), 1e-12);
                assert_near(r->y[1], -sign * sin(1), 1e-12);
                finish(r);
            }
        }
    }
}

static void the_unit_of_time_does_not_matter(void **state) {
    const double units[] = {1, 1e-12, 1e12, 1e-100, 1e100};
    for (int i = 0; i < COUNT(units); ++i) {
        for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
            for (int adaptive = 0; adaptive <= 1; ++adaptive) {
                describe_case("tau = %g, iteration %d, adaptive %d", units[i], iteration, adaptive);
                run *r = default_run(decay(units[i]), FORM_RHS, adaptive ? 0 : units[i] / 10);
                assert_ok(r, hbvm_set_iteration(r->solver, iteration));
                reach(r, units[i]);
                assert_near(r->y[0], exp(-1), 1e-14);
                assert_at_most(counter(r, HBVM_COUNTER_STEPS), 10);
                finish(r);
            }
        }
    }
}

static void the_unit_of_the_state_does_not_matter(void **state) {
    for (int exponent = -280; exponent <= 280; exponent += 70) {
        for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
            describe_case("amplitude 1e%d, iteration %d", exponent, iteration);
            problem p = oscillator(1);
            p.y0[0] = pow(10, exponent);
            run *r = default_run(p, iteration % FORM_COUNT, 0);
            assert_ok(r, hbvm_set_iteration(r->solver, iteration));
            assert_ok(r, hbvm_set_max_steps(r->solver, 100));
            reach(r, 20);
            assert_near(r->y[0] / p.y0[0], cos(20), 1e-12);
            finish(r);
        }
    }
}

/* A step that turns the orbit by an angle a changes the velocity by a, with the relative round-off
 * eps of f, and so H by a eps. Over an angle A in N steps that walks to sigma = eps A / sqrt(N):
 * below 1e-14 for 100 periods in 200 steps or more. LIM's integral of grad H . y' rounds three more
 * factors of that size (the gradient by q, the one by p, and y'), which doubles sigma. This is four
 * of those. */
static double energy_bound_of_lim(double steps) {
    return 4 * 2 * DBL_EPSILON * 200 * PI / sqrt(steps);
}

/* Returns the points given to f in 100 periods of an orbit like the Earth's. */
static double cost_of_an_orbit(double radius, double mu, int form, int iteration, int invariants) {
    const problem p = kepler_in_units(0.0167, radius, mu);
    run *r = default_run(p, form, 0);
    assert_ok(r, hbvm_set_iteration(r->solver, iteration));
    assert_ok(r, run_set_invariants(r, invariants, 0));
    reach(r, 100 * p.period);
    const double steps = counter(r, HBVM_COUNTER_STEPS);
    const double energy_bound = invariants > 0 ? energy_bound_of_lim(steps) : 3e-14;
    assert_at_most(invariant_error(r, 0) / (mu / radius), energy_bound);

    /* An error dH changes the mean motion by 3 dH. If dH walks at random, the phase after an angle
     * A is off by sqrt(3) A dH, or some 1000 dH. The implicit iterations take methods of low order,
     * whose steps may each add the default tolerance to that. */
    const bool low_order = invariants == 0 && iteration > HBVM_ITERATION_FIXED_POINT;
    assert_at_most(distance(r->y, p.y0, 2) / radius,
                   1000 * energy_bound + low_order * steps * 1e-13);
    const double cost = counter(r, HBVM_COUNTER_RHS_POINTS);
    finish(r);
    return cost;
}

static void an_orbit_in_si_units_is_as_accurate_and_as_cheap(void **state) {
    for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
        for (int form = FORM_RHS; form <= FORM_ACCELERATION; form += 2) {
            for (int invariants = 0; invariants <= 3; invariants += 3) {
                describe_case("iteration %d, form %d, %d invariants", iteration, form, invariants);
                const double si =
                    cost_of_an_orbit(1.495978707e11, 1.32712440018e20, form, iteration, invariants);
                assert_near(si / cost_of_an_orbit(1, 1, form, iteration, invariants), 1, 0.15);
            }
        }
    }
}

static void an_equilibrium_stays(void **state) {
    for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
        for (int form = 0; form < FORM_COUNT; ++form) {
            describe_case("iteration %d, form %d", iteration, form);
            problem p = oscillator(1);
            p.y0[0] = 0;
            run *r = default_run(p, form, form % 2 ? 10 : 0);
            assert_ok(r, hbvm_set_iteration(r->solver, iteration));
            assert_ok(r, run_set_invariants(r, iteration % 2, 0));
            assert_ok(r, hbvm_set_max_steps(r->solver, 1000));
            reach(r, 1000);
            assert_exactly(distance(r->y, p.y0, 2), 0);
            finish(r);
        }
    }
}

/* One component stays zero, one starts as t^5, and one holds nothing but the round-off of f. */
static int with_zeros(double t, const double *y, double *ydot, void *data) {
    ydot[0] = -y[0];
    ydot[1] = y[0] * y[1];
    ydot[2] = 5 * pow(t, 4);
    ydot[3] = (y[0] + 0.1) - y[0] - 0.1;
    return 0;
}

static void zero_components_need_no_absolute_tolerance(void **state) {
    for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
        for (int adaptive = 0; adaptive <= 1; ++adaptive) {
            describe_case("iteration %d, adaptive %d", iteration, adaptive);
            const problem p = {.n = 4, .y0 = {1}, .f = with_zeros};
            run *r = default_run(p, FORM_RHS, adaptive ? 0 : 0.5);
            assert_ok(r, hbvm_set_iteration(r->solver, iteration));
            assert_ok(r, hbvm_set_max_steps(r->solver, 1000));
            reach(r, 2);
            assert_at_most(distance(r->y, (double[]){exp(-2), 0, 32, 0}, 4), 1e-12);
            finish(r);
        }
    }
}

static void a_decay_runs_through_underflow(void **state) {
    for (int adaptive = 0; adaptive <= 1; ++adaptive) {
        run *r = default_run(decay(1), FORM_RHS, adaptive ? 0 : 1);
        assert_ok(r, hbvm_set_max_steps(r->solver, 10000));
        reach(r, 600);
        assert_near(r->y[0] / exp(-600), 1, 1e-10);
        reach(r, 1000);
        assert_near(r->y[0], 0, 1e-290);
        finish(r);
    }
}

RUN_TESTS(TEST(a_late_start_loses_no_accuracy), TEST(the_unit_of_time_does_not_matter),
          TEST(the_unit_of_the_state_does_not_matter),
          TEST(an_orbit_in_si_units_is_as_accurate_and_as_cheap), TEST(an_equilibrium_stays),
          TEST(zero_components_need_no_absolute_tolerance), TEST(a_decay_runs_through_underflow))
