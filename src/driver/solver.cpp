#include "driver/solver.hpp"
#include "problem/agreement.hpp"

#include <cinttypes>
#include <tuple>

namespace hbvm {
namespace {

// The options that the stepper is built for.
auto structure(const Options &o) {
    return std::tuple(o.k, o.s, o.nodes, o.r, o.iteration, o.iteration_tolerance,
                      o.jacobian_lifetime, o.rhs_cost, o.fixed_step == 0);
}

// The other options that shape the mesh. The initial step matters only before there is one.
auto step_sizes(const Options &o) {
    return std::tuple(o.fixed_step, o.rtol, o.least_step, o.greatest_step, o.frequent_outputs);
}

// An observer may ask for dense output, but the callbacks that this calls may not.
class AtWork {
public:
    explicit AtWork(bool &observing)
        : observing_(observing), was_(std::exchange(observing, false)) {}
    AtWork(const AtWork &) = delete;
    AtWork &operator=(const AtWork &) = delete;
    ~AtWork() { observing_ = was_; }

private:
    bool &observing_;
    bool was_;
};

bool is_same(const JacobianForm &a, const JacobianForm &b) {
    const auto callbacks = [](const JacobianForm &f) {
        return std::tuple(f.storage, f.matrix, f.lower, f.upper, f.entries, f.setup, f.solve);
    };
    const auto equal = [](const Array<Index> &x, const Array<Index> &y) {
        return std::equal(x.begin(), x.end(), y.begin(), y.end());
    };
    return callbacks(a) == callbacks(b) && equal(a.pattern.starts, b.pattern.starts) &&
           equal(a.pattern.rows, b.pattern.rows);
}

} // namespace

Solver::Solver(Index n) : atol_(n), kernels_(find_kernels(HBVM_KERNELS_AUTO)), run_(n) {
    problem_.n = n;
}

const Run &Solver::run() const {
    if (!run_.started)
        fail(HBVM_NOT_INITIALIZED, "there is no initial state; call hbvm_init first");
    return run_;
}

double Solver::next_step() const {
    if (options_.fixed_step > 0 || run_.controller.next == 0)
        return run_.direction * options_.fixed_step;
    const double greatest = options_.greatest_step > 0 ? options_.greatest_step : infinity;
    return run_.direction * std::clamp(run_.controller.next, options_.least_step, greatest);
}

int Solver::iteration() const {
    return options_.iteration == HBVM_ITERATION_AUTO ? run_.iteration.automatic
                                                     : options_.iteration;
}

// Before the first automatic step, that of fixed steps stands in.
Method Solver::method_in_use() const {
    const Method last = run_.solved.method;
    return method().automatic && last.s > 0 ? last : method_of(options_);
}

void Solver::restart() {
    run_.restart();
    if (mesh_)
        mesh_->remedies().stepper().forget();
}

void Solver::rebuild() {
    search_.reset();
    mesh_.reset();
    run_.restart();
    run_.iteration.reset();
    run_.choice = {};
    run_.solved = {};
    run_.noise.sum = 0;
    run_.region.extent = -1;
}

void Solver::set_options(const Options &options) {
    require_valid(options);
    if (structure(options) != structure(options_)) {
        rebuild();
        run_.controller.ceiling = 0;
    } else if (step_sizes(options) != step_sizes(options_))
        restart();
    if (options.fixed_step < options_.fixed_step)
        run_.iteration.reset();
    options_ = options;
}

void Solver::set_tolerances(double rtol, const double *atol, Index count) {
    require_valid_tolerances(rtol, atol, count);
    Options options = options_;
    options.rtol = rtol;
    options.fixed_step = 0;
    set_options(options);
    bool changed = false;
    for (Index i = 0; i < problem_.n; ++i) {
        const double value = atol[count == 1 ? 0 : i];
        changed = std::exchange(atol_[i], value) != value || changed;
    }
    if (changed || (problem_.ranks.distributed() && count > 1))
        restart();
}

void Solver::set_rhs(Form form, hbvm_rhs_fn rhs, hbvm_rhs_batch_fn rhs_batch) {
    if (rhs == nullptr && rhs_batch == nullptr)
        fail(HBVM_BAD_INPUT, "the right-hand side callback is NULL; pass a function");
    if (form != Form::first_order && problem_.n % 2 != 0)
        fail(HBVM_BAD_INPUT,
             "an acceleration needs y = (q, q'), but n = %" PRId64 " is odd; create the "
             "solver with twice the size of q",
             problem_.n);
    if (form == problem_.form && rhs == problem_.rhs && rhs_batch == problem_.rhs_batch)
        return;
    rebuild();
    problem_.form = form;
    problem_.order = form == Form::first_order ? 1 : 2;
    problem_.rhs = rhs;
    problem_.rhs_batch = rhs_batch;
}

// Other data may make another f, except right after a checkpoint has been loaded.
void Solver::set_user_data(void *user_data) {
    if (std::exchange(problem_.user_data, user_data) != user_data && !just_loaded_)
        restart();
}

void Solver::set_jacobian(JacobianForm form) {
    if (is_same(form, problem_.jacobian))
        return;
    rebuild();
    problem_.jacobian = std::move(form);
}

void Solver::set_invariants(const InvariantForm &form, int r) {
    Options options = options_;
    options.r = form.count > 0 ? r : 0;
    require_valid(options);
    run_.initial_invariants = Array<double>(form.count);
    run_.has_initial_invariants = false;
    const InvariantForm old = std::exchange(problem_.invariants, form);
    if (form.count != old.count || form.held != old.held || form.gradients != old.gradients ||
        form.gradients_batch != old.gradients_batch)
        rebuild();
    set_options(options);
}

void Solver::set_break_times(Array<double> times) {
    if (std::equal(times.begin(), times.end(), run_.break_times.begin(), run_.break_times.end()))
        return;
    run_.break_times = std::move(times);
    restart();
}

void Solver::set_ranks(const Ranks &ranks) {
    if (ranks.distributed() != problem_.ranks.distributed())
        rebuild();
    problem_.ranks = ranks;
}

void Solver::set_events(int count, hbvm_events_fn events) {
    EventMemory fresh;
    fresh.watches = Array<Watch>(count);
    fresh.at_start = run_.last.h == 0;
    run_.events = std::move(fresh);
    search_.reset();
    problem_.event_count = count;
    problem_.events = events;
}

// The search may be ahead of the caller, so it starts again.
void Solver::set_event_direction(int index, int direction) {
    if (std::exchange(run_.events.watches[index].direction, direction) != direction)
        run_.events.primed = run_.events.has_pending = false;
}

void Solver::set_kernels(const Kernels &kernels) {
    search_.reset();
    mesh_.reset();
    kernels_ = &kernels;
}

void Solver::set_threads(int threads) {
    if (std::exchange(threads_, threads) == threads)
        return;
    search_.reset();
    mesh_.reset();
}

void Solver::init(double t0, const double *y0) {
    run_.start(t0, y0);
    restart();
    just_loaded_ = false;
}

void Solver::load(const Options &options, Array<double> atol, Run run) {
    search_.reset();
    mesh_.reset();
    options_ = options;
    atol_ = std::move(atol);
    run_ = std::move(run);
    just_loaded_ = true;
}

void Solver::record_initial_invariants() {
    if (problem_.invariants.values == nullptr || run_.has_initial_invariants)
        return;
    evaluate_invariants(problem_, run_.time, run_.position().y.data(),
                        run_.initial_invariants.data());
    run_.has_initial_invariants = true;
}

// Readies a look into the last step, which must hold t.
void Solver::prepare_dense(std::optional<double> t) {
    check_on_all_ranks(
        problem_.ranks,
        [&] {
            run().require_in_last_step(t.value_or(run_.current.t.rounded));
            build();
        },
        [&] {
            return std::pair(
                Topic{"the last step", Digest::of(run_.last.h, run_.current.t.rounded)},
                Topic{"the history of the run", Digest::of(run_.has_initial_invariants)});
        });
    record_initial_invariants();
}

void Solver::dense_output(double t, double *y) {
    prepare_dense(t);
    const AtWork at_work(observing_);
    const double offset = t - run_.previous.t;
    const State &state = mesh_ends_at(t)                ? run_.current
                         : run_.direction * offset <= 0 ? run_.previous
                                                        : mesh_->state_at(offset, {t, 0});
    std::copy_n(state.y.data(), problem_.n, y);
}

int Solver::dense_series(double *coefficients) {
    prepare_dense({});
    const AtWork at_work(observing_);
    const Polynomial *series = mesh_->series();
    return series != nullptr ? legendre_series(run_.previous, *series, coefficients) : 0;
}

void Solver::invariant_drift(double *drift) {
    const int count = problem_.invariants.count;
    const auto check = [&] {
        if (problem_.invariants.values == nullptr)
            fail(HBVM_BAD_INPUT, "the drift needs the values of the invariants; give "
                                 "hbvm_set_invariants a values callback");
        run();
    };
    check_on_all_ranks(problem_.ranks, check, [&] {
        return std::pair(Topic{"the count of invariants", Digest::of(count)},
                         Topic{"the history of the run", Digest::of(run_.has_initial_invariants)});
    });
    const State &position = run().position();
    record_initial_invariants();
    evaluate_invariants(problem_, run_.time, position.y.data(), drift);
    for (int v = 0; v < count; ++v)
        drift[v] -= run_.initial_invariants[v];
    problem_.ranks.sum(drift, count);
}

} // namespace hbvm
