#include "api/handle.hpp"

using namespace hbvm;

int hbvm_get_dense_output(hbvm_solver *solver, double t, double *y) {
    return query_at_rest(solver, "take dense output from", [&](const Solver &self) {
        const Running running(*solver);
        begin_collective(self, Collective::dense_output, &t, 1, [&] { require_present("y", y); });
        solver->solver.dense_output(t, y);
    });
}

int hbvm_get_dense_series(hbvm_solver *solver, int *terms, double *coefficients) {
    return query_at_rest(solver, "take dense output from", [&](const Solver &self) {
        const Running running(*solver);
        begin_collective(self, Collective::dense_series, nullptr, 0, [&] {
            require_present("terms", terms);
            require_present("coefficients", coefficients);
        });
        *terms = solver->solver.dense_series(coefficients);
    });
}
