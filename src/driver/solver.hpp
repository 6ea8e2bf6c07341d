#pragma once

#include "driver/mesh.hpp"
#include "events/search.hpp"
#include "support/on_demand.hpp"

namespace hbvm {

// What is behind a handle. solver.cpp changes its settings, prepare.cpp readies a call, and
// evolve.cpp moves it through time. A copy is memberwise, less what is built on demand.
class Solver {
public:
    explicit Solver(Index n);

    const Problem &problem() const { return problem_; }
    const Options &options() const { return options_; }
    const Array<double> &atol() const { return atol_; }
    const Kernels &kernels() const { return *kernels_; }
    MethodOptions method() const { return resolve(options_, problem_, threads_); }
    const Counters &counters() const { return run_.counters; }
    const EventMemory &events() const { return run_.events; }
    double time() const { return run_.time; }
    double last_step() const { return run_.last.h; }
    double next_step() const;
    Method method_in_use() const;
    int iteration() const;
    bool is_started() const { return run_.started; }
    bool is_observing() const { return observing_; }

    // HBVM_NOT_INITIALIZED before init() or load().
    const Run &run() const;

    // Each of these refuses and changes nothing, or takes effect at the caller's position.
    void set_options(const Options &options);
    void set_tolerances(double rtol, const double *atol, Index count);
    void set_rhs(Form form, hbvm_rhs_fn rhs, hbvm_rhs_batch_fn rhs_batch);
    void set_user_data(void *user_data);
    void set_jacobian(JacobianForm form);
    void set_invariants(const InvariantForm &form, int r);
    void set_break_times(Array<double> times);
    void set_ranks(const Ranks &ranks);
    void set_events(int count, hbvm_events_fn events);
    void set_event_direction(int index, int direction);
    void set_kernels(const Kernels &kernels);

    // These leave the mesh as it is.
    void set_threads(int threads);
    void set_tangents(const TangentForm &form);
    void set_observer(hbvm_observer_fn observer) { problem_.observer = observer; }
    void set_max_steps(Index steps) { max_steps_ = steps; }
    void set_stop_time(std::optional<double> stop_time) { run_.stop_time = stop_time; }

    void init(double t0, const double *y0);
    void init_tangents(const double *v);
    void require_tangents_given() const;
    void load(const Options &options, Array<double> atol, Run run);

    // Readies a call that goes to `tout`, or refuses it on all ranks.
    void prepare(double tout);

    // The work space. It stays while a copy returns to its built and unstepped original, unless the
    // copy has changed a setting that it depends on.
    void build();
    void drop_work_space();
    void return_to(const Solver &original);

    // Goes towards tout, and returns a status that is not an error.
    int evolve(double tout, bool single_step);

    // The solution in the last step, at one time or as a series. Neither moves the run.
    void dense_output(double t, double *y);
    int dense_series(double *coefficients);

    void invariant_drift(double *drift);

private:
    void restart();
    void rebuild();
    void require_reachable(double tout) const;
    void record_initial_invariants();
    void prepare_dense(std::optional<double> t);

    void head_for(double target);
    bool mesh_ends_at(double t) const;
    void take_step();
    void move_inside(double offset, Time t);
    int stop_at_event(double target);
    bool pass_mesh_point(double target);
    int arrive(double target);

    Problem problem_;
    Options options_;
    Array<double> atol_;
    const Kernels *kernels_;
    int threads_ = 1;
    Index max_steps_ = 0;
    Run run_;

    // Built from the above when a call needs them.
    OnDemand<Mesh> mesh_;
    OnDemand<EventSearch> search_;

    Index steps_in_call_ = 0;
    bool just_loaded_ = false;
    bool observing_ = false; // so the run is at rest, although a call is under way
};

} // namespace hbvm
