/* A jump of f that was not announced is crossed within the tolerances, or reported. */
#include "support/assertions.h"

#include <stdlib.h>

/* The parameter is the size of the jump, and the data its time. */
static int switched_on(double t, const double *q, double *a, void *data) {
    const run *r = data;
    a[0] = -q[0] + (t > *(const double *)r->data ? parameter_of(r) : 0);
    return 0;
}

static run *switched_run(double q0, double size, double *when, int form) {
    problem p = particle(switched_on, q0, 0);
    p.parameter = size;
    run *r = run_create(p, form);
    r->data = when;
    return r;
}

static void a_faint_jump_in_time_is_not_passed_over(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        for (int digits = 1; digits <= 11; digits += 2) {
            for (int i = 0; i < 8; ++i) {
                double when = 10 + 0.37 * i;
                const double size = pow(10, -digits);
                describe_case("form %d, a jump of %g at %g", form, size, when);
                run *r = switched_run(1, size, &when, form);
                reach(r, 20);
                assert_near(r->y[0], cos(20) + size * (1 - cos(20 - when)), 1e-12);
                assert_at_most(counter(r, HBVM_COUNTER_STEPS), 200);
                finish(r);
            }
        }
    }
}

static void a_jump_is_crossed_at_any_tolerance_and_by_any_method(void **state) {
    const int methods[][2] = {{0, 0}, {16, 12}, {4, 4}};
    for (int m = 0; m < COUNT(methods); ++m) {
        for (int digits = 4; digits <= 12; digits += 2) {
            for (int i = 0; i < 8; ++i) {
                double when = 10 + 0.37 * i;
                const double tolerance = pow(10, -digits), size = i % 2 ? 1 : 1e3 * tolerance;
                describe_case("method %d, tolerance %g, a jump of %g at %g", m, tolerance, size,
                              when);
                run *r = switched_run(1, size, &when, i / 2);
                assert_ok(r, hbvm_set_method(r->solver, methods[m][0], methods[m][1]));
                assert_ok(r, hbvm_set_tolerances(r->solver, tolerance, tolerance));
                reach(r, 20);
                assert_near(r->y[0], cos(20) + size * (1 - cos(20 - when)),
                            (10 + counter(r, HBVM_COUNTER_STEPS) / 4) * tolerance);
                finish(r);
            }
        }
    }
}

static void a_force_may_switch_on_at_rest(void **state) {
    for (int variant = 0; variant < 2 * FORM_COUNT; ++variant) {
        double when = variant % 2 * 0.7;
        describe_case("form %d, at %g", variant / 2, when);
        run *r = switched_run(0, 1, &when, variant / 2);
        reach(r, 5);
        assert_near(r->y[0], 1 - cos(5 - when), 1e-12);
        finish(r);
    }
}

static int quarter_turn(double t, const double *y, double *ydot, void *data) {
    const double rate = t >= 1 && t < 2 ? PI / 2 : 0;
    ydot[0] = rate * y[1];
    ydot[1] = -rate * y[0];
    return 0;
}

static void a_component_may_be_zero_at_a_jump(void **state) {
    for (int form = FORM_RHS; form <= FORM_RHS_BATCH; ++form) {
        run *r = run_create((problem){.n = 2, .y0 = {1, 0}, .f = quarter_turn}, form);
        assert_ok(r, hbvm_set_step_limits(r->solver, 0, 0.5));
        reach(r, 3);
        assert_at_most(distance(r->y, (const double[]){0, -1}, 2), 1e-12);
        finish(r);
    }
}

/* From (1, 0) the period is 4 sqrt 2. */
static int constant_pull(double t, const double *q, double *a, void *data) {
    a[0] = q[0] > 0 ? -1 : 1;
    return 0;
}

static void jumps_in_the_state_are_crossed_again_and_again(void **state) {
    for (int form = 0; form < FORM_COUNT; ++form) {
        for (int digits = 6; digits <= 12; digits += 3) {
            describe_case("form %d, tolerance 1e-%d", form, digits);
            run *r = automatic_run(particle(constant_pull, 1, 0), form, pow(10, -digits));
            reach(r, 20 * sqrt(2));
            /* Ten jumps, each of which changes the period for the rest of the run. */
            assert_at_most(distance(r->y, r->problem.y0, 2), 10 * r->t * pow(10, -digits));
            /* Either the energy is kept, or the run says that it is not. */
            if (roughness(r) == HBVM_SMOOTH)
                assert_near(r->y[1] * r->y[1] / 2 + fabs(r->y[0]), 1, 3e-14);
            finish(r);
        }
    }
}

/* An oscillator that meets a constant force, or a stiff spring, beyond q = 0.5. */
static int wall(double t, const double *q, double *a, void *data) {
    a[0] = -q[0] - (q[0] <= 0.5 ? 0 : parameter_of(data) == 0 ? 1 : 30 * (q[0] - 0.5));
    return 0;
}

static run *wall_run(bool is_spring, int form) {
    problem p = particle(wall, 0, 1.3);
    p.parameter = is_spring;
    return automatic_run(p, form, 1e-4);
}

/* SciPy's DOP853 needs these calls at a tolerance of 1e-13. */
static void isolated_jumps_and_kinks_keep_the_energy_at_a_fair_cost(void **state) {
    const double dop853_calls[] = {76094, 56990};
    for (int variant = 0; variant < 4; ++variant) {
        const bool is_spring = variant % 2;
        describe_case("variant %d", variant);
        run *r = wall_run(is_spring, variant / 2 ? FORM_ACCELERATION : FORM_RHS);
        reach(r, 200);
        const double depth = fmax(r->y[0] - 0.5, 0);
        const double stored = is_spring ? 15 * depth * depth : depth;
        assert_near((r->y[0] * r->y[0] + r->y[1] * r->y[1]) / 2 + stored, 1.3 * 1.3 / 2, 3e-14);
        assert_at_most(r->calls[CALLBACK_RHS], (is_spring ? 2.5 : 1.25) * dop853_calls[is_spring]);
        finish(r);
    }
}

static int hertzian_wall(double t, const double *q, double *a, void *data) {
    a[0] = -q[0] - 30 * pow(fmax(q[0] - 0.5, 0), 1.5);
    return 0;
}

/* The steps shrink smoothly towards the end of each of some 45 contacts. */
static void short_steps_do_not_hide_the_end_of_a_contact(void **state) {
    run *r = run_create(particle(hertzian_wall, 0, 1.3), FORM_ACCELERATION);
    reach(r, 200);
    const double stored = 12 * pow(fmax(r->y[0] - 0.5, 0), 2.5);
    assert_near((r->y[0] * r->y[0] + r->y[1] * r->y[1]) / 2 + stored, 1.3 * 1.3 / 2, 45 * 1e-14);
    finish(r);
}

static void a_checkpoint_on_the_way_to_a_jump_changes_no_bit(void **state) {
    run *whole = wall_run(false, FORM_RHS), *resumed = wall_run(false, FORM_RHS);
    while (whole->t < 8) {
        int64_t size = 0;
        unsigned char *saved = run_save(resumed, &size);
        run *next = run_attach(resumed->problem, FORM_RHS);
        assert_ok(next, run_load(next, saved, size));
        free(saved);
        finish(resumed);
        resumed = next;
        take_steps(whole, 1);
        take_steps(resumed, 1);
        assert_exactly(resumed->t, whole->t);
        assert_memory_equal(resumed->y, whole->y, 2 * sizeof(double));
    }
    finish(whole);
    finish(resumed);
}

static int dry_friction(double t, const double *y, double *ydot, void *data) {
    ydot[0] = y[1];
    ydot[1] = -y[0] - 0.1 * ((y[1] > 0) - (y[1] < 0));
    return 0;
}

/* Each swing takes pi and loses 0.2, so the mass sticks at -0.05 after five. */
static void chattering_is_named_promptly(void **state) {
    const double tolerances[][2] = {{1e-13, 0}, {1e-6, 0}, {1e-6, 1e-6}, {1e-10, 1e-10}};
    for (int i = 0; i < 2 * COUNT(tolerances); ++i) {
        const double *tolerance = tolerances[i / 2];
        describe_case("form %d, rtol %g, atol %g", i % 2, tolerance[0], tolerance[1]);
        run *r = run_create((problem){.n = 2, .y0 = {1.05, 0}, .f = dry_friction}, i % 2);
        assert_ok(r, hbvm_set_tolerances(r->solver, tolerance[0], tolerance[1]));
        reach(r, 4.5 * PI);
        assert_near(r->y[0], 0.1, 100 * tolerance[0]);
        assert_status(r, run_evolve(r, 30), HBVM_STEP_TOO_SMALL);
        assert_message(r, "chattering");
        assert_message(r, "event");
        assert_near(r->t, 5 * PI, 0.05);
        assert_near(r->y[0], -0.05, 100 * tolerance[0]);
        assert_at_most(r->calls[CALLBACK_RHS], 1e6);
        finish(r);
    }
}

RUN_TESTS(TEST(a_faint_jump_in_time_is_not_passed_over),
          TEST(a_jump_is_crossed_at_any_tolerance_and_by_any_method),
          TEST(a_force_may_switch_on_at_rest), TEST(a_component_may_be_zero_at_a_jump),
          TEST(jumps_in_the_state_are_crossed_again_and_again),
          TEST(isolated_jumps_and_kinks_keep_the_energy_at_a_fair_cost),
          TEST(short_steps_do_not_hide_the_end_of_a_contact),
          TEST(a_checkpoint_on_the_way_to_a_jump_changes_no_bit),
          TEST(chattering_is_named_promptly))
