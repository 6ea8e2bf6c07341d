/* Copies of a solver, and ensembles. Each is compared with a solver that was set up by hand. */
#include "support/allocations.h"
#include "support/assertions.h"
#include "support/scenarios.h"

#include <string.h>

static int pass_events(hbvm_solver *solver, double tout, double *y) {
    double t = 0;
    int status = HBVM_EVENT;
    while (status == HBVM_EVENT)
        status = hbvm_evolve(solver, tout, &t, y);
    return status;
}

static void a_copy_goes_on_with_the_same_bits(void **state) {
    for (int index = 0; index < SCENARIO_COUNT; ++index) {
        describe_case("scenario %d", index);
        const scenario s = scenario_at(index);
        run *steady = scenario_start(&s), *r = scenario_start(&s);
        if (!r)
            continue;
        const double pause = s.end * (index % 5) / 5;
        assert_ok(r, pass_events(r->solver, pause, r->y));
        hbvm_solver *copy = NULL;
        assert_ok(r, hbvm_copy(r->solver, &copy));
        assert_ok(r, hbvm_set_method(r->solver, 9, 2));
        hbvm_free(&r->solver);
        r->solver = copy;

        assert_ok(steady, pass_events(steady->solver, pause, steady->y));
        assert_exactly(collect_events(r, s.end, NULL, 0), collect_events(steady, s.end, NULL, 0));
        assert_exactly(counter(r, HBVM_COUNTER_STEPS), counter(steady, HBVM_COUNTER_STEPS));
        finish_twins(r, steady);
    }
}

static void a_default_run_and_its_copy_do_not_disturb_each_other(void **state) {
    run *r = default_run(kepler(0.9), FORM_ACCELERATION, 0), copy = *r;
    reach(r, 3);
    assert_ok(r, hbvm_copy(r->solver, &copy.solver));
    for (double tout = 3.01; tout < 30; tout *= 1.1) { // NOLINT(*.FloatLoopCounter)
        reach(r, tout);
        reach(&copy, tout);
        assert_same_point(r, &copy);
    }
    hbvm_free(&copy.solver);
    finish(r);
}

static void a_copy_with_other_data_branches_at_the_time_returned(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 0), *faster = run_attach(decay(0.5), FORM_RHS);
    reach(r, 0.3);
    hbvm_free(&faster->solver);
    assert_ok(r, hbvm_copy(r->solver, &faster->solver));
    assert_ok(faster, hbvm_set_user_data(faster->solver, faster));
    reach(faster, 1);
    assert_near(faster->y[0], exp(-0.3 - 0.7 / 0.5), 1e-13);
    finish(faster);
    finish(r);
}

static void a_copy_that_fails_leaks_nothing(void **state) {
    const scenario s = scenario_at(SCENARIO_COUNT - 1);
    run *r = scenario_start(&s);
    take_steps(r, 1);
    hbvm_solver *copy = NULL;
    int refusals = 0;
    for (const int64_t blocks = allocations.live_blocks; !copy; ++refusals) {
        assert_exactly(allocations.live_blocks, blocks);
        allocations.first_refused = allocations.last_refused = allocations.requests + refusals + 1;
        const int status = hbvm_copy(r->solver, &copy);
        assert_status(r, status, copy ? HBVM_SUCCESS : HBVM_OUT_OF_MEMORY);
    }
    allocations.first_refused = allocations.last_refused = 0;
    assert_at_least(refusals, 5);
    hbvm_free(&copy);
    assert_refused(r, hbvm_copy(r->solver, NULL));
    finish(r);
}

static int time_is_half(double t, const double *y, double *g, void *data) {
    g[0] = t - 0.5;
    return 0;
}

static int always_stop(double t, const double *y, void *data) { return 1; }

enum { CHANGES = 12, MEMBERS = 2 * CHANGES + 1 };

static void change_something(hbvm_solver *solver, int change, const run *r) {
    switch (change) {
    case 0:
        hbvm_set_method(solver, 7, 5);
        break;
    case 1:
        hbvm_set_fixed_step(solver, 0.05);
        break;
    case 2:
        hbvm_set_tolerances(solver, 1e-5, 1e-3);
        break;
    case 3:
        hbvm_set_stop_time(solver, 0.4);
        break;
    case 4:
        hbvm_set_events(solver, 1, time_is_half);
        break;
    case 5:
        hbvm_set_event_direction(solver, 0, 1);
        break;
    case 6:
        hbvm_set_observer(solver, always_stop);
        break;
    case 7:
        hbvm_set_max_steps(solver, 1);
        break;
    case 8:
        hbvm_set_invariants(solver, 0, 0, NULL, NULL);
        break;
    case 9:
        hbvm_set_band_jacobian(solver, 1, 1, NULL);
        break;
    case 10:
        hbvm_set_kernels(solver, HBVM_KERNELS_BASELINE);
        break;
    default:
        hbvm_init(solver, 0.2, r->problem.y0);
    }
}

/* All that a member has computed, down to the counters. */
typedef struct {
    int status;
    double y[MAX_N];
    int64_t counters[HBVM_COUNTER_OUTPUT_STEPS + 1];
} outcome;

typedef struct {
    run *r;
    double end;
    outcome outcomes[MEMBERS];
} study;

/* Every other member changes something, which the next must not see. */
static int run_member(hbvm_solver *solver, int64_t member, void *context) {
    study *s = context;
    outcome *out = &s->outcomes[member];
    double y0[MAX_N];
    memcpy(y0, s->r->problem.y0, sizeof y0);
    y0[0] += 1e-3 * (double)member;
    if (member % 4 != 0)
        hbvm_init(solver, 0, y0);
    if (member % 2)
        change_something(solver, (int)member / 2, s->r);
    s->r->calls[CALLBACK_EVENTS] = 0;
    out->status = pass_events(solver, s->end, out->y);
    for (int i = 0; i < COUNT(out->counters); ++i)
        hbvm_get_counter(solver, i, &out->counters[i]);
    return out->status;
}

static run *default_orbit(const scenario *s) { return default_run(s->problem, s->form, 0); }

static void check_members(const scenario *s, run *(*start)(const scenario *)) {
    static study together, alone;
    together = (study){.r = start(s), .end = s->end};
    alone = together;
    if (!together.r)
        return;
    /* A model with a history, brought back to its first point. */
    pass_events(together.r->solver, s->end, together.r->y);
    assert_ok(together.r, hbvm_init(together.r->solver, 0, s->problem.y0));
    int statuses[MEMBERS];
    assert_ok(together.r,
              hbvm_run_ensemble(together.r->solver, MEMBERS, 1, run_member, &together, statuses));
    for (int member = 0; member < MEMBERS; ++member) {
        alone.r = start(s);
        assert_int_equal(run_member(alone.r->solver, member, &alone), statuses[member]);
        assert_true(member % 2 || statuses[member] == HBVM_SUCCESS);
        const outcome *a = &together.outcomes[member], *b = &alone.outcomes[member];
        assert_memory_equal(a->y, b->y, sizeof a->y);
        assert_memory_equal(a->counters, b->counters, sizeof a->counters);
        finish(alone.r);
    }
    finish(together.r);
}

static void each_member_is_a_run_on_its_own(void **state) {
    for (int index = 0; index < SCENARIO_COUNT; index += 13) {
        describe_case("scenario %d", index);
        const scenario s = scenario_at(index);
        check_members(&s, scenario_start);
    }
    for (int form = 0; form < FORM_COUNT; ++form) {
        describe_case("the defaults, form %d", form);
        check_members(&(scenario){.problem = kepler(0.8), .form = form, .end = 7}, default_orbit);
    }
}

static int go_to_two(hbvm_solver *solver, int64_t member, void *y) {
    double t = 0;
    return hbvm_evolve(solver, 2, &t, y);
}

static void members_start_where_the_model_is_and_leave_it_there(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 0), *twin = default_run(decay(1), FORM_RHS, 0);
    reach(r, 0.7);
    double y = 0;
    assert_ok(r, hbvm_run_ensemble(r->solver, 2, 1, go_to_two, &y, NULL));
    assert_near(y, exp(-2), 1e-14);
    reach(r, 3);
    reach(twin, 3);
    finish_twins(r, twin);

    r = run_attach(decay(1), FORM_RHS);
    assert_status(r, hbvm_run_ensemble(r->solver, 2, 1, go_to_two, &y, NULL), HBVM_NOT_INITIALIZED);
    assert_message(r, "member 0");
    assert_message(r, "hbvm_init");
    finish(r);
}

static int bring_own_problem(hbvm_solver *solver, int64_t member, void *y) {
    problem p = decay(1);
    if (member != 1)
        hbvm_set_rhs(solver, p.f);
    hbvm_set_user_data(solver, &p);
    hbvm_init(solver, 0, p.y0);
    return go_to_two(solver, member, y);
}

static void members_may_set_what_the_model_lacks(void **state) {
    run r = {0};
    assert_int_equal(hbvm_create(1, &r.solver), HBVM_SUCCESS);
    int statuses[3];
    assert_ok(&r, hbvm_run_ensemble(r.solver, 3, 1, bring_own_problem, r.y, statuses));
    assert_memory_equal(statuses, ((int[]){0, HBVM_BAD_INPUT, 0}), sizeof statuses);
    assert_near(r.y[0], exp(-2), 1e-14);
    hbvm_free(&r.solver);
}

static int64_t allocations_for(run *r, int64_t members) {
    const int64_t before = allocations.requests;
    assert_ok(r, hbvm_run_ensemble(r->solver, members, 1, go_to_two, r->y, NULL));
    return allocations.requests - before;
}

static void further_members_allocate_nothing(void **state) {
    run *r = default_run(kepler(0.6), FORM_ACCELERATION, 0);
    allocations_for(r, 2);
    const int64_t few = allocations_for(r, 3);
    assert_exactly(allocations_for(r, 30), few);
    finish(r);
}

static void a_lack_of_memory_fails_the_call_or_one_member(void **state) {
    run *r = default_run(kepler(0.6), FORM_ACCELERATION, 0);
    const int64_t requests = allocations_for(r, 3), blocks = allocations.live_blocks;
    const double expected = r->y[0];
    for (int64_t refused = 1; refused <= requests; refused += 3) {
        describe_case("request %d", (int)refused);
        allocations.first_refused = allocations.last_refused = allocations.requests + refused;
        int statuses[3] = {0};
        r->y[0] = NAN;
        const int status = hbvm_run_ensemble(r->solver, 3, 1, go_to_two, r->y, statuses);
        const int sum = status + statuses[0] + statuses[1] + statuses[2];
        assert_true(sum == HBVM_OUT_OF_MEMORY || sum == HBVM_SUCCESS);
        if (status == HBVM_SUCCESS && statuses[2] == HBVM_SUCCESS)
            assert_exactly(r->y[0], expected);
        assert_exactly(allocations.live_blocks, blocks);
    }
    allocations.first_refused = allocations.last_refused = 0;
    finish(r);
}

static int free_everything(hbvm_solver *solver, int64_t member, void *context) {
    run *r = context;
    hbvm_free(&solver);
    hbvm_free(&r->solver);
    return solver && r->solver ? go_to_two(solver, member, r->y) : -1;
}

static jmp_buf landing;

static void jump_out(run *r) { longjmp(landing, 1); }

static int jump_out_of_the_first(hbvm_solver *solver, int64_t member, void *context) {
    run *r = context;
    if (setjmp(landing) != 0)
        return -1;
    return go_to_two(solver, member, r->y);
}

static void members_cannot_break_the_ensemble(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 0);
    assert_ok(r, hbvm_run_ensemble(r->solver, 2, 1, free_everything, r, NULL));
    run_fail_once(r, CALLBACK_RHS, 5, -1);
    r->fault.action = jump_out;
    int statuses[2];
    assert_ok(r, hbvm_run_ensemble(r->solver, 2, 1, jump_out_of_the_first, r, statuses));
    assert_memory_equal(statuses, ((int[]){-1, 0}), sizeof statuses);
    finish(r);
}

static int reduce_alone(double *values, int count, int operation, void *context) { return 0; }

static void bad_arguments_are_refused(void **state) {
    run *r = default_run(decay(1), FORM_RHS, 0);
    int status = 7;
    assert_refused(r, hbvm_run_ensemble(r->solver, -1, 1, go_to_two, r->y, &status));
    assert_refused(r, hbvm_run_ensemble(r->solver, 1, -1, go_to_two, r->y, &status));
    assert_refused(r,
                   hbvm_run_ensemble(r->solver, 1, HBVM_MAX_THREADS + 1, go_to_two, r->y, &status));
    assert_refused(r, hbvm_run_ensemble(r->solver, 1, 1, NULL, r->y, &status));
    assert_ok(r, hbvm_run_ensemble(r->solver, 0, 0, go_to_two, r->y, &status));
    assert_ok(r, hbvm_set_reduction(r->solver, reduce_alone, NULL));
    assert_status(r, hbvm_run_ensemble(r->solver, 1, 1, go_to_two, r->y, &status),
                  HBVM_UNSUPPORTED);
    assert_int_equal(status, 7);
    finish(r);
}

RUN_TESTS(TEST(a_copy_goes_on_with_the_same_bits),
          TEST(a_default_run_and_its_copy_do_not_disturb_each_other),
          TEST(a_copy_with_other_data_branches_at_the_time_returned),
          TEST(a_copy_that_fails_leaks_nothing), TEST(each_member_is_a_run_on_its_own),
          TEST(members_start_where_the_model_is_and_leave_it_there),
          TEST(members_may_set_what_the_model_lacks), TEST(further_members_allocate_nothing),
          TEST(a_lack_of_memory_fails_the_call_or_one_member),
          TEST(members_cannot_break_the_ensemble), TEST(bad_arguments_are_refused))
