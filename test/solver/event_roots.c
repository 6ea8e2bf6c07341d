/* Random event functions, methods, filters, outputs and restarts, against roots known in closed
 * form.
 *
 * The orbit is the unit circle (cos a, -sin a). Every method here stays on it, however coarse, so
 * the roots are compared by their angle a and not by their time. */
#include "support/assertions.h"

#include <stdlib.h>

enum { LEVEL, BAND, CUSP, WEDGE, TRIPLE, DISC, TWO_DISCS, SPIKE, PETALS, SHAPES };
enum { CASES = 1000, MOST_FUNCTIONS = 4, MOST_ROOTS = 2048 };

typedef struct shape {
    int kind, direction, root_count, next_root;
    double scale, phase;
    double level, size; /* where a feature lies in cos(a - phase), and its half width */
    double radius;      /* of the centre of a disc */
    double apart;       /* the angle between two discs */
    int petals;
    double roots[MOST_ROOTS];
} shape;

static shape shapes[MOST_FUNCTIONS];
static int shape_count;
static uint64_t seed;

static double uniform(double low, double high) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return low + (high - low) * (double)(seed >> 11) * 0x1p-53;
}

static int below(int count) { return (int)uniform(0, count); }
static double decades(double low, double high) { return pow(10, uniform(low, high)); }

static double distance_to_centre(const shape *s, double angle, const double *y) {
    return hypot(y[0] - s->radius * cos(angle), y[1] + s->radius * sin(angle));
}

static double value_of(const shape *s, const double *y) {
    const double u = y[0] * cos(s->phase) - y[1] * sin(s->phase) - s->level;
    const double d = distance_to_centre(s, s->phase, y);
    switch (s->kind) {
    case LEVEL:
        return u;
    case BAND:
        return fabs(u) - s->size;
    case CUSP:
        return sqrt(fabs(u)) - sqrt(s->size);
    case WEDGE:
        return fmax(u - s->size, -7 * (u + s->size));
    case TRIPLE:
        return (u - s->size) * u * (u + s->size);
    case DISC:
        return d - s->size;
    case TWO_DISCS:
        return fmin(d, distance_to_centre(s, s->phase + s->apart, y)) - s->size;
    case SPIKE:
        return 1 / (d * d) - 1 / (s->size * s->size);
    default:
        return cos(s->petals * (atan2(-y[1], y[0]) - s->phase)) - s->level;
    }
}

static int all_shapes(double t, const double *y, double *g, void *data) {
    for (int i = 0; i < shape_count; ++i)
        g[i] = shapes[i].scale * value_of(&shapes[i], y);
    return 0;
}

static shape random_shape(void) {
    shape s = {.kind = below(SHAPES)};
    s.direction = below(2) ? 0 : below(3) - 1;
    s.scale = (below(2) ? 1 : -1) * (below(2) ? 1 : decades(-200, 200));
    s.phase = uniform(0, 2 * PI);
    s.level = uniform(-0.85, 0.85);
    s.size = decades(s.kind == TRIPLE ? -4 : s.kind >= TWO_DISCS ? -2.5 : -9, -1);
    s.radius = 1 + s.size * uniform(-1.5, 1.5);
    s.apart = s.size * decades(0.5, 1.4);
    s.petals = 1 + below(40);
    /* A graze or a near miss. */
    if ((s.kind == LEVEL || s.kind == PETALS) && below(2)) {
        const double depth = decades(-9, -1);
        s.level = below(2) ? 1 - depth : 1 + depth;
    }
    return s;
}

/* Adds the angles centre +- half, modulo the period, that the run passes: as distances from 0. */
static void add_roots(shape *s, double centre, double half, double period, double end) {
    const int turns = (int)((fabs(end) + 4 * PI) / period) + 1;
    for (int turn = -turns; turn <= turns; ++turn)
        for (int side = -1; side <= 1; side += 2) {
            const double root = copysign(1, end) * (centre + side * half + turn * period);
            if (root > 0 && root < fabs(end))
                s->roots[s->root_count++] = root;
        }
}

static void add_level(shape *s, double level, int petals, double end) {
    if (level < 1)
        add_roots(s, s->phase, acos(level) / petals, 2 * PI / petals, end);
}

/* The distance d from the centre has d^2 = (1 - r)^2 + 4 r sin^2((a - angle) / 2). */
static void add_disc(shape *s, double angle, double end) {
    const double inside = s->size * s->size - (1 - s->radius) * (1 - s->radius);
    if (inside > 0)
        add_roots(s, angle, 2 * asin(sqrt(inside / s->radius) / 2), 2 * PI, end);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void list_roots(shape *s, double end) {
    if (s->kind == LEVEL || s->kind == TRIPLE || s->kind == PETALS)
        add_level(s, s->level, s->kind == PETALS ? s->petals : 1, end);
    if (s->kind >= BAND && s->kind <= TRIPLE) {
        add_level(s, s->level - s->size, 1, end);
        add_level(s, s->level + s->size, 1, end);
    }
    if (s->kind >= DISC && s->kind <= SPIKE)
        add_disc(s, s->phase, end);
    if (s->kind == TWO_DISCS)
        add_disc(s, s->phase + s->apart, end);
    qsort(s->roots, s->root_count, sizeof *s->roots, ascending);
}

/* Roots rise and fall in turn. Skips one that the filter rejects, and tells how the next crosses.
 */
static int next_crossing(shape *s) {
    const int first = s->scale * value_of(s, (double[]){1, 0}) > 0 ? -1 : 1;
    if (s->direction == (s->next_root % 2 ? first : -first))
        ++s->next_root;
    return s->next_root % 2 ? -first : first;
}

static run *random_run(void) {
    const int form = below(FORM_COUNT), kind = below(4), s = 2 + below(15);
    if (kind == 0)
        return run_create(oscillator(1), form);
    if (kind == 1)
        return fixed_run(oscillator(1), form, s, s, uniform(0.05, 0.4) * s);
    run *r = run_create(oscillator(1), form);
    const double tolerance = decades(-13, -4);
    assert_ok(r, hbvm_set_tolerances(r->solver, tolerance, tolerance));
    if (kind == 2)
        assert_ok(r, hbvm_set_method(r->solver, s + 2, s + 2));
    return r;
}

static double angle_of(const run *r) {
    return r->t + remainder(atan2(-r->y[1], r->y[0]) - r->t, 2 * PI);
}

static void check_event(const run *r) {
    int crossings[MOST_FUNCTIONS];
    assert_ok(r, hbvm_get_crossings(r->solver, crossings));
    for (int i = 0; i < shape_count; ++i) {
        shape *s = &shapes[i];
        if (crossings[i] == 0)
            continue;
        assert_exactly(crossings[i], next_crossing(s));
        assert_at_most(s->next_root, s->root_count - 1);
        /* At a graze of depth 1e-9, an error of 1e-14 in y moves the root by 2e-10. */
        assert_near(fabs(angle_of(r)), s->roots[s->next_root], 1e-9);
        ++s->next_root;
    }
}

static void check_case(int number) {
    seed = 0x9e3779b97f4a7c15U * (uint64_t)(number + 1);
    describe_case("seed %d", number);
    run *r = random_run();
    const double end = (below(2) ? 1 : -1) * uniform(3, 15);
    shape_count = below(2) ? 1 : 1 + below(MOST_FUNCTIONS);
    assert_ok(r, run_set_events(r, shape_count, all_shapes));
    for (int i = 0; i < shape_count; ++i) {
        shapes[i] = random_shape();
        list_roots(&shapes[i], 1.2 * end);
        assert_ok(r, hbvm_set_event_direction(r->solver, i, shapes[i].direction));
    }

    const int outputs = below(2) ? 1 : 1 + below(20);
    const bool restarts = below(3) == 0;
    for (int output = 1; output <= outputs; ++output) {
        int status = HBVM_EVENT;
        while ((status = run_evolve(r, end * output / outputs)) == HBVM_EVENT) {
            check_event(r);
            if (restarts && below(2))
                assert_ok(r, hbvm_init(r->solver, r->t, r->y));
        }
        assert_ok(r, status);
        /* No root has been passed in silence. */
        for (int i = 0; i < shape_count; ++i) {
            next_crossing(&shapes[i]);
            if (shapes[i].next_root < shapes[i].root_count)
                assert_at_least(shapes[i].roots[shapes[i].next_root], fabs(angle_of(r)));
        }
    }
    finish(r);
}

static void every_root_is_reported_once_and_in_order(void **state) {
    for (int number = 0; number < CASES; ++number)
        check_case(number);
}

RUN_TESTS(TEST(every_root_is_reported_once_and_in_order))
