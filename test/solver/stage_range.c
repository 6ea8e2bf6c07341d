/* f is called only near the solution, since many codes stop outside their tables. */
#include "support/assertions.h"

/* Each variant has another form, cost or way of conserving. */
static void check_variants(problem p, double tolerance, double end) {
    for (int variant = 0; variant < 3 * FORM_COUNT; ++variant) {
        const int form = variant % FORM_COUNT, mode = variant / FORM_COUNT;
        describe_case("n = %d, tolerance %g, form %d, mode %d", p.n, tolerance, form, mode);
        run *r = automatic_run(p, form, tolerance);
        assert_ok(r, hbvm_set_rhs_cost(r->solver, mode == 1 ? 1e4 : 0));
        assert_ok(r, run_hold(r, mode == 2, false));
        reach(r, end);
        finish(r);
    }
}

/* The motion stays in [-2, 2], and the table ends at 4. */
static void a_table_is_never_left(void **state) {
    run *r = run_create(spline_pendulum(), FORM_RHS);
    reach(r, 200);
    finish(r);
    check_variants(spline_pendulum(), 1e-4, 200);
    check_variants(spline_pendulum(), 1e-7, 30);
    check_variants(spline_pendulum(), 1e-10, 30);
}

/* The orbit stays between the radii 0.4 and 1.6. */
static int gravity_in_a_ring(double t, const double *q, double *a, void *data) {
    const double radius = hypot(q[0], q[1]);
    return radius > 0.2 && radius < 3.2 ? kepler(0.6).f(t, q, a, data) : -1;
}

static problem orbit_in_a_ring(void) {
    problem p = kepler(0.6);
    p.f = gravity_in_a_ring;
    return p;
}

static void an_orbit_is_sampled_within_a_factor_of_two(void **state) {
    for (int digits = 4; digits <= 10; digits += 3)
        check_variants(orbit_in_a_ring(), pow(10, -digits), 30);
}

static void so_it_is_at_a_tolerance_of_one_per_cent(void **state) {
    check_variants(spline_pendulum(), 1e-2, 30);
    check_variants(orbit_in_a_ring(), 1e-2, 30);
}

static double push, farthest;

static int pushed_spring(double t, const double *q, double *a, void *data) {
    farthest = fmax(farthest, fabs(q[0]));
    a[0] = push - q[0];
    return 0;
}

/* Between two stops, the state turns about the point (push, 0). */
static void a_force_may_change_at_each_stop_time(void **state) {
    const double interval = 0.3, c = cos(interval), s = sin(interval);
    for (int form = 0; form < FORM_COUNT; ++form) {
        describe_case("form %d", form);
        run *r = automatic_run(particle(pushed_spring, 0, 0), form, 1e-13);
        double q = 0, v = 0, range = farthest = 0;
        for (int stop = 1; stop <= 100; ++stop) {
            push = stop % 2 == 1 ? 1 : -1;
            assert_ok(r, hbvm_set_stop_time(r->solver, stop * interval));
            assert_status(r, run_evolve(r, stop * interval), HBVM_STOP_TIME);
            const double offset = q - push;
            q = push + c * offset + s * v;
            v = c * v - s * offset;
            range = fmax(range, fabs(q));
        }
        assert_near(r->y[0], q, 1e-12);
        assert_at_most(farthest, 2 * range);
        finish(r);
    }
}

RUN_TESTS(TEST(a_table_is_never_left), TEST(an_orbit_is_sampled_within_a_factor_of_two),
          TEST(so_it_is_at_a_tolerance_of_one_per_cent), TEST(a_force_may_change_at_each_stop_time))
