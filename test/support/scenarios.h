/* Short runs that between them take every iteration, kind of Jacobian and callback form, with fixed
 * and adaptive steps, invariants, events and an observer; and the automatic method with its
 * features. */
#ifndef HBVM_TEST_SCENARIOS_H
#define HBVM_TEST_SCENARIOS_H

#include "run.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    ORBIT_SCENARIOS = 4 * ITERATION_COUNT,
    FIRST_LATTICE_SCENARIO = ORBIT_SCENARIOS + 17,
    SCENARIO_COUNT = FIRST_LATTICE_SCENARIO + 8 * JACOBIAN_COUNT
};

/* How the invariants are kept. */
enum { BY_LIM, HELD_BY_VALUES, HELD_WITH_GRADIENTS };

typedef struct scenario {
    struct problem problem;
    int form, iteration, jacobian, invariant_count, event_count;
    int keeping, break_count, tangent_count;
    bool automatic; /* or else HBVM(4,3) */
    bool frequent_outputs;
    double rhs_cost;
    double h;        /* 0 for adaptive steps */
    double accuracy; /* of the final state, beside that of a run with another history */
    double end;      /* some steps and at least one event away */
} scenario;

/* Kepler orbits come first, then the features, and last stiff lattices. */
scenario scenario_at(int index);

/* The same in a few steps, and mostly without events, for tests that repeat a run for each of its
 * calls. */
scenario short_scenario_at(int index);

/* Sets the callbacks and nothing else. NULL if the library does not offer the combination. */
run *scenario_attach(const scenario *s);

/* The same, with the options set and the run started. */
run *scenario_start(const scenario *s);

#ifdef __cplusplus
}
#endif

#endif
