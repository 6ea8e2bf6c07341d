/**
 * @file hbvm.hpp
 * The C++17 interface: hbvm::Solver, hbvm::Lanes and the method analysis. It is all in headers,
 * over the C ABI.
 */
#ifndef HBVM_HBVM_HPP
#define HBVM_HBVM_HPP

#include <hbvm/analysis.hpp>
#include <hbvm/detail/callbacks.hpp>
#include <hbvm/detail/members.hpp>
#include <hbvm/detail/types.hpp>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace hbvm {
inline namespace v1 {

/** The version of the linked library, as "major.minor.patch". */
inline const char *version() { return hbvm_version(); }

/** Where and why a run returned. */
struct Outcome {
    Status status; ///< Why.
    double t;      ///< The time reached.
};

/** How far Solver::evolve_grid() came. */
struct GridOutcome {
    Status status;       ///< Why it returned.
    std::int64_t filled; ///< The number of states written.
};

/** The parameters of LIM(r,k,s). */
struct Method {
    int k; ///< The number of nodes.
    int s; ///< Half the order.
    int r; ///< The number of nodes for the invariants; 0 without any.
};

/**
 * Owns an #hbvm_solver and its callbacks. It can be moved; copy() makes a second one.
 *
 * A callback is any callable with the arguments of its C type, less the last pointer. It returns
 * nothing, or a status as in C; `nullptr` stands for NULL. An exception that it throws comes out of
 * the call that ran it, and the solver keeps its last good state. Every other failure throws Error.
 */
class Solver {
public:
    /** See hbvm_create(). */
    explicit Solver(std::int64_t n) : n_(n) {
        hbvm_solver *solver = nullptr;
        if (const int status = hbvm_create(n, &solver); status < 0) {
            throw Error(status, "Cannot create a solver for " + std::to_string(n) +
                                    " unknowns: n must be from 1 to 2^40, and fit in memory.");
        }
        handle_ = Handle(solver, {true});
        check(hbvm_set_user_data(get(), callbacks_.get()));
    }

    /** See hbvm_copy(). The two solvers share the callables that are set now. */
    Solver copy() const {
        hbvm_solver *solver = nullptr;
        check(hbvm_copy(get(), &solver));
        Solver second(*this, Handle(solver, {true}));
        if (reduce_ != nullptr) {
            second.check(hbvm_set_reduction(solver, reduce_, second.callbacks_.get()));
        }
        // Its own user data has restarted its mesh.
        if (double t = 0; hbvm_get_state(solver, &t, nullptr) == HBVM_SUCCESS) {
            second.load_checkpoint(save_checkpoint());
        }
        return second;
    }

    /** The number of unknowns. */
    std::int64_t size() const noexcept { return n_; }

    /** The C handle, as for hbvm_mpi_attach(). Its user data belongs to this object. */
    hbvm_solver *get() const noexcept { return handle_.get(); }

    /** @name The problem
     * @{ */

    /**
     * Sets y' = f(t, y), as `f(t, y, ydot)`. If f accepts `(Lanes, const Lanes *, Lanes *)`, as a
     * generic lambda does, it gets the batch path; otherwise it is called with doubles.
     */
    template <class F, class L = Lanes>
    void set_rhs(F f) {
        set_either<L>(hbvm_set_rhs, hbvm_set_rhs_batch, {n_, n_}, std::move(f));
    }

    /** Sets q'' = a(t, q), in the manner of set_rhs(). The state is y = (q, q'). */
    template <class F, class L = Lanes>
    void set_acceleration(F a) {
        set_either<L>(hbvm_set_acceleration, hbvm_set_acceleration_batch, {n_ / 2, n_ / 2},
                      std::move(a));
    }

    /** Sets q'' = a(t, q, q'), likewise. `a` reads all of y; see hbvm_set_acceleration_qv(). */
    template <class F, class L = Lanes>
    void set_acceleration_qv(F a) {
        set_either<L>(hbvm_set_acceleration_qv, hbvm_set_acceleration_qv_batch, {n_ / 2, n_},
                      std::move(a));
    }

    /** See hbvm_set_jacobian(); `jac(t, y, matrix, ld)`. */
    template <class F>
    void set_jacobian(F jac) {
        Jacobian binding(std::move(jac));
        keep(hbvm_set_jacobian(get(), binding.function), binding);
    }

    /** See hbvm_set_band_jacobian(); `jac(t, y, band, ld)`. */
    template <class F = std::nullptr_t>
    void set_band_jacobian(std::int64_t lower, std::int64_t upper, F jac = nullptr) {
        Jacobian binding(std::move(jac));
        keep(hbvm_set_band_jacobian(get(), lower, upper, binding.function), binding);
    }

    /** See hbvm_set_sparse_jacobian(); `jac(t, y, values)`. There are m + 1 column starts. */
    template <class F = std::nullptr_t>
    void set_sparse_jacobian(Span<const std::int64_t> column_starts, Span<const std::int64_t> rows,
                             F jac = nullptr) {
        const std::int64_t m = column_starts.size() - 1;
        detail::sized(rows, m < 0 ? 0 : column_starts.data()[m], "rows");
        detail::Binding<detail::jacobian, double, In, Out> binding(std::move(jac));
        keep(
            hbvm_set_sparse_jacobian(get(), m, column_starts.data(), rows.data(), binding.function),
            binding);
    }

    /** See hbvm_set_linear_solver(); `setup(t, y, c)` and `solve(b, count)`. */
    template <class Setup, class Solve>
    void set_linear_solver(Setup setup, Solve solve) {
        detail::Binding<detail::jacobian, double, In, double> first(std::move(setup));
        detail::Binding<detail::linear_solve, Out, int> second(std::move(solve));
        keep(hbvm_set_linear_solver(get(), first.function, second.function), first, second);
    }

    /**
     * See hbvm_set_invariants(); `values(y, out)` and `gradients(y, grad)`. If the latter accepts
     * `(const Lanes *, Lanes *)` it gets the batch path.
     */
    template <class Values, class Gradients, class L = Lanes>
    void set_invariants(int count, int r, Values values, Gradients gradients) {
        const auto set = detail::is_batch_gradients<L, Gradients> ? hbvm_set_invariants_batch
                                                                  : hbvm_set_invariants;
        detail::Binding<detail::values, In, Out> first(std::move(values));
        auto second = detail::bind_gradients<L>(std::move(gradients));
        keep(set(get(), count, r, first.function, second.function), first, second);
        invariants_ = static_cast<std::size_t>(count);
    }

    /** See hbvm_set_held_invariants(); `values(y, out)` and `gradients(y, grad)`, on doubles. */
    template <class Values, class Gradients = std::nullptr_t>
    void set_held_invariants(int count, Values values, Gradients gradients = nullptr) {
        detail::Binding<detail::values, In, Out> first(std::move(values));
        detail::Binding<detail::gradients, In, Out> second(std::move(gradients));
        keep(hbvm_set_held_invariants(get(), count, first.function, second.function), first,
             second);
        invariants_ = static_cast<std::size_t>(count);
    }

    /** See hbvm_set_events(); `g(t, y, values)`. */
    template <class F>
    void set_events(int count, F g) {
        detail::Binding<detail::events, double, In, Out> binding(std::move(g));
        keep(hbvm_set_events(get(), count, binding.function), binding);
        events_ = static_cast<std::size_t>(count);
    }

    /** See hbvm_set_event_direction(). */
    void set_event_direction(int index, int direction) {
        check(hbvm_set_event_direction(get(), index, direction));
    }

    /** See hbvm_set_observer(); `observer(t, y)` may return true to stop the run. */
    template <class F>
    void set_observer(F observer) {
        detail::Binding<detail::observer, double, In> binding(std::move(observer));
        check(hbvm_set_observer(get(), binding.function));
        binding.store_in(*callbacks_);
    }

    /** See hbvm_set_reduction(); `reduce(values, count, operation)`. */
    template <class F>
    void set_reduction(F reduce) {
        detail::Binding<detail::reduction, Out, int, int> binding(std::move(reduce));
        keep(hbvm_set_reduction(get(), binding.function, callbacks_.get()), binding);
        reduce_ = binding.function;
    }

    /** See hbvm_check_derivatives(). The Error names the wrong entry. */
    void check_derivatives(double t, Span<const double> y) {
        finish(hbvm_check_derivatives(get(), t, detail::sized(y, n_, "y")));
    }

    /** @}
     * @name Options
     * @{ */

    /** See hbvm_set_method(). */
    void set_method(int k, int s) { check(hbvm_set_method(get(), k, s)); }

    /** See hbvm_set_rhs_cost(). */
    void set_rhs_cost(double nanoseconds) { check(hbvm_set_rhs_cost(get(), nanoseconds)); }

    /** See hbvm_set_frequent_outputs(). */
    void set_frequent_outputs(bool frequent) {
        check(hbvm_set_frequent_outputs(get(), frequent ? 1 : 0));
    }

    /** See hbvm_set_nodes(). */
    void set_nodes(Nodes family) { check(hbvm_set_nodes(get(), static_cast<int>(family))); }

    /** See hbvm_set_iteration(). */
    void set_iteration(Iteration iteration) {
        check(hbvm_set_iteration(get(), static_cast<int>(iteration)));
    }

    /** See hbvm_set_iteration_tolerance(). */
    void set_iteration_tolerance(double tolerance) {
        check(hbvm_set_iteration_tolerance(get(), tolerance));
    }

    /** See hbvm_set_jacobian_lifetime(). */
    void set_jacobian_lifetime(std::int64_t steps) {
        check(hbvm_set_jacobian_lifetime(get(), steps));
    }

    /** See hbvm_set_fixed_step(). */
    void set_fixed_step(double h) { check(hbvm_set_fixed_step(get(), h)); }

    /** See hbvm_set_tolerances(). */
    void set_tolerances(double rtol, double atol) { check(hbvm_set_tolerances(get(), rtol, atol)); }

    /** See hbvm_set_vector_tolerances(). */
    void set_tolerances(double rtol, Span<const double> atol) {
        check(hbvm_set_vector_tolerances(get(), rtol, detail::sized(atol, n_, "atol")));
    }

    /** See hbvm_set_initial_step(). */
    void set_initial_step(double h) { check(hbvm_set_initial_step(get(), h)); }

    /** See hbvm_set_step_limits(). */
    void set_step_limits(double least, double greatest) {
        check(hbvm_set_step_limits(get(), least, greatest));
    }

    /** See hbvm_set_max_steps(). */
    void set_max_steps(std::int64_t steps) { check(hbvm_set_max_steps(get(), steps)); }

    /** See hbvm_set_threads(). */
    void set_threads(int threads) { check(hbvm_set_threads(get(), threads)); }

    /** See hbvm_set_kernels(). */
    void set_kernels(Kernels kernels) { check(hbvm_set_kernels(get(), static_cast<int>(kernels))); }

    /** See hbvm_set_break_times(). */
    void set_break_times(Span<const double> times) {
        check(hbvm_set_break_times(get(), times.size(), times.data()));
    }

    /** See hbvm_set_stop_time(). */
    void set_stop_time(double tstop) { check(hbvm_set_stop_time(get(), tstop)); }

    /** See hbvm_clear_stop_time(). */
    void clear_stop_time() { check(hbvm_clear_stop_time(get())); }

    /** @}
     * @name Running
     * @{ */

    /** See hbvm_init(). */
    void init(double t0, Span<const double> y0) {
        check(hbvm_init(get(), t0, detail::sized(y0, n_, "y0")));
    }

    /** See hbvm_evolve(). If a step fails, y and time() hold the last good point. */
    Outcome evolve(double tout, Span<double> y) { return advance(hbvm_evolve, tout, y); }

    /** See hbvm_step(). */
    Outcome step(double tout, Span<double> y) { return advance(hbvm_step, tout, y); }

    /** See hbvm_evolve_grid(). If a step fails, the states before time() have been written. */
    GridOutcome evolve_grid(Span<const double> times, Span<double> states) {
        std::int64_t filled = 0;
        const int status =
            detail::call_collectively(states, n_ * times.size(), "states", [&](Out out) {
                return hbvm_evolve_grid(get(), times.size(), times.data(), out,
                                        out == states.data() ? &filled : nullptr);
            });
        return {finish(status), filled};
    }

    /** See hbvm_interpolate(). */
    void interpolate(double t, Span<double> y) const {
        check(hbvm_interpolate(get(), t, detail::sized(y, n_, "y"), nullptr));
    }

    /** The same with the derivative. */
    void interpolate(double t, Span<double> y, Span<double> ydot) const {
        check(
            hbvm_interpolate(get(), t, detail::sized(y, n_, "y"), detail::sized(ydot, n_, "ydot")));
    }

    /** See hbvm_get_dense_output(). */
    void dense_output(double t, Span<double> y) {
        finish(detail::call_collectively(
            y, n_, "y", [&](Out out) { return hbvm_get_dense_output(get(), t, out); }));
    }

    /** See hbvm_get_dense_series(). It has size() entries for each term, and may be empty. */
    std::vector<double> dense_series() {
        std::vector<double> coefficients(static_cast<std::size_t>(n_) * HBVM_MAX_DENSE_TERMS);
        int terms = 0;
        finish(hbvm_get_dense_series(get(), &terms, coefficients.data()));
        coefficients.resize(static_cast<std::size_t>(n_ * terms));
        return coefficients;
    }

    /** @}
     * @name Tangents
     * @{ */

    /** See hbvm_set_tangents(); `product(t, y, column, v, vdot)`, in the manner of set_rhs(). */
    template <class F = std::nullptr_t, class L = Lanes>
    void set_tangents(int count, F product = nullptr) {
        auto binding = detail::bind_tangent<L>(std::move(product));
        if constexpr (detail::is_batch_tangent<L, F>) {
            keep(hbvm_set_tangents_batch(get(), count, binding.function), binding);
        } else {
            keep(hbvm_set_tangents(get(), count, binding.function), binding);
        }
        tangents_ = count;
    }

    /** See hbvm_init_tangents(). */
    void init_tangents(Span<const double> v) {
        check(hbvm_init_tangents(get(), detail::sized(v, n_ * tangents_, "v")));
    }

    /** See hbvm_get_tangents(). It has size() entries for each tangent. */
    std::vector<double> tangents() {
        std::vector<double> v(static_cast<std::size_t>(n_ * tangents_));
        finish(hbvm_get_tangents(get(), v.data()));
        return v;
    }

    /** @}
     * @name State and statistics
     * @{ */

    /** The time last returned; see hbvm_get_state(). */
    double time() const {
        double t = 0;
        check(hbvm_get_state(get(), &t, nullptr));
        return t;
    }

    /** The state last returned; see hbvm_get_state(). */
    std::vector<double> state() const {
        std::vector<double> y(static_cast<std::size_t>(n_));
        check(hbvm_get_state(get(), nullptr, y.data()));
        return y;
    }

    /** How each function fired at the latest event; see hbvm_get_crossings(). */
    std::vector<int> crossings() const {
        std::vector<int> fired(events_);
        check(hbvm_get_crossings(get(), fired.data()));
        return fired;
    }

    /** See hbvm_get_counter(). */
    std::int64_t counter(Counter which) const {
        std::int64_t value = 0;
        check(hbvm_get_counter(get(), static_cast<int>(which), &value));
        return value;
    }

    /** The two ends of the last step; see hbvm_get_step_interval(). */
    std::pair<double, double> step_interval() const { return two_values(hbvm_get_step_interval); }

    /** The last step size and the next; see hbvm_get_step_sizes(). */
    std::pair<double, double> step_sizes() const { return two_values(hbvm_get_step_sizes); }

    /** See hbvm_get_method(). */
    Method method() const {
        Method in_use{};
        check(hbvm_get_method(get(), &in_use.k, &in_use.s, &in_use.r));
        return in_use;
    }

    /** The worst found of f, and the time up to which it was smooth; see hbvm_get_roughness(). */
    std::pair<Roughness, double> roughness() const {
        int worst = 0;
        double since = 0;
        check(hbvm_get_roughness(get(), &worst, &since));
        return {static_cast<Roughness>(worst), since};
    }

    /** See hbvm_get_iteration(). */
    Iteration iteration() const { return choice<Iteration>(hbvm_get_iteration); }

    /** See hbvm_get_kernels(). */
    Kernels kernels() const { return choice<Kernels>(hbvm_get_kernels); }

    /** See hbvm_get_invariant_drift(). */
    std::vector<double> invariant_drift() {
        std::vector<double> drift(invariants_);
        finish(hbvm_get_invariant_drift(get(), drift.data()));
        return drift;
    }

    /** @}
     * @name Checkpoints
     * @{ */

    /** See hbvm_save_checkpoint(). */
    std::vector<std::byte> save_checkpoint() const {
        std::int64_t bytes = 0;
        check(hbvm_get_checkpoint_size(get(), &bytes));
        std::vector<std::byte> checkpoint(static_cast<std::size_t>(bytes));
        check(hbvm_save_checkpoint(get(), checkpoint.data(), bytes));
        return checkpoint;
    }

    /** See hbvm_load_checkpoint(). */
    void load_checkpoint(Span<const std::byte> checkpoint) {
        check(hbvm_load_checkpoint(get(), checkpoint.data(), checkpoint.size()));
    }

    /** See hbvm_save_checkpoint_file(). */
    void save_checkpoint_file(const std::string &path) const {
        check(hbvm_save_checkpoint_file(get(), path.c_str()));
    }

    /** See hbvm_load_checkpoint_file(). */
    void load_checkpoint_file(const std::string &path) {
        check(hbvm_load_checkpoint_file(get(), path.c_str()));
    }

    /** See hbvm_load_checkpoint_if_present(). True if the run was resumed. */
    bool load_checkpoint_if_present(const std::string &path) {
        int loaded = 0;
        check(hbvm_load_checkpoint_if_present(get(), path.c_str(), &loaded));
        return loaded != 0;
    }

    /** @}
     * @name Ensembles
     * @{ */

    /**
     * See hbvm_run_ensemble(), with this solver as the model; `run(Solver &, member)`. A member
     * fails by throwing, and the failures are returned in order. The members share the model's
     * callables, so on several threads those may not be `mutable`.
     */
    template <class F>
    [[nodiscard]] std::vector<MemberFailure> run_ensemble(std::int64_t members, int threads,
                                                          F run) const {
        return run_members(members, threads, run,
                           [](auto... arguments) { return hbvm_run_ensemble(arguments...); });
    }

    /** The same over the ranks of a communicator. Include `<hbvm/mpi.h>` for this. */
    template <class F, class Communicator>
    [[nodiscard]] std::vector<MemberFailure> run_ensemble(std::int64_t members, int threads, F run,
                                                          Communicator comm) const {
        return run_members(members, threads, run, [&](auto... arguments) {
            return hbvm_mpi_run_ensemble(arguments..., comm);
        });
    }

    /** @} */

private:
    friend class ComplexSolver;
    using In = detail::In;
    using Out = detail::Out;
    using Jacobian = detail::JacobianBinding;

    struct Free {
        bool owned;
        void operator()(hbvm_solver *solver) const {
            if (owned) {
                hbvm_free(&solver);
            }
        }
    };
    using Handle = std::unique_ptr<hbvm_solver, Free>;

    // For a handle that the library has made from the model's.
    Solver(const Solver &model, Handle handle)
        : n_(model.n_), invariants_(model.invariants_), events_(model.events_),
          tangents_(model.tangents_), reduce_(model.reduce_),
          callbacks_(std::make_unique<detail::Callbacks>(*model.callbacks_)),
          handle_(std::move(handle)) {
        check(hbvm_set_user_data(get(), callbacks_.get()));
    }

    template <class F, class Launch>
    std::vector<MemberFailure> run_members(std::int64_t members, int threads, F &run,
                                           Launch launch) const {
        static_assert(std::is_void_v<std::invoke_result_t<F &, Solver &, std::int64_t>>,
                      "A member returns nothing, and fails by throwing.");
        detail::Members all(members, [&](hbvm_solver *lent, std::int64_t member) {
            Solver solver(*this, Handle(lent, {false}));
            run(solver, member);
        });
        // Even a refusal goes through the library, which tells the other ranks.
        const bool races = threads != 1 && callbacks_ && callbacks_->change_themselves.any();
        const int status =
            launch(get(), members, threads, races ? nullptr : all.function, &all, all.statuses());
        if (races) {
            throw Error(HBVM_BAD_INPUT,
                        "A callable of the model is mutable, but the threads would share it. "
                        "Make it const, or let each member set its own.");
        }
        check(status);
        return all.failures();
    }

    void check(int status) const {
        if (status < 0) {
            throw Error(status, hbvm_last_error(get()));
        }
    }

    // As check(), for calls that run callbacks.
    Status finish(int status) {
        if (callbacks_) {
            callbacks_->rethrow_exception();
        }
        check(status);
        return static_cast<Status>(status);
    }

    // Two callables of one type share a C function, so the library cannot see that one replaced the
    // other. Changing the user data makes it drop what it has computed ahead.
    template <class... Bindings>
    void keep(int status, Bindings &...bindings) {
        check(status);
        (bindings.store_in(*callbacks_), ...);
        check(hbvm_set_user_data(get(), nullptr));
        check(hbvm_set_user_data(get(), callbacks_.get()));
    }

    template <class L, class Scalar, class Batch, class F>
    void set_either(Scalar set_scalar, Batch set_batch, detail::Shape shape, F f) {
        auto binding = detail::bind_rhs<L>(std::move(f));
        if constexpr (detail::is_batch_rhs<L, F>) {
            keep(set_batch(get(), binding.function), binding);
        } else {
            keep(set_scalar(get(), binding.function), binding);
        }
        callbacks_->shape = shape;
    }

    Outcome advance(decltype(hbvm_evolve) run, double tout, Span<double> y) {
        double t = 0;
        const Status status = finish(detail::call_collectively(
            y, n_, "y", [&](Out out) { return run(get(), tout, &t, out); }));
        return {status, t};
    }

    std::pair<double, double> two_values(decltype(hbvm_get_step_interval) read) const {
        std::pair<double, double> both;
        check(read(get(), &both.first, &both.second));
        return both;
    }

    template <class Enum>
    Enum choice(decltype(hbvm_get_iteration) read) const {
        int value = 0;
        check(read(get(), &value));
        return static_cast<Enum>(value);
    }

    std::int64_t n_;
    std::size_t invariants_ = 0;
    std::size_t events_ = 0;
    int tangents_ = 0;
    hbvm_reduction_fn reduce_ = nullptr;
    std::unique_ptr<detail::Callbacks> callbacks_ = std::make_unique<detail::Callbacks>();
    Handle handle_{nullptr, {true}};
};

} // namespace v1
} // namespace hbvm

#endif
