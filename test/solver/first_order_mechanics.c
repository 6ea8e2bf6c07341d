/* A mechanical system in first-order form, whose equations q' = p / mass the solver finds. */
#include "support/assertions.h"

enum { MOST = 30 };
enum { HALVES, BY_ONES, BY_TWOS, BY_THREES, MOMENTA_FIRST, SCRAMBLED };

/* A chain of pendulums of different masses. Beyond `knee` a speed grows only half as fast. */
typedef struct chain {
    int count, layout, width;
    double knee;
} chain;

static int place_of(const chain *c, int i, bool is_momentum) {
    if (c->layout == SCRAMBLED)
        return is_momentum ? 2 * c->count - 1 - i : i;
    const int run = c->layout == HALVES || c->layout == MOMENTA_FIRST ? c->count : c->layout;
    return i / run * 2 * run + i % run + (is_momentum != (c->layout == MOMENTA_FIRST) ? run : 0);
}

static void chain_at(const chain *c, const double *y, double *f) {
    for (int i = 0; i < c->count; ++i) {
        const int q = c->width * place_of(c, i, false), p = c->width * place_of(c, i, true);
        const double left = y[c->width * place_of(c, (i + c->count - 1) % c->count, false)];
        const double right = y[c->width * place_of(c, (i + 1) % c->count, false)];
        f[q] = (y[p] - fmax(y[p] - c->knee, 0) / 2) / (1 + 0.3 * i / c->count);
        f[p] = 0.25 * (left - 2 * y[q] + right) - sin(y[q]);
    }
}

static int scalar_chain(double t, const double *y, double *f, void *data) {
    chain_at(data, y, f);
    return 0;
}

static int batch_chain(const double *t, const double *y, double *f, void *data) {
    for (int lane = 0; lane < HBVM_LANES; ++lane)
        chain_at(data, y + lane, f + lane);
    return 0;
}

/* Takes 20 steps of (k,k), leaves the positions in q, and returns the sweeps. */
static double swing(chain c, int k, double *q) {
    hbvm_solver *solver;
    double t, y[2 * MOST];
    for (int i = 0; i < c.count; ++i) {
        y[place_of(&c, i, false)] = sin(1 + i);
        y[place_of(&c, i, true)] = 0.3 * cos(2 * i);
    }
    assert_int_equal(hbvm_create(2 * c.count, &solver), HBVM_SUCCESS);
    hbvm_set_user_data(solver, &c);
    if (c.width == 1)
        hbvm_set_rhs(solver, scalar_chain);
    else
        hbvm_set_rhs_batch(solver, batch_chain);
    hbvm_set_method(solver, k, k);
    hbvm_set_fixed_step(solver, 0.5);
    hbvm_init(solver, 0, y);
    assert_int_equal(hbvm_evolve(solver, 10, &t, y), HBVM_SUCCESS);
    int64_t sweeps;
    hbvm_get_counter(solver, HBVM_COUNTER_ITERATIONS, &sweeps);
    hbvm_free(&solver);
    for (int i = 0; i < c.count; ++i)
        q[i] = y[place_of(&c, i, false)];
    return (double)sweeps;
}

/* The scrambled order hides the pairs, so it gives the plain iteration to compare with. */
static void check_layouts(int count, double knee, double most_sweeps) {
    const int nodes[] = {5, 8, 12, 16, 20};
    for (int variant = 0; variant < 2 * COUNT(nodes); ++variant) {
        const int k = nodes[variant / 2], width = variant % 2 == 0 ? 1 : HBVM_LANES;
        double expected[MOST] = {0}, q[MOST] = {0};
        const double plain = swing((chain){count, SCRAMBLED, width, knee}, k, expected);
        for (int layout = HALVES; layout < SCRAMBLED; ++layout) {
            if (layout >= BY_ONES && layout <= BY_THREES && count % layout != 0)
                continue;
            describe_case("%d masses, k = %d, width %d, layout %d", count, k, width, layout);
            assert_at_most(swing((chain){count, layout, width, knee}, k, q), most_sweeps * plain);
            for (int i = 0; i < count; ++i)
                assert_near(q[i], expected[i], 1e-14);
        }
    }
}

/* Half, and the one or two that only confirm. */
static void the_same_steps_take_fewer_sweeps(void **state) {
    const int counts[] = {2, 3, 6, 7, MOST};
    for (int i = 0; i < COUNT(counts); ++i)
        check_layouts(counts[i], INFINITY, 0.7);
}

static void an_equation_that_holds_only_at_times_does_no_harm(void **state) {
    check_layouts(2, 0.5, 1);
    check_layouts(MOST, 0.5, 1);
}

static const double small_mass = 1e-5, perturber = 1e-3, perturber_x = 1.5;

/* A nearly circular orbit that passes a light body, whose pull shows in p' long before in q'. */
static int light_planet(double t, const double *y, double *f, void *data) {
    const double r = hypot(y[0], y[1]), d = hypot(y[0] - perturber_x, y[1]);
    for (int i = 0; i < 2; ++i) {
        f[i] = y[2 + i] / small_mass;
        f[2 + i] = -small_mass * (y[i] / (r * r * r) +
                                  perturber * (y[i] - (i == 0 ? perturber_x : 0)) / (d * d * d));
    }
    return 0;
}

static double energy_of(const double *y) {
    const double speed = hypot(y[2], y[3]) / small_mass;
    return speed * speed / 2 - 1 / hypot(y[0], y[1]) - perturber / hypot(y[0] - perturber_x, y[1]);
}

/* The momenta are far below atol / rtol, and hold half of the energy all the same. */
static void small_momenta_keep_the_energy(void **state) {
    hbvm_solver *solver;
    double t, y[] = {1, 0, 0, small_mass};
    const double energy = energy_of(y);
    assert_int_equal(hbvm_create(4, &solver), HBVM_SUCCESS);
    hbvm_set_rhs(solver, light_planet);
    hbvm_set_tolerances(solver, 1e-6, 1e-6);
    hbvm_init(solver, 0, y);
    for (int output = 1; output <= 100; ++output) {
        assert_int_equal(hbvm_evolve(solver, 3.0 * output, &t, y), HBVM_SUCCESS);
        assert_near(energy_of(y) / energy, 1, 3e-14);
    }
    hbvm_free(&solver);
}

RUN_TESTS(TEST(the_same_steps_take_fewer_sweeps),
          TEST(an_equation_that_holds_only_at_times_does_no_harm),
          TEST(small_momenta_keep_the_energy))
