/* Seeded random sequences of calls, with good and bad arguments. */
#include "tangent_support.h"

#include <stdlib.h>

static uint64_t seed;

/* Knuth's 64-bit linear congruential generator. */
static int below(int bound) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return (int)((seed >> 33) % bound);
}

/* Mostly from 0 to `greatest`. */
static int integer(int greatest) {
    const int wild[] = {-1, greatest + 1, 32, 128, 129, INT32_MAX, INT32_MIN};
    return below(8) ? below(greatest + 1) : wild[below(COUNT(wild))];
}

/* Mostly from `low` to `high`. */
static double real(double low, double high) {
    const double wild[] = {0,    -0.0,    -1,       1,        1e-300, DBL_TRUE_MIN,
                           1e17, DBL_MAX, -DBL_MAX, INFINITY, NAN};
    return below(8) ? low + (high - low) * below(1000) / 1000 : wild[below(COUNT(wild))];
}

static int set_an_option(run *r) {
    hbvm_solver *solver = r->solver;
    const double x = real(0, 1), y = real(0, 1);
    const int i = integer(10), j = integer(5);
    switch (below(27)) {
    case 0:
        return hbvm_set_method(solver, i, j);
    case 1:
        return hbvm_set_nodes(solver, j);
    case 2:
        return hbvm_set_iteration(solver, j);
    case 3:
        return hbvm_set_iteration_tolerance(solver, 1e-9 * x);
    case 4:
        return hbvm_set_jacobian_lifetime(solver, i);
    case 5:
        return hbvm_set_fixed_step(solver, x);
    case 6:
        return hbvm_set_tolerances(solver, 1e-6 * x, 1e-6 * y);
    case 7:
        return hbvm_set_vector_tolerances(solver, 1e-6, (double[]){x, y, 0, 1e-9});
    case 8:
        return hbvm_set_initial_step(solver, x);
    case 9:
        return hbvm_set_step_limits(solver, 1e-3 * x, y);
    case 10:
        return hbvm_set_kernels(solver, j);
    case 11:
        return hbvm_set_stop_time(solver, r->t + real(-1, 2));
    case 12:
        return hbvm_clear_stop_time(solver);
    case 13:
        return hbvm_set_event_direction(solver, below(2), below(4) - 1);
    case 14:
        return run_set_events(r, below(3) - 1, second_entry);
    case 15:
        return run_set_invariants(r, integer(3), i);
    case 16:
        return hbvm_set_band_jacobian(solver, integer(3), j, NULL);
    case 17:
        return below(2) ? run_set_observer(r) : hbvm_set_observer(solver, NULL);
    case 18:
        return run_set_form(r, below(ALL_FORM_COUNT)) | run_set_jacobian(r, JACOBIAN_DENSE);
    case 19:
        return hbvm_set_method(solver, 0, 0);
    case 20:
        return hbvm_set_rhs_cost(solver, 1e4 * x);
    case 21:
        return run_hold(r, integer(3), below(2));
    case 22:
        return hbvm_set_break_times(solver, below(5) - 1, (double[]){r->t + x, r->t - y, r->t});
    case 23:
        return run_set_tangents(r, below(MAX_TANGENTS + 2) - 1);
    case 24:
        return hbvm_init_tangents(solver, (double[4 * MAX_TANGENTS]){x, y, 1, -x, y, 0, 0, x});
    case 25:
        return hbvm_set_frequent_outputs(solver, below(3) - 1);
    default:
        return run_set_jacobian(r, below(JACOBIAN_COUNT));
    }
}

static void change_something(run *r) {
    int64_t size = 0, new_size = 0;
    unsigned char *before = run_save(r, &size);
    const int status = below(12)
                           ? set_an_option(r)
                           : hbvm_init(r->solver, real(-5, 5), (double[]){real(0.5, 1), 0, 0, 1});
    unsigned char *after = run_save(r, &new_size);
    if (status != HBVM_SUCCESS) {
        assert_status(r, status, status == HBVM_UNSUPPORTED ? status : HBVM_BAD_INPUT);
        assert_exactly(new_size, size);
        assert_memory_equal(before, after, size);
    }
    free(before);
    free(after);
    assert_ok(r, hbvm_get_state(r->solver, &r->t, r->y));
}

static void advance(run *r) {
    if (below(5) == 0)
        run_fail_once(r, below(CALLBACK_COUNT), 1 + below(60), below(3) - 1);
    const double start = r->t, tout = below(8) ? start + real(-1, 2) : real(-5, 5);
    const bool single = below(3) == 0;
    const int status = single ? run_step(r, tout) : run_evolve(r, tout);
    assert_status(r, status, status);
    assert_between(r->t, fmin(start, tout), fmax(start, tout));
    if (status == HBVM_SUCCESS && !single)
        assert_exactly(r->t, tout);
    double t = NAN, y[4];
    assert_ok(r, hbvm_get_state(r->solver, &t, y));
    assert_exactly(t, r->t);
    assert_exactly(distance(y, r->y, 4), 0);
}

static void look_around(run *r) {
    double values[4 * HBVM_MAX_DENSE_TERMS];
    int terms = 0;
    int64_t size = 0;
    unsigned char *checkpoint = run_save(r, &size);
    /* Options that conflict are refused here as in hbvm_evolve(). */
    const int status = run_load(r, checkpoint, size);
    assert_status(r, status, status == HBVM_BAD_INPUT ? status : HBVM_SUCCESS);
    free(checkpoint);
    hbvm_interpolate(r->solver, r->t + real(-0.01, 0.01), values, values + 4);
    hbvm_get_dense_output(r->solver, r->t + real(-0.01, 0.01), values);
    hbvm_get_dense_series(r->solver, &terms, values);
    hbvm_get_invariant_drift(r->solver, values);
    hbvm_get_tangents(r->solver, values);
    hbvm_check_derivatives(r->solver, r->t, r->y);
}

/* Whatever came before, sound options give the right answer. */
static void recover(run *r) {
    hbvm_solver *solver = r->solver;
    r->fault.last = 0;
    assert_ok(r, hbvm_set_nodes(solver, HBVM_NODES_GAUSS) | hbvm_set_method(solver, 8, 8) |
                     hbvm_set_fixed_step(solver, 0.25) | hbvm_set_iteration_tolerance(solver, 0) |
                     hbvm_set_jacobian(solver, NULL) | hbvm_clear_stop_time(solver) |
                     run_set_invariants(r, 0, 0) | hbvm_init(solver, 0, r->problem.y0));
    reach(r, 2);
    assert_at_most(kepler_error(r, 0.3), 1e-12);

    assert_ok(r, hbvm_set_method(solver, 0, 0) | hbvm_set_tolerances(solver, 1e-12, 1e-12) |
                     hbvm_set_step_limits(solver, 0, 0) | hbvm_set_initial_step(solver, 0) |
                     hbvm_set_max_steps(solver, 1000) | hbvm_init(solver, 0, r->problem.y0));
    reach(r, 2);
    assert_at_most(kepler_error(r, 0.3), 1e-10);
    assert_at_most(invariant_error(r, 0), 1e-14);
    if (r->tangent_count > 0) {
        start_along_flow(r);
        reach(r, 3);
        assert_at_most(error_along_flow(r), accuracy_of(BY_DIFFERENCES));
    }
}

static void no_sequence_of_calls_breaks_the_solver(void **state) {
    for (int sequence = 0; sequence < 400; ++sequence) {
        seed = sequence;
        run *r = run_create(kepler(0.3), sequence % ALL_FORM_COUNT);
        assert_ok(r, hbvm_set_max_steps(r->solver, 20));
        for (int call = 0; call < 60; ++call) {
            describe_case("sequence %d, call %d", sequence, call);
            const int kind = below(10);
            (kind < 5 ? change_something : kind < 9 ? advance : look_around)(r);
        }
        recover(r);
        finish(r);
    }
}

RUN_TESTS(TEST(no_sequence_of_calls_breaks_the_solver))
