#include "api/handle.hpp"
#include "method/quadrature.hpp"
#include "support/threads.hpp"

#include <cinttypes>

using namespace hbvm;

namespace {

// Applies edit(Options &) to a copy, which the solver checks before it takes it.
template <class Edit>
int edit_options(hbvm_solver *handle, Edit edit) {
    return command(handle, [&](Solver &solver) {
        Options options = solver.options();
        edit(options);
        solver.set_options(options);
    });
}

} // namespace

int hbvm_set_method(hbvm_solver *solver, int k, int s) {
    return edit_options(solver, [&](Options &options) {
        if (k != 0 || s != 0)
            require_valid_method(options.nodes, k, s);
        options.k = k;
        options.s = s;
    });
}

int hbvm_set_frequent_outputs(hbvm_solver *solver, int frequent) {
    return edit_options(solver,
                        [&](Options &options) { options.frequent_outputs = frequent != 0; });
}

int hbvm_set_rhs_cost(hbvm_solver *solver, double nanoseconds) {
    return edit_options(solver, [&](Options &options) { options.rhs_cost = nanoseconds; });
}

int hbvm_set_nodes(hbvm_solver *solver, int family) {
    return edit_options(solver, [&](Options &options) { options.nodes = family; });
}

int hbvm_set_iteration(hbvm_solver *solver, int iteration) {
    return edit_options(solver, [&](Options &options) { options.iteration = iteration; });
}

int hbvm_set_iteration_tolerance(hbvm_solver *solver, double tolerance) {
    return edit_options(solver, [&](Options &options) { options.iteration_tolerance = tolerance; });
}

int hbvm_set_jacobian_lifetime(hbvm_solver *solver, int64_t steps) {
    return edit_options(solver, [&](Options &options) { options.jacobian_lifetime = steps; });
}

int hbvm_set_fixed_step(hbvm_solver *solver, double h) {
    return edit_options(solver, [&](Options &options) {
        if (!(h > 0))
            fail(HBVM_BAD_INPUT,
                 "the fixed step is %g; give h > 0, since the direction comes from tout", h);
        options.fixed_step = h;
    });
}

int hbvm_set_tolerances(hbvm_solver *solver, double rtol, double atol) {
    return command(solver, [&](Solver &self) { self.set_tolerances(rtol, &atol, 1); });
}

int hbvm_set_vector_tolerances(hbvm_solver *solver, double rtol, const double *atol) {
    return command(solver, [&](Solver &self) {
        require_present("atol", atol);
        self.set_tolerances(rtol, atol, self.problem().n);
    });
}

int hbvm_set_initial_step(hbvm_solver *solver, double h) {
    return edit_options(solver, [&](Options &options) { options.initial_step = h; });
}

int hbvm_set_step_limits(hbvm_solver *solver, double least, double greatest) {
    return edit_options(solver, [&](Options &options) {
        options.least_step = least;
        options.greatest_step = greatest;
    });
}

int hbvm_set_break_times(hbvm_solver *solver, int64_t count, const double *times) {
    return command(solver, [&](Solver &self) {
        if (count < 0 || count > HBVM_MAX_BREAK_TIMES)
            fail(HBVM_BAD_INPUT,
                 "the count of break times is %" PRId64 "; choose 0 <= count <= %d, and set "
                 "later ones as the run goes on",
                 count, HBVM_MAX_BREAK_TIMES);
        if (count > 0)
            require_finite("times", times, count);
        Array<double> sorted(times, count);
        std::sort(sorted.begin(), sorted.end());
        self.set_break_times(
            {sorted.data(), std::unique(sorted.begin(), sorted.end()) - sorted.begin()});
    });
}

int hbvm_set_max_steps(hbvm_solver *solver, int64_t steps) {
    return command(solver, [&](Solver &self) {
        if (steps < 0)
            fail(HBVM_BAD_INPUT,
                 "the limit on steps is %" PRId64 "; give a positive one, or 0 for none", steps);
        self.set_max_steps(steps);
    });
}

int hbvm_set_threads(hbvm_solver *solver, int threads) {
    return command(solver, [&](Solver &self) {
        if (threads < 1 || threads > HBVM_MAX_THREADS)
            fail(HBVM_BAD_INPUT, "the number of threads is %d; choose 1 to %d", threads,
                 HBVM_MAX_THREADS);
        require_threads(threads);
        self.set_threads(threads);
    });
}

int hbvm_set_kernels(hbvm_solver *solver, int kernels) {
    return command(solver, [&](Solver &self) {
        if (kernels < HBVM_KERNELS_AUTO || kernels > HBVM_KERNELS_AVX512)
            fail(HBVM_BAD_INPUT, "%d names no kernels; pass one of HBVM_KERNELS_*", kernels);
        const Kernels *found = find_kernels(kernels);
        if (found == nullptr)
            fail(HBVM_UNSUPPORTED,
                 "this CPU or build lacks that instruction set; use HBVM_KERNELS_AUTO");
        self.set_kernels(*found);
    });
}
