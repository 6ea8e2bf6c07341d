/* Event functions that are not smooth on the scale of a step: kinks, narrow dips and spikes. */
#include "support/assertions.h"

#include <fenv.h>

static int no_force(double t, const double *q, double *a, void *data) {
    a[0] = a[1] = 0;
    return 0;
}

enum { BALL, SLAB, BOX, CUSP, FIELD, LOGARITHM, OBSTACLE_KINDS };

typedef struct obstacle {
    int kind;
    double x, y, radius, scale;
} obstacle;

static int outside(double t, const double *y, double *g, void *data) {
    const obstacle *o = ((run *)data)->data;
    const double dx = fabs(y[0] - o->x), dy = fabs(y[1] - o->y);
    const double d = fmax(hypot(dx, dy), 1e-30), r = o->radius;
    const double kinds[] = {
        d - r,     fmax(dx - r, 5 * (dx - r)), fmax(dx, dy) - r, sqrt(d) - sqrt(r), 1 / r - 1 / d,
        log(d / r)};
    g[0] = o->scale * kinds[o->kind];
    return 0;
}

/* Free flight along the x axis at unit speed, so that nothing holds the steps back. */
static run *fly_past(obstacle *o, double h) {
    const problem flight = {.n = 4, .y0 = {0, 0, 1, 0}, .second_order = true, .f = no_force};
    run *r = default_run(flight, FORM_ACCELERATION, h);
    r->data = o;
    assert_ok(r, run_set_events(r, 1, outside));
    return r;
}

static void expect_passage(obstacle o, double h, double half_length) {
    describe_case("kind %d at (%g, %g), radius %g, h = %g", o.kind, o.x, o.y, o.radius, h);
    run *r = fly_past(&o, h);
    double times[2];
    assert_exactly(collect_events(r, 100, times, 2), half_length > 0 ? 2 : 0);
    for (int i = 0; half_length > 0 && i < 2; ++i)
        assert_near(times[i], o.x + (2 * i - 1) * half_length, 1e-9);
    finish(r);
}

/* A spike must be a millionth of the step wide; a dip may be narrower. */
static void a_small_obstacle_in_a_long_step_is_entered_and_left(void **state) {
    for (int kind = 0; kind < OBSTACLE_KINDS; ++kind)
        for (int digits = 1; digits <= (kind >= FIELD ? 4 : 8); ++digits)
            for (int place = 0; place < 12; ++place) {
                const double radius = pow(10, -digits);
                expect_passage((obstacle){kind, 60 + 3.1 * place, 0, radius, 1}, place % 2 * 100,
                               radius);
            }
}

static void a_close_approach_is_told_from_a_collision(void **state) {
    for (int digits = 1; digits <= 8; ++digits)
        for (int kind = 0; kind < OBSTACLE_KINDS; ++kind) {
            if (kind == SLAB)
                continue;
            const double radius = 0.1, depth = radius * pow(10, -digits);
            const double half_length = kind == BOX ? radius : sqrt(depth * (2 * radius - depth));
            expect_passage((obstacle){kind, 60, radius - depth, radius, 1}, 0, half_length);
            expect_passage((obstacle){kind, 60, radius + depth, radius, 1}, 0, 0);
        }
}

static void an_obstacle_at_a_mesh_point_is_found(void **state) {
    for (int digits = 1; digits <= 8; ++digits)
        for (int side = -2; side <= 2; ++side) {
            const double radius = pow(10, -digits);
            expect_passage((obstacle){BALL, 50 + 1.5 * side * radius, 0, radius, 1}, 25, radius);
        }
}

static int five_balls(double t, const double *y, double *g, void *data) {
    g[0] = INFINITY;
    for (int i = 0; i < 5; ++i)
        g[0] = fmin(g[0], hypot(y[0] - 60 - 0.03 * i, y[1]) - 0.001);
    return 0;
}

static void the_nearest_of_several_obstacles_shows_each_of_them(void **state) {
    run *r = fly_past(NULL, 100);
    assert_ok(r, run_set_events(r, 1, five_balls));
    double times[5][2];
    assert_exactly(collect_events(r, 100, &times[0][0], 10), 10);
    for (int i = 0; i < 5; ++i)
        for (int side = 0; side < 2; ++side)
            assert_near(times[i][side], 60 + 0.03 * i + 0.001 * (2 * side - 1), 1e-13);
    finish(r);
}

/* The roots are those of the second factor. */
static int spike_on_a_slope(double t, const double *y, double *g, void *data) {
    const obstacle *o = ((run *)data)->data;
    g[0] = (1 + y[0] / 200) * (1 - o->radius / fmax(fabs(y[0] - o->x), 1e-30));
    return 0;
}

static void a_spike_on_a_slope_is_found(void **state) {
    for (int place = 0; place < 200; ++place) {
        obstacle o = {.x = 3 + 0.47 * place, .radius = 0.3};
        describe_case("at %g", o.x);
        run *r = fly_past(&o, 100);
        assert_ok(r, run_set_events(r, 1, spike_on_a_slope));
        double times[2];
        assert_exactly(collect_events(r, 100, times, 2), 2);
        assert_near(times[0], o.x - o.radius, 1e-12);
        finish(r);
    }
}

static int bent_height(double t, const double *y, double *g, void *data) {
    g[0] = sin(y[0]) + 0.3 * fabs(y[0]);
    return 0;
}

static int gravity(double t, const double *q, double *a, void *data) {
    a[0] = -2;
    return 0;
}

/* q = v t - t^2 is back at zero at t = v. */
static void a_hop_far_shorter_than_the_step_ends_in_an_event(void **state) {
    for (int digits = 1; digits <= 10; ++digits) {
        describe_case("speed 1e-%d", digits);
        const double speed = pow(10, -digits);
        const problem ball = {.n = 2, .y0 = {0, speed}, .second_order = true, .f = gravity};
        run *r = default_run(ball, FORM_ACCELERATION, 1);
        assert_ok(r, run_set_events(r, 1, bent_height));
        assert_status(r, run_evolve(r, 1), HBVM_EVENT);
        assert_near(r->t, speed, 1e-9 * speed);
        finish(r);
    }
}

static int past_the_alarm(double t, const double *y, double *g, void *data) {
    g[0] = t * t - *(const double *)((run *)data)->data;
    return 0;
}

static void a_function_may_be_moved_on_at_its_own_event(void **state) {
    double alarm = 1;
    run *r = run_create(decay(100), FORM_RHS);
    r->data = &alarm;
    assert_ok(r, run_set_events(r, 1, past_the_alarm));
    for (int i = 1; i <= 50; ++i) {
        alarm = i;
        assert_status(r, run_evolve(r, 100), HBVM_EVENT);
        assert_near(r->t, sqrt(i), 1e-14);
    }
    finish(r);
}

static void no_size_of_a_function_raises_a_floating_point_exception(void **state) {
    const double scales[] = {0, 1e-300, 1, -1e280, 1e305};
    for (int i = 0; i < COUNT(scales); ++i)
        for (int kind = BALL; kind <= CUSP; ++kind) {
            feclearexcept(FE_ALL_EXCEPT);
            expect_passage((obstacle){kind, 60, 0, 0.1, scales[i]}, 100, scales[i] != 0 ? 0.1 : 0);
            assert_exactly(fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW), 0);
        }
}

RUN_TESTS(TEST(a_small_obstacle_in_a_long_step_is_entered_and_left),
          TEST(a_close_approach_is_told_from_a_collision),
          TEST(an_obstacle_at_a_mesh_point_is_found),
          TEST(the_nearest_of_several_obstacles_shows_each_of_them),
          TEST(a_spike_on_a_slope_is_found), TEST(a_hop_far_shorter_than_the_step_ends_in_an_event),
          TEST(a_function_may_be_moved_on_at_its_own_event),
          TEST(no_size_of_a_function_raises_a_floating_point_exception))
