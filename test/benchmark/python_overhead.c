/* The C side of python_overhead.py, which also reads the problem's data from here. */
#include "outer_solar_system.h"

const double *const masses = outer_masses;
const double *const gravity = &outer_gravity;
const double *const initial_state = outer_initial_state;
const double *const end_time = &outer_published_time;
const double *const published_positions = outer_published_positions;

/* A whole run with the default method and tolerances. */
int integrate(double *y) {
    hbvm_solver *solver;
    double t;
    hbvm_create(OUTER_N, &solver);
    hbvm_set_acceleration_batch(solver, outer_acceleration);
    hbvm_init(solver, 0, outer_initial_state);
    const int status = hbvm_evolve(solver, outer_published_time, &t, y);
    hbvm_free(&solver);
    return status;
}
