#include "api/handle.hpp"

using namespace hbvm;

namespace {

// Writes all the outputs or none.
template <class T>
void deliver(std::initializer_list<std::pair<T *, T>> outputs) {
    for (const auto &output : outputs)
        require_present("for a result", output.first);
    for (const auto &[pointer, value] : outputs)
        *pointer = value;
}

} // namespace

int hbvm_get_counter(const hbvm_solver *solver, int counter, int64_t *value) {
    return query(solver, [&](const Solver &self) {
        if (counter < 0 || counter >= static_cast<int>(self.counters().size()))
            fail(HBVM_BAD_INPUT, "%d is not a counter; pass one of HBVM_COUNTER_*", counter);
        deliver<Index>({{value, self.counters()[counter]}});
    });
}

int hbvm_get_step_interval(const hbvm_solver *solver, double *t_begin, double *t_end) {
    return query(solver, [&](const Solver &self) {
        const Run &run = self.run();
        const bool has_step = run.last.h != 0;
        deliver<double>({{t_begin, has_step ? run.previous.t.rounded : run.time},
                         {t_end, has_step ? run.current.t.rounded : run.time}});
    });
}

int hbvm_get_step_sizes(const hbvm_solver *solver, double *last, double *next) {
    return query(solver, [&](const Solver &self) {
        deliver<double>({{last, self.last_step()}, {next, self.next_step()}});
    });
}

int hbvm_get_method(const hbvm_solver *solver, int *k, int *s, int *r) {
    return query(solver, [&](const Solver &self) {
        const Method method = self.method_in_use();
        const MethodOptions all = self.method();
        const int nodes = all.r > 0 && all.adapts_units ? default_r(method) : all.r;
        deliver<int>({{k, method.k}, {s, method.s}, {r, nodes}});
    });
}

int hbvm_get_roughness(const hbvm_solver *solver, int *roughness, double *since) {
    return query(solver, [&](const Solver &self) {
        require_present("since", since);
        const Smoothness &smoothness = self.run().smoothness;
        deliver<int>({{roughness, smoothness.worst}});
        *since = smoothness.worst == HBVM_SMOOTH ? self.time() : smoothness.since;
    });
}

int hbvm_get_iteration(const hbvm_solver *solver, int *iteration) {
    return query(solver, [&](const Solver &self) {
        deliver<int>({{iteration, self.iteration()}});
    });
}

int hbvm_get_kernels(const hbvm_solver *solver, int *kernels) {
    return query(solver, [&](const Solver &self) {
        deliver<int>({{kernels, self.kernels().name}});
    });
}

int hbvm_get_crossings(const hbvm_solver *solver, int *crossings) {
    return query(solver, [&](const Solver &self) {
        require_present("crossings", crossings);
        if (self.problem().event_count == 0)
            fail(HBVM_BAD_INPUT, "there are no event functions; call hbvm_set_events first");
        for (const Watch &watch : self.events().watches)
            *crossings++ = watch.reported;
    });
}

// A query, so that an observer can log the drift.
int hbvm_get_invariant_drift(hbvm_solver *solver, double *drift) {
    return query(solver, [&](const Solver &self) {
        const Running running(*solver);
        const double time = self.time();
        begin_collective(self, Collective::invariant_drift, &time, 1,
                         [&] { require_present("drift", drift); });
        solver->solver.invariant_drift(drift);
    });
}
