// A solver with its callbacks. hbvm.Solver checks the shapes of arrays before they come here.
#pragma once

#include "callbacks.hpp"

#include <memory>
#include <optional>
#include <string>
#include <thread>

namespace extension {

[[noreturn]] inline void raise_error(int status, const std::string &message) {
    const py::object error =
        invoke(imported("hbvm._errors", "error"), {py::int_(status), py::bytes(message)});
    py::set_error(py::type::handle_of(error), error);
    throw py::error_already_set();
}

class Handle {
public:
    explicit Handle(std::int64_t n) {
        hbvm_solver *solver = nullptr;
        if (const int status = hbvm_create(n, &solver); status < 0) {
            raise_error(status, "Cannot create a solver for " + std::to_string(n) + " unknowns.");
        }
        solver_.reset(solver);
        problem_.n = n;
        problem_.retry = retry_;
        check(hbvm_set_user_data(get(), &problem_));
        check(hbvm_set_observer(get(), callbacks::observer));
    }

    hbvm_solver *get() const {
        if (runner_ && *runner_ != std::this_thread::get_id()) {
            raise_error(HBVM_BAD_INPUT, "This solver is running in another thread. Give each "
                                        "thread a solver of its own.");
        }
        return solver_.get();
    }

    void check(int status) const {
        if (status < 0) {
            raise_error(status, hbvm_last_error(get()));
        }
    }

    const Problem &problem() const { return problem_; }
    py::ssize_t n() const { return problem_.n; }

    // Makes a call that runs callbacks, and raises any exception of theirs. With a Python f the
    // GIL stays here, since taking it back from another thread costs milliseconds each time.
    template <class Function, class... Arguments>
    int run(Function function, Arguments... arguments) {
        hbvm_solver *solver = get();
        problem_.poll_signals = {};
        int status = 0;
        {
            const Running running(runner_);
            const UnraisableHook hook(problem_.has_compiled());
            const WithoutGil released(!problem_.rhs.callable || problem_.threaded);
            status = problem_.lend_to([&] { return function(solver, arguments...); });
        }
        if (problem_.exception) {
            std::rethrow_exception(std::exchange(problem_.exception, nullptr));
        }
        return status;
    }

    void set_threads(int threads) {
        check(hbvm_set_threads(get(), threads));
        problem_.threaded = threads > 1;
    }

    void set_user_data(std::uintptr_t address, const py::object &owner) {
        problem_changed();
        problem_.user_data = reinterpret_cast<void *>(address);
        keep_alive("user_data", owner);
    }

    void set_args(const py::tuple &args) {
        problem_changed();
        problem_.args = args;
        keep_alive("args", args);
    }

    // f reads `inputs` entries of y and writes m. Both are n or n / 2, which tells its form.
    void set_rhs(const py::object &f, py::ssize_t inputs, py::ssize_t m, bool batch) {
        using namespace callbacks;
        const bool native = Callback(f).address != 0;
        const auto set = [&](auto one_point, auto eight_points) {
            check(batch ? eight_points(get(), native ? native_rhs<const double *> : rhs_batch)
                        : one_point(get(), native ? native_rhs<double> : rhs));
        };
        if (m == n()) {
            set(hbvm_set_rhs, hbvm_set_rhs_batch);
        } else if (inputs == m) {
            set(hbvm_set_acceleration, hbvm_set_acceleration_batch);
        } else {
            set(hbvm_set_acceleration_qv, hbvm_set_acceleration_qv_batch);
        }
        replace(problem_.rhs, "rhs", f);
        problem_.inputs = inputs;
        problem_.m = m;
    }

    void set_jacobian(const py::object &jac) {
        check(hbvm_set_jacobian(get(), unless_none(jac, callbacks::jacobian)));
        replace(problem_.jacobian, "jacobian", jac);
        problem_.band_rows = 0;
    }

    void set_band_jacobian(std::int64_t lower, std::int64_t upper, const py::object &jac) {
        check(hbvm_set_band_jacobian(get(), lower, upper, unless_none(jac, callbacks::jacobian)));
        replace(problem_.jacobian, "jacobian", jac);
        problem_.band_rows = lower + upper + 1;
    }

    using Indices = py::array_t<std::int64_t, py::array::c_style>;

    void set_sparse_jacobian(const Indices &starts, const Indices &rows, const py::object &jac) {
        check(hbvm_set_sparse_jacobian(get(), starts.size() - 1, starts.data(), rows.data(),
                                       unless_none(jac, callbacks::sparse_jacobian)));
        replace(problem_.jacobian, "jacobian", jac);
        problem_.nonzeros = rows.size();
    }

    void set_linear_solver(const py::object &setup, const py::object &solve) {
        check(hbvm_set_linear_solver(get(), callbacks::linear_setup, callbacks::linear_solve));
        replace(problem_.jacobian, "jacobian", setup);
        replace(problem_.linear_solve, "linear_solve", solve);
    }

    void set_invariants(int count, int r, const py::object &values, const py::object &gradients,
                        bool batch) {
        const auto set = batch ? hbvm_set_invariants_batch : hbvm_set_invariants;
        check(set(get(), count, r, unless_none(values, callbacks::values),
                  unless_none(gradients,
                              batch ? callbacks::gradients<HBVM_LANES> : callbacks::gradients<>)));
        replace_invariants(count, values, gradients);
    }

    void set_held_invariants(int count, const py::object &values, const py::object &gradients) {
        check(hbvm_set_held_invariants(get(), count, unless_none(values, callbacks::values),
                                       unless_none(gradients, callbacks::gradients<>)));
        replace_invariants(count, values, gradients);
    }

    void set_events(const py::tuple &functions, int count) {
        std::vector<Callback> events;
        for (const py::handle function : functions) {
            events.emplace_back(function);
        }
        check(hbvm_set_events(get(), count, count == 0 ? nullptr : callbacks::events));
        problem_changed();
        problem_.values_per_event = events.empty() ? 0 : count / py::ssize_t_cast(events.size());
        problem_.events = std::move(events);
        keep_alive("events", functions);
    }

    void set_observer(const py::object &observer) {
        check(hbvm_set_observer(get(), callbacks::observer)); // Refused inside a callback.
        problem_.observer = Callback(observer);
        keep_alive("observer", observer);
    }

    void set_reduction(const py::object &reduce) {
        check(hbvm_set_reduction(get(), unless_none(reduce, callbacks::reduction), &problem_));
        replace(problem_.reduction, "reduction", reduce);
    }

    void set_tangents(int count, const py::object &product, bool batch) {
        check(batch ? hbvm_set_tangents_batch(get(), count,
                                              unless_none(product, callbacks::product_batch))
                    : hbvm_set_tangents(get(), count, unless_none(product, callbacks::product)));
        if (problem_.product && !product.is_none()) { // Otherwise the orbit keeps its mesh.
            problem_changed();
        }
        problem_.product = Callback(product);
        keep_alive("product", product);
        problem_.tangents = count;
    }

    // A row for each.
    Rows tangents() const {
        Rows vectors({problem_.tangents, n()});
        if (problem_.tangents > 0) {
            check(hbvm_get_tangents(get(), vectors.mutable_data()));
        }
        return vectors;
    }

    double time() const {
        double t = 0;
        check(hbvm_get_state(get(), &t, nullptr));
        return t;
    }

    py::array_t<int> crossings() const {
        py::array_t<int> fired(problem_.values_per_event *
                               py::ssize_t_cast(problem_.events.size()));
        check(hbvm_get_crossings(get(), fired.mutable_data()));
        return fired;
    }

    Rows invariant_drift() {
        Rows drift(problem_.invariants);
        check(run(hbvm_get_invariant_drift, drift.mutable_data()));
        return drift;
    }

    void record_mesh(const py::object &recorder) {
        problem_.recorder = recorder.is_none() ? py::handle() : py::handle(recorder);
        keep_alive("recorder", recorder);
        problem_.recorded = get();
        problem_.record(time());
    }

    // t and a row for each point from record_mesh() to here.
    Rows take_mesh() {
        problem_.recorder = {};
        keep_alive("recorder", py::none());
        problem_.record(time());
        problem_.recorded = nullptr;
        return table(std::exchange(problem_.mesh, {}), 1 + problem_.row().size());
    }

private:
    using Runner = std::optional<std::thread::id>;

    // Marks the solver as this thread's.
    class Running {
    public:
        explicit Running(Runner &runner)
            : runner_(runner), outer_(std::exchange(runner, std::this_thread::get_id())) {}
        Running(const Running &) = delete;
        Running &operator=(const Running &) = delete;
        ~Running() { runner_ = outer_; }

    private:
        Runner &runner_;
        Runner outer_;
    };

    struct Free {
        void operator()(hbvm_solver *solver) const { hbvm_free(&solver); }
    };

    template <class Function>
    static Function *unless_none(const py::object &callback, Function *function) {
        return callback.is_none() ? nullptr : function;
    }

    // As an attribute, where the garbage collector can see a callback that refers to its solver.
    void keep_alive(const std::string &name, const py::object &object) {
        py::cast(this).attr(("_" + name).c_str()) = object;
    }

    // The library sees the same C function before and after. Changing the user data makes it drop
    // what it has computed ahead.
    void problem_changed() {
        check(hbvm_set_user_data(get(), nullptr));
        check(hbvm_set_user_data(get(), &problem_));
    }

    void replace(Callback &slot, const char *name, const py::object &callback) {
        problem_changed();
        slot = Callback(callback);
        keep_alive(name, callback);
    }

    void replace_invariants(int count, const py::object &values, const py::object &gradients) {
        replace(problem_.values, "values", values);
        replace(problem_.gradients, "gradients", gradients);
        problem_.invariants = count;
    }

    py::object retry_ = imported("hbvm._errors", "RetryStep");
    Problem problem_;
    std::unique_ptr<hbvm_solver, Free> solver_;
    Runner runner_;
};

} // namespace extension
