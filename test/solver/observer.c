/* The observer, and what callbacks may do with the solver. */
#include "support/assertions.h"

#include <stdlib.h>

static int check_point(double t, const double *y, void *data) {
    run *r = data;
    assert_exactly(t, 0.25 * ++r->calls[CALLBACK_OBSERVER]);
    assert_near(y[0], exp(-t), 1e-15);
    return 0;
}

static void it_sees_each_mesh_point_once_as_the_run_passes_it(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 0.25);
    assert_ok(r, hbvm_set_observer(r->solver, check_point));
    assert_ok(r, run_set_events(r, 1, time_is_one));
    const double times[] = {0.1, 0.2, 0.25, 0.25, 0.6, 1.1, 1.3, 3};
    for (int i = 0; i < COUNT(times); ++i) {
        collect_events(r, times[i], NULL, 0);
        assert_exactly(r->calls[CALLBACK_OBSERVER], floor(4 * times[i]));
    }
    assert_ok(r, hbvm_set_observer(r->solver, NULL));
    reach(r, 4);
    assert_exactly(r->calls[CALLBACK_OBSERVER], 12);
    finish(r);
}

static void it_can_stop_the_run_which_then_goes_on_unchanged(void **state) {
    for (int result = -1; result <= 1; result += 2) {
        run *r = run_create(kepler(0.6), FORM_RHS), *twin = run_create(kepler(0.6), FORM_RHS);
        assert_ok(r, run_set_observer(r));
        run_fail_once(r, CALLBACK_OBSERVER, 5, result);
        assert_status(r, run_evolve(r, 20), result > 0 ? HBVM_INTERRUPTED : HBVM_OBSERVER_FAILED);
        take_steps(twin, 5);
        assert_same_point(r, twin);
        take_steps(r, 3);
        take_steps(twin, 3);
        assert_exactly(r->calls[CALLBACK_OBSERVER], 8);
        finish_twins(r, twin);
    }
}

static void meddle(run *r) {
    double t = NAN, y[4];
    assert_refused(r, hbvm_set_fixed_step(r->solver, 1));
    assert_refused(r, hbvm_set_method(r->solver, 2, 2));
    assert_refused(r, hbvm_set_events(r->solver, 0, NULL));
    assert_refused(r, hbvm_init(r->solver, 0, r->problem.y0));
    assert_refused(r, hbvm_evolve(r->solver, 9, &t, y));
    assert_refused(r, hbvm_check_derivatives(r->solver, 0, r->problem.y0));
}

static void a_callback_cannot_change_the_solver(void **state) {
    const int callbacks[] = {CALLBACK_RHS, CALLBACK_GRADIENTS, CALLBACK_EVENTS, CALLBACK_OBSERVER};
    for (int i = 0; i < COUNT(callbacks); ++i) {
        run *r = run_create(kepler(0.6), FORM_RHS);
        assert_ok(r, run_set_invariants(r, 1, 0));
        assert_ok(r, run_set_events(r, 1, time_is_one));
        assert_ok(r, run_set_observer(r));
        run_fail_once(r, callbacks[i], 2, -1);
        r->fault.action = meddle;
        assert_at_most(run_evolve(r, 0.9), -1);
        reach(r, 0.9);
        assert_at_most(kepler_error(r, 0.6), 1e-12);
        finish(r);
    }
}

/* Resumes another run from a checkpoint of this one, at each mesh point. */
static int hand_over(double t, const double *y, void *data) {
    run *r = data, *other = r->data;
    double interpolated[4], drift[1];
    assert_ok(r, hbvm_interpolate(r->solver, t, interpolated, NULL));
    assert_at_most(distance(interpolated, y, 4), 1e-14);
    assert_ok(r, hbvm_get_invariant_drift(r->solver, drift));
    assert_exactly(counter(r, HBVM_COUNTER_STEPS), ++r->calls[CALLBACK_OBSERVER]);
    int64_t size = 0;
    unsigned char *checkpoint = run_save(r, &size);
    assert_ok(other, run_load(other, checkpoint, size));
    free(checkpoint);
    assert_exactly(other->t, t);
    assert_exactly(distance(other->y, y, 4), 0);
    return 0;
}

static void it_may_read_the_solver_and_save_checkpoints(void **state) {
    run *r = run_create(kepler(0.6), FORM_RHS), *other = run_attach(kepler(0.6), FORM_RHS);
    r->data = other;
    assert_ok(r, run_set_invariants(r, 1, 0));
    assert_ok(other, run_set_invariants(other, 1, 0));
    assert_ok(r, hbvm_set_observer(r->solver, hand_over));
    reach(r, 10);
    reach(other, 10);
    finish_twins(r, other);
}

RUN_TESTS(TEST(it_sees_each_mesh_point_once_as_the_run_passes_it),
          TEST(it_can_stop_the_run_which_then_goes_on_unchanged),
          TEST(a_callback_cannot_change_the_solver),
          TEST(it_may_read_the_solver_and_save_checkpoints))
