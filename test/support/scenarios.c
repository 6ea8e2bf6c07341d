#include "scenarios.h"

#include <stdlib.h>

static const double tolerance = 1e-7;

static scenario orbit(int index) {
    return (scenario){.problem = kepler(0.3),
                      .form = (index + index / 4) % FORM_COUNT,
                      .iteration = index / 4,
                      .jacobian = index % 3 == 0 ? JACOBIAN_DIFFERENCES : JACOBIAN_DENSE,
                      .invariant_count = index % 4 < 2 ? 0 : 3,
                      .h = index % 2 ? 0 : 0.25,
                      .end = 1.1};
}

static scenario feature(int index) {
    const problem p = kepler(0.3);
    const scenario features[FIRST_LATTICE_SCENARIO - ORBIT_SCENARIOS] = {
        {.problem = p},
        {.problem = p, .invariant_count = 2},
        {.problem = p, .rhs_cost = 1e4},
        {.problem = p, .rhs_cost = 1e4, .jacobian = JACOBIAN_DENSE, .break_count = 2},
        {.problem = p, .invariant_count = 1, .keeping = HELD_BY_VALUES, .rhs_cost = 1e4},
        {.problem = p, .invariant_count = 1, .keeping = HELD_BY_VALUES, .frequent_outputs = true},
        {.problem = p, .invariant_count = 3, .keeping = HELD_WITH_GRADIENTS},
        {.problem = p,
         .invariant_count = 2,
         .keeping = HELD_BY_VALUES,
         .h = 0.25,
         .break_count = 2},
        {.problem = p, .form = FORM_VELOCITY, .rhs_cost = 1e4, .break_count = 2},
        {.problem = p,
         .form = FORM_VELOCITY_BATCH,
         .iteration = HBVM_ITERATION_NEWTON,
         .invariant_count = 1,
         .keeping = HELD_WITH_GRADIENTS,
         .h = 0.25},
        {.problem = p, .tangent_count = 1},
        {.problem = p, .tangent_count = 2, .iteration = HBVM_ITERATION_BLENDED, .h = 0.25},
        {.problem = p,
         .tangent_count = 3,
         .invariant_count = 1,
         .keeping = HELD_BY_VALUES,
         .break_count = 2},
        {.problem = p, .form = FORM_VELOCITY_BATCH, .tangent_count = 2, .invariant_count = 1},
        {.problem = spline_pendulum()},
        {.problem = spline_pendulum(), .invariant_count = 1, .keeping = HELD_WITH_GRADIENTS},
        {.problem = upwind(100), .iteration = HBVM_ITERATION_BLENDED, .jacobian = JACOBIAN_BAND}};
    scenario s = features[index];
    s.automatic = s.h == 0;
    if (s.form < FORM_VELOCITY)
        s.form = index % form_count(&s.problem);
    s.end = 1.1;
    return s;
}

static scenario lattice(int index) {
    const int iterations[] = {HBVM_ITERATION_AUTO, HBVM_ITERATION_NEWTON, HBVM_ITERATION_BLENDED,
                              HBVM_ITERATION_BLENDED_OUTER_INNER};
    const bool adaptive = index % 2;
    const problem p = adaptive ? upwind(100) : sine_gordon(60);
    return (scenario){.problem = p,
                      .form = (index / 2 + index / 8) % form_count(&p),
                      .iteration = iterations[index / 2 % 4],
                      .jacobian = index / 8,
                      .h = adaptive ? 0 : 0.25,
                      .end = 1.1};
}

scenario scenario_at(int index) {
    scenario s = index < ORBIT_SCENARIOS          ? orbit(index)
                 : index < FIRST_LATTICE_SCENARIO ? feature(index - ORBIT_SCENARIOS)
                                                  : lattice(index - FIRST_LATTICE_SCENARIO);
    s.accuracy = s.h > 0 ? 1e-11 : 100 * tolerance;
    s.event_count = 2;
    return s;
}

scenario short_scenario_at(int index) {
    scenario s = scenario_at(index);
    const bool batch = s.form == FORM_RHS_BATCH || s.form == FORM_ACCELERATION_BATCH;
    if (s.problem.invariant_count == 0 || index >= FIRST_LATTICE_SCENARIO) {
        s.problem = upwind(s.h > 0 ? 100 : 1);
        s.form %= form_count(&s.problem);
    }
    if (index >= ORBIT_SCENARIOS || !batch || s.invariant_count > 0)
        s.event_count = 0;
    s.end = s.event_count > 0 ? 0.7 : 0.5;
    return s;
}

/* Two of the events fall within one step. A search that crawls is stopped. */
static int events(double t, const double *y, double *g, void *data) {
    g[0] = (t - 0.55) * (t - 0.6);
    g[1] = y[1] - 0.2;
    return ((const run *)data)->calls[CALLBACK_EVENTS] > 5000;
}

static void require(int status) {
    if (status != HBVM_SUCCESS)
        abort();
}

run *scenario_attach(const scenario *s) {
    if (s->iteration == HBVM_ITERATION_NEWTON && s->jacobian == JACOBIAN_USER_SOLVER)
        return NULL;
    run *r = run_attach(s->problem, s->form);
    const int status = run_set_jacobian(r, s->jacobian);
    if (status == HBVM_UNSUPPORTED) {
        run_free(r);
        return NULL;
    }
    require(status);
    if (s->keeping != BY_LIM)
        require(run_hold(r, s->invariant_count, s->keeping == HELD_WITH_GRADIENTS));
    else if (s->invariant_count > 0)
        require(run_set_invariants(r, s->invariant_count, 0));
    require(run_set_events(r, s->event_count, s->event_count > 0 ? events : NULL));
    require(run_set_observer(r));
    require(run_set_tangents(r, s->tangent_count));
    require(hbvm_set_break_times(r->solver, s->break_count, (const double[]){0.9, 0.35}));
    return r;
}

run *scenario_start(const scenario *s) {
    run *r = scenario_attach(s);
    if (!r)
        return NULL;
    if (!s->automatic)
        require(hbvm_set_method(r->solver, 4, 3));
    require(hbvm_set_rhs_cost(r->solver, s->rhs_cost));
    require(hbvm_set_frequent_outputs(r->solver, s->frequent_outputs));
    require(hbvm_set_iteration(r->solver, s->iteration));
    require(s->h > 0 ? hbvm_set_fixed_step(r->solver, s->h)
                     : hbvm_set_tolerances(r->solver, tolerance, tolerance));
    require(hbvm_init(r->solver, s->problem.t0, s->problem.y0));
    return r;
}
