// What comes before the first step of a call: refusals, allocations, and agreement between ranks.

#include "driver/solver.hpp"
#include "problem/agreement.hpp"

namespace hbvm {
namespace {

Digest digest_of(const Problem &problem, const MethodOptions &method, const Options &options) {
    const InvariantForm &invariants = problem.invariants;
    Digest digest;
    digest.add(problem.form, problem.rhs != nullptr, problem.jacobian.storage);
    digest.add(invariants.count, invariants.held, invariants.values != nullptr,
               invariants.gradients != nullptr);
    digest.add(method.k, method.s, method.automatic, method.nodes, method.r, method.adapts_units);
    digest.add(method.iteration, method.iteration_tolerance, method.jacobian_lifetime,
               method.rhs_cost);
    digest.add(options.fixed_step, options.rtol, options.initial_step, options.least_step,
               options.greatest_step, options.frequent_outputs);
    return digest;
}

Digest digest_of(const Run &run) {
    return Digest::of(run.time, run.t0, run.current.t.rounded, run.last.h, run.place,
                      run.controller.next, run.choice.method.k, run.choice.method.s, run.has_slope,
                      run.iteration.jacobian.h, run.has_initial_invariants);
}

} // namespace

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
        require_tangents_given();
    };
    check_on_all_ranks(problem_.ranks, check, [&] {
        Digest settings = digest_of(problem_, method(), options_);
        settings.add(max_steps_, run_.stop_time.has_value(), run_.stop_time.value_or(0));
        for (const double time : run_.break_times)
            settings.add(time);
        const TangentForm &tangents = problem_.tangents;
        settings.add(tangents.count, tangents.has_callback(), tangents.product != nullptr);
        Digest history = digest_of(run_);
        history.add(iteration(), just_loaded_);
        history.add(run_.tangents.at, run_.tangents.part, run_.tangents.has_ahead);
        return std::pair(Topic{"an option, or the form of a callback", settings},
                         Topic{"the time, or the history of the run", history});
    });
    steps_in_call_ = 0;
    observing_ = false; // an observer may have thrown
}

} // namespace hbvm
