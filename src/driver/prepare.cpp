// What comes before the first step of a call: refusals, allocations, and agreement between ranks.

#include "driver/solver.hpp"
#include "problem/agreement.hpp"

namespace hbvm {

void Solver::build() {
    require_complete(problem_);
    const Context context{problem_, *kernels_, run_.counters};
    if (problem_.ranks.distributed() && problem_.event_count > 0)
        fail(HBVM_UNSUPPORTED,
             "events are not supported across ranks; stop the run from an observer instead");
    if (!problem_.ranks.distributed() && problem_.invariants.count >= problem_.n)
        fail(HBVM_BAD_INPUT, "%d invariants leave the solution no room to move; give fewer than n",
             problem_.invariants.count);
    if (!mesh_)
        mesh_ = std::make_unique<Mesh>(context, method(), options_, atol_, run_);
    if (!search_ && problem_.event_count > 0)
        search_ = std::make_unique<EventSearch>(context, method().s, run_, *mesh_, run_.events);
}

void Solver::drop_work_space() {
    search_.reset();
    mesh_.reset();
}

void Solver::return_to(const Solver &original) {
    *this = original;
    restart();
}

void Solver::require_reachable(double tout) const {
    const int direction = sign(tout - run_.time);
    if (run_.stop_time && direction * (*run_.stop_time - run_.time) < 0)
        fail(HBVM_BAD_INPUT,
             "the stop time %.17g lies behind a run from t = %.17g to %.17g; set another, or call "
             "hbvm_clear_stop_time",
             *run_.stop_time, run_.time, tout);
}

void Solver::prepare(double tout) {
    const auto check = [&] {
        run();
        build();
        require_reachable(tout);
    };
    check_on_all_ranks(problem_.ranks, check, [&] {
        const MethodOptions m = method();
        const Digest settings =
            Digest::of(run_.stop_time.has_value(), run_.stop_time.value_or(0), max_steps_, m.k, m.s,
                       m.r, m.adapts_units, m.nodes, m.iteration, m.iteration_tolerance,
                       m.jacobian_lifetime, options_.fixed_step, options_.rtol,
                       options_.initial_step, options_.least_step, options_.greatest_step,
                       problem_.order, problem_.rhs != nullptr, problem_.jacobian.storage,
                       problem_.invariants.count, problem_.invariants.values != nullptr);
        const Digest history =
            Digest::of(run_.time, run_.t0, run_.current.t.rounded, run_.last.h,
                       run_.controller.next, run_.place, run_.has_slope, run_.iteration.jacobian.h,
                       iteration(), run_.has_initial_invariants, just_loaded_);
        return std::pair(Topic{"an option, or the form of a callback", settings},
                         Topic{"the time, or the history of the run", history});
    });
    steps_in_call_ = 0;
    observing_ = false; // an observer may have thrown
}

} // namespace hbvm
