/* Held invariants stay at their first values to round-off, given only those values. */
#include "support/assertions.h"

static run *held(run *r, int count, bool with_gradients) {
    assert_ok(r, run_hold(r, count, with_gradients));
    return r;
}

/* The terms of Kepler's invariants are up to 2.5, and each is rounded. */
static void expect_orbit_held(const run *r, int count) {
    for (int v = 0; v < count; ++v)
        assert_at_most(invariant_error(r, v), 4 * 2.5 * DBL_EPSILON);
}

static void they_hold_on_the_mesh_and_at_outputs_and_events(void **state) {
    for (int variant = 0; variant < 2 * FORM_COUNT; ++variant) {
        for (int digits = 2; digits <= 14; digits += 4) {
            describe_case("variant %d, tolerance 1e-%d", variant, digits);
            const int count = 1 + (variant + digits) % 3;
            run *r =
                held(automatic_run(kepler(0.6), variant / 2, pow(10, -digits)), count, variant % 2);
            assert_ok(r, run_set_events(r, 1, second_entry));
            int events = 0;
            for (int i = 1; i <= 40; ++i) {
                while (r->t < 0.5 * i) {
                    const int status = run_step(r, 0.5 * i);
                    assert_status(r, status, status == HBVM_EVENT ? status : HBVM_SUCCESS);
                    events += status == HBVM_EVENT;
                    expect_orbit_held(r, count);
                }
            }
            assert_exactly(events, 6);
            assert_at_most(kepler_error(r, 0.6), 1e-12 + 100 * pow(10, -digits));
            assert_exactly(counter(r, HBVM_COUNTER_VALUE_POINTS) + 1, r->calls[CALLBACK_VALUES]);
            assert_true((r->calls[CALLBACK_GRADIENTS] > 0) == variant % 2);
            finish(r);
        }
    }
}

static void they_do_not_drift_in_a_long_run(void **state) {
    run *r = held(automatic_run(henon_heiles(), FORM_ACCELERATION_BATCH, 1e-5), 1, false);
    assert_at_most(largest_relative_drift(r, 0, 5e4, 100), 4 * DBL_EPSILON);
    finish(r);
}

static void holding_is_cheaper_than_conserving(void **state) {
    for (int form = FORM_RHS; form < FORM_COUNT; form += 2) {
        run *r = held(automatic_run(kepler(0.6), form, 1e-6), 1, false);
        run *plain = automatic_run(kepler(0.6), form, 1e-6);
        reach(r, 20 * PI);
        reach(plain, 20 * PI);
        assert_at_most(r->calls[CALLBACK_RHS] + r->calls[CALLBACK_VALUES],
                       plain->calls[CALLBACK_RHS] / 1.5);
        finish(r);
        finish(plain);
    }
}

static void fixed_steps_keep_their_order(void **state) {
    for (int variant = 0; variant < 2 * FORM_COUNT; ++variant) {
        for (int s = 1; s <= 3; ++s) {
            describe_case("variant %d, s = %d", variant, s);
            double errors[2];
            for (int i = 0; i < 2; ++i) {
                run *r =
                    held(fixed_run(kepler(0.3), variant / 2, s, s, 0.1 / (1 + i)), 2, variant % 2);
                reach(r, 5.03);
                expect_orbit_held(r, 2);
                errors[i] = kepler_error(r, 0.3);
                finish(r);
            }
            assert_near(log2(errors[0] / errors[1]), 2 * s, 0.3);
        }
    }
}

static int rough_gradient(const double *y, double *grad, void *data) {
    grad[0] = 1.2 * sin(y[0]);
    grad[1] = 0.9 * y[1];
    return 0;
}

static void a_rough_gradient_is_enough(void **state) {
    problem p = spline_pendulum();
    p.gradients = rough_gradient;
    run *r = held(automatic_run(p, FORM_ACCELERATION, 1e-6), 1, true);
    assert_at_most(largest_relative_drift(r, 0, 50, 200), 4 * DBL_EPSILON);
    finish(r);
}

/* On a circle the gradients of H and L are parallel. */
static void dependent_gradients_do_no_harm(void **state) {
    const double eccentricities[] = {0, 1e-8, 1e-3};
    for (int variant = 0; variant < 2 * COUNT(eccentricities); ++variant) {
        const double e = eccentricities[variant / 2];
        describe_case("e = %g, gradients %d", e, variant % 2);
        run *r = held(automatic_run(kepler(e), FORM_RHS, 1e-9), 2, variant % 2);
        for (int i = 1; i <= 30; ++i) {
            reach(r, i);
            expect_orbit_held(r, 2);
        }
        assert_at_most(kepler_error(r, e), 1e-7);
        finish(r);
    }
}

static void a_repeated_or_constant_invariant_does_no_harm(void **state) {
    for (int with_gradients = 0; with_gradients <= 1; ++with_gradients) {
        run *r = automatic_run(kepler(0.6), FORM_RHS, 1e-8);
        r->conserved[1].index = 0;
        r->conserved[2].scale = 0;
        held(r, 3, with_gradients);
        for (int i = 1; i <= 20; ++i) {
            reach(r, i);
            expect_orbit_held(r, 1);
        }
        assert_at_most(kepler_error(r, 0.6), 1e-6);
        finish(r);
    }
}

static void a_gradient_may_vanish_at_rest(void **state) {
    for (int variant = 0; variant < 4; ++variant) {
        const double angle = variant / 2 ? 1e-9 : 0;
        describe_case("angle %g, gradients %d", angle, variant % 2);
        problem p = oscillator(1);
        p.y0[0] = angle;
        run *r = held(run_create(variant % 2 ? p : pendulum(angle), FORM_RHS), 1, variant % 2);
        reach(r, 10);
        assert_near(r->y[0], angle * cos(10), 1e-10 * angle);
        finish(r);
    }
}

static void units_do_not_matter(void **state) {
    const double radius = 1.495978707e11;
    const problem p = kepler_in_units(0.6, radius, 1.32712440018e20);
    for (int variant = 0; variant < 2 * FORM_COUNT; ++variant) {
        describe_case("variant %d", variant);
        run *r = run_create(p, variant / 2);
        r->conserved[1].scale = 1e-40;
        assert_ok(r, hbvm_set_tolerances(r->solver, 1e-7, 0));
        held(r, 2, variant % 2);
        assert_at_most(largest_relative_drift(r, 0, 2 * p.period, 50), 20 * DBL_EPSILON);
        assert_at_most(largest_relative_drift(r, 1, 4 * p.period, 50), 4 * DBL_EPSILON);
        assert_at_most(distance(r->y, p.y0, 2), 1e-5 * radius);
        finish(r);
    }
}

static int energy_and_position(const double *y, double *values, void *data) {
    kepler(0.6).invariants(y, values, data);
    values[1] = y[0];
    return 0;
}

static void what_is_no_invariant_is_named(void **state) {
    problem p = kepler(0.6);
    p.invariants = energy_and_position;
    for (int variant = 0; variant < 2 * FORM_COUNT; ++variant) {
        describe_case("variant %d", variant);
        run *r =
            variant % 2 ? default_run(p, variant / 2, 0.1) : automatic_run(p, variant / 2, 1e-6);
        assert_status(r, run_evolve(held(r, 2, false), 10), HBVM_INVARIANTS_FAILED);
        assert_message(r, "invariant 1");
        assert_at_most(r->t, 0.1);
        reach(held(r, 1, false), 10);
        assert_at_most(kepler_error(r, 0.6), 1e-3);
        finish(r);
    }
}

static void steps_that_leave_one_out_are_counted(void **state) {
    for (int dependent = 0; dependent <= 1; ++dependent) {
        run *lim = fixed_run(kepler(dependent ? 0 : 0.6), FORM_RHS, 4, 4, 0.1);
        assert_ok(lim, run_set_invariants(lim, 2, 0));
        take_steps(lim, 20);
        assert_exactly(counter(lim, HBVM_COUNTER_INVARIANTS_LEFT_OUT), dependent * 20);
        finish(lim);
    }
    run *r = held(automatic_run(kepler(0.6), FORM_RHS, 1e-6), 3, true);
    take_steps(r, 20);
    assert_exactly(counter(r, HBVM_COUNTER_INVARIANTS_LEFT_OUT), 0);
    finish(r);
}

static void of_holding_and_lim_the_later_call_wins(void **state) {
    run *r = fixed_run(kepler(0.6), FORM_RHS, 2, 2, 0.05);
    reach(r, 3);
    const double lost = invariant_error(r, 0);
    assert_at_least(lost, 1e-8);
    assert_ok(r, run_set_invariants(r, 1, 0));
    reach(held(r, 1, false), 6);
    assert_near(invariant_error(r, 0), lost, 10 * DBL_EPSILON);
    assert_exactly(r->calls[CALLBACK_GRADIENTS], 0);

    const double values = counter(r, HBVM_COUNTER_VALUE_POINTS);
    assert_ok(r, run_set_invariants(r, 1, 0));
    reach(r, 7);
    assert_at_least(r->calls[CALLBACK_GRADIENTS], 1);
    assert_exactly(counter(r, HBVM_COUNTER_VALUE_POINTS), values);
    finish(r);
}

static void bad_arguments_are_refused(void **state) {
    run *r = run_create(kepler(0.6), FORM_RHS);
    assert_refused(r, run_hold(r, -1, false));
    assert_refused(r, run_hold(r, 4, false));
    assert_refused(r, hbvm_set_held_invariants(r->solver, 1, NULL, r->problem.gradients));
    assert_ok(r, hbvm_set_held_invariants(r->solver, 0, NULL, NULL));
    finish(r);
}

/* A ring of masses on springs whose force d + d |d| has a kink. It keeps H and the momentum. */
enum { MASSES = 100, RING = 2 * MASSES };

static int ring_acceleration(double t, const double *q, double *a, void *data) {
    for (int i = 0; i < MASSES; ++i) {
        const double right = q[(i + 1) % MASSES] - q[i], left = q[i] - q[(i + MASSES - 1) % MASSES];
        a[i] = right * (1 + fabs(right)) - left * (1 + fabs(left));
    }
    return 0;
}

static int ring_rhs(double t, const double *y, double *ydot, void *data) {
    for (int i = 0; i < MASSES; ++i)
        ydot[i] = y[MASSES + i];
    return ring_acceleration(t, y, ydot + MASSES, data);
}

/* Knuth's two-sum, with the errors gathered in sum[1]. */
static void accumulate(double *sum, double term) {
    const double total = sum[0] + term, part = total - sum[0];
    sum[1] += (sum[0] - (total - part)) + (term - part);
    sum[0] = total;
}

static int ring_invariants(const double *y, double *values, void *calls) {
    double energy[2] = {0}, momentum[2] = {0};
    for (int i = 0; i < MASSES; ++i) {
        const double d = y[(i + 1) % MASSES] - y[i], p = y[MASSES + i];
        accumulate(energy, p * p / 2 + d * d * (0.5 + fabs(d) / 3));
        accumulate(momentum, p);
    }
    values[0] = energy[0] + energy[1];
    values[1] = momentum[0] + momentum[1];
    ++*(int *)calls;
    return 0;
}

static void a_large_system_needs_no_gradients_and_few_values(void **state) {
    for (int second_order = 0; second_order <= 1; ++second_order) {
        describe_case("second order %d", second_order);
        double t = 0, y[RING], first[2], now[2];
        int calls = 0;
        for (int i = 0; i < RING; ++i)
            y[i] = 0.1 + 0.3 * sin(1.0 + i * i);
        ring_invariants(y, first, &calls);
        hbvm_solver *solver = NULL;
        assert_int_equal(hbvm_create(RING, &solver), HBVM_SUCCESS);
        assert_int_equal((second_order ? hbvm_set_acceleration(solver, ring_acceleration)
                                       : hbvm_set_rhs(solver, ring_rhs)) |
                             hbvm_set_user_data(solver, &calls) |
                             hbvm_set_tolerances(solver, 1e-5, 1e-5) |
                             hbvm_set_held_invariants(solver, 2, ring_invariants, NULL) |
                             hbvm_init(solver, 0, y),
                         HBVM_SUCCESS);
        for (int i = 1; i <= 10; ++i) {
            assert_int_equal(hbvm_evolve(solver, i, &t, y), HBVM_SUCCESS);
            ring_invariants(y, now, &calls);
            assert_near(now[0] / first[0], 1, 4 * DBL_EPSILON);
            assert_near(now[1] / first[1], 1, 4 * DBL_EPSILON);
        }
        int64_t steps = 0;
        assert_int_equal(hbvm_get_counter(solver, HBVM_COUNTER_STEPS, &steps), HBVM_SUCCESS);
        assert_at_most(calls, (steps + 10) * RING / 8.0);
        hbvm_free(&solver);
    }
}

RUN_TESTS(TEST(they_hold_on_the_mesh_and_at_outputs_and_events),
          TEST(they_do_not_drift_in_a_long_run), TEST(holding_is_cheaper_than_conserving),
          TEST(fixed_steps_keep_their_order), TEST(a_rough_gradient_is_enough),
          TEST(dependent_gradients_do_no_harm), TEST(a_repeated_or_constant_invariant_does_no_harm),
          TEST(a_gradient_may_vanish_at_rest), TEST(units_do_not_matter),
          TEST(what_is_no_invariant_is_named), TEST(steps_that_leave_one_out_are_counted),
          TEST(of_holding_and_lim_the_later_call_wins), TEST(bad_arguments_are_refused),
          TEST(a_large_system_needs_no_gradients_and_few_values))
