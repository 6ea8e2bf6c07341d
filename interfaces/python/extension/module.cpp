// hbvm._core: the C API, nearly as it is. The package around it makes it Python.
#include "analysis.hpp"
#include "ensemble.hpp"
#include "legendre.hpp"

#include <pybind11/stl.h>

#include <cfloat>
#include <string_view>
#include <tuple>

namespace extension {
namespace {

// A C function of numbers, as a method.
template <class... Parameters>
auto setter(int (*function)(hbvm_solver *, Parameters...)) {
    return [function](Handle &h, Parameters... values) { h.check(function(h.get(), values...)); };
}

// A C function that writes numbers, as a method that returns them.
template <class... Results>
auto getter(int (*function)(const hbvm_solver *, Results *...)) {
    return [function](const Handle &h) {
        std::tuple<Results...> results;
        std::apply([&](Results &...each) { h.check(function(h.get(), &each...)); }, results);
        return results;
    };
}

// Runs return their status, so that hbvm.solve can tell a failure from a callback's exception.
// An infinite tout means "until an event".
auto advance(decltype(hbvm_evolve) function) {
    return [function](Handle &h, double tout) {
        double t = 0;
        Rows y(h.n());
        const int status =
            h.run(function, std::clamp(tout, -DBL_MAX, DBL_MAX), &t, y.mutable_data());
        return std::tuple(status, t, y);
    };
}

Course make_course(double end, const Rows &times, std::vector<std::int64_t> last_zeros,
                   std::int64_t max_steps) {
    return {end, {times.data(), times.data() + times.size()}, std::move(last_zeros), max_steps};
}

// The status, the number of states written, and the table of the zeros.
auto follow(Handle &h, const Course &course, Rows states) {
    Logbook log;
    double *const rows = states.mutable_data();
    const int status = h.run([&](hbvm_solver *solver) {
        return Trip(solver, h.problem().row(), course, rows, log).run();
    });
    return std::tuple(status, log.filled,
                      table(std::move(log.zeros), 2 + h.problem().row().size()));
}

// The status, and a row for each time.
auto dense_output(Handle &h, const Rows &times) {
    Rows states({times.size(), h.n()});
    double *const rows = states.mutable_data();
    const int status = h.run([&](hbvm_solver *solver) {
        int latest = HBVM_SUCCESS;
        for (py::ssize_t j = 0; j < times.size() && latest >= 0; ++j) {
            latest = hbvm_get_dense_output(solver, times.data()[j], rows + j * h.n());
        }
        return latest;
    });
    return std::tuple(status, states);
}

// The status, and a row for each term.
auto dense_series(Handle &h) {
    Rows room({py::ssize_t{HBVM_MAX_DENSE_TERMS}, h.n()});
    int terms = 0;
    const int status = h.run(hbvm_get_dense_series, &terms, room.mutable_data());
    return std::tuple(status, copy(room.data(), {terms, h.n()}));
}

void define_problem(py::class_<Handle> &handle) {
    handle.def("set_user_data", &Handle::set_user_data)
        .def("set_args", &Handle::set_args)
        .def("set_rhs", &Handle::set_rhs)
        .def("set_jacobian", &Handle::set_jacobian)
        .def("set_band_jacobian", &Handle::set_band_jacobian)
        .def("set_sparse_jacobian", &Handle::set_sparse_jacobian)
        .def("set_linear_solver", &Handle::set_linear_solver)
        .def("set_invariants", &Handle::set_invariants)
        .def("set_held_invariants", &Handle::set_held_invariants)
        .def("set_tangents", &Handle::set_tangents)
        .def("set_events", &Handle::set_events)
        .def("set_event_direction", setter(hbvm_set_event_direction))
        .def("set_observer", &Handle::set_observer)
        .def("set_reduction", &Handle::set_reduction)
        .def("check_derivatives", [](Handle &h, double t, const Rows &y) {
            h.check(h.run(hbvm_check_derivatives, t, y.data()));
        });
}

void define_options(py::class_<Handle> &handle) {
    handle.def("set_method", setter(hbvm_set_method))
        .def("set_frequent_outputs", setter(hbvm_set_frequent_outputs))
        .def("set_rhs_cost", setter(hbvm_set_rhs_cost))
        .def("set_nodes", setter(hbvm_set_nodes))
        .def("set_iteration", setter(hbvm_set_iteration))
        .def("set_iteration_tolerance", setter(hbvm_set_iteration_tolerance))
        .def("set_jacobian_lifetime", setter(hbvm_set_jacobian_lifetime))
        .def("set_fixed_step", setter(hbvm_set_fixed_step))
        .def("set_tolerances", setter(hbvm_set_tolerances))
        .def("set_vector_tolerances",
             [](Handle &h, double rtol, const Rows &atol) {
                 h.check(hbvm_set_vector_tolerances(h.get(), rtol, atol.data()));
             })
        .def("set_initial_step", setter(hbvm_set_initial_step))
        .def("set_step_limits", setter(hbvm_set_step_limits))
        .def("set_max_steps", setter(hbvm_set_max_steps))
        .def("set_threads", &Handle::set_threads)
        .def("set_kernels", setter(hbvm_set_kernels))
        .def("set_break_times",
             [](Handle &h, const Rows &times) {
                 h.check(hbvm_set_break_times(h.get(), times.size(), times.data()));
             })
        .def("set_stop_time", setter(hbvm_set_stop_time))
        .def("clear_stop_time", setter(hbvm_clear_stop_time));
}

void define_running(py::class_<Handle> &handle) {
    handle
        .def("init", [](Handle &h, double t0,
                        const Rows &y0) { h.check(hbvm_init(h.get(), t0, y0.data())); })
        .def("init_tangents",
             [](Handle &h, const Rows &vectors) {
                 h.check(hbvm_init_tangents(h.get(), vectors.data()));
             })
        .def("evolve", advance(hbvm_evolve))
        .def("step", advance(hbvm_step))
        .def("evolve_grid",
             [](Handle &h, const Rows &times, Rows states) {
                 std::int64_t filled = 0;
                 const int status = h.run(hbvm_evolve_grid, times.size(), times.data(),
                                          states.mutable_data(), &filled);
                 return std::tuple(status, filled);
             })
        .def("follow", follow)
        .def("interpolate",
             [](const Handle &h, const Rows &times, bool derivative) {
                 Rows result({times.size(), h.n()});
                 for (py::ssize_t j = 0; j < times.size(); ++j) {
                     double *row = result.mutable_data(j);
                     h.check(hbvm_interpolate(h.get(), times.data()[j], derivative ? nullptr : row,
                                              derivative ? row : nullptr));
                 }
                 return result;
             })
        .def("dense_output", dense_output)
        .def("dense_series", dense_series)
        .def("record_mesh", &Handle::record_mesh)
        .def("take_mesh", &Handle::take_mesh);
}

void define_statistics(py::class_<Handle> &handle) {
    handle.def("last_error", [](const Handle &h) { return py::bytes(hbvm_last_error(h.get())); })
        .def("row_size", [](const Handle &h) { return h.problem().row().size(); })
        .def("time", &Handle::time)
        .def("tangents", &Handle::tangents)
        .def("state",
             [](const Handle &h) {
                 Rows y(h.n());
                 h.check(hbvm_get_state(h.get(), nullptr, y.mutable_data()));
                 return y;
             })
        .def("counters",
             [](const Handle &h, int count) {
                 py::tuple values(count);
                 for (int counter = 0; counter < count; ++counter) {
                     std::int64_t value = 0;
                     h.check(hbvm_get_counter(h.get(), counter, &value));
                     values[counter] = value;
                 }
                 return values;
             })
        .def("crossings", &Handle::crossings)
        .def("step_interval", getter(hbvm_get_step_interval))
        .def("step_sizes", getter(hbvm_get_step_sizes))
        .def("method", getter(hbvm_get_method))
        .def("roughness", getter(hbvm_get_roughness))
        .def("iteration", getter(hbvm_get_iteration))
        .def("kernels", getter(hbvm_get_kernels))
        .def("measured_invariants",
             [](const Handle &h) { return h.problem().values ? h.problem().invariants : 0; })
        .def("invariant_drift", &Handle::invariant_drift);
}

void define_checkpoints(py::class_<Handle> &handle) {
    handle
        .def("save_checkpoint",
             [](const Handle &h) {
                 std::int64_t size = 0;
                 h.check(hbvm_get_checkpoint_size(h.get(), &size));
                 py::bytes checkpoint(nullptr, size);
                 h.check(hbvm_save_checkpoint(h.get(), PyBytes_AsString(checkpoint.ptr()), size));
                 return checkpoint;
             })
        .def("load_checkpoint",
             [](Handle &h, std::string_view bytes) {
                 h.check(hbvm_load_checkpoint(h.get(), bytes.data(),
                                              static_cast<std::int64_t>(bytes.size())));
             })
        .def("save_checkpoint_file",
             [](const Handle &h, const char *path) {
                 h.check(hbvm_save_checkpoint_file(h.get(), path));
             })
        .def("load_checkpoint_file", setter(hbvm_load_checkpoint_file))
        .def("load_checkpoint_if_present", [](Handle &h, const char *path) {
            int loaded = 0;
            h.check(hbvm_load_checkpoint_if_present(h.get(), path, &loaded));
            return loaded != 0;
        });
}

void define_ensemble(py::module_ &module) {
    using Results = std::tuple<Rows, Rows, Rows, Ensemble::Integers>;
    const auto make = [](const Handle &model, const Course &course, double t0, const Rows &starts,
                         const Rows &parameters, const py::tuple &args, const Results &results) {
        const auto &[states, ends, drifts, tallies] = results;
        return std::make_unique<Ensemble>(model, course, t0, starts, parameters, args,
                                          Ensemble::Results{states, ends, drifts, tallies});
    };
    py::class_<Ensemble>(module, "Ensemble")
        .def(py::init(make), py::keep_alive<1, 2>())
        .def("run", &Ensemble::run)
        .def("cancel", &Ensemble::cancel)
        .def("finished", &Ensemble::finished)
        .def("culprit", &Ensemble::culprit)
        .def("zeros", &Ensemble::zeros)
        .def("errors", &Ensemble::errors);
}

} // namespace
} // namespace extension

PYBIND11_MODULE(_core, module) {
    using namespace extension;
    module.def("version", hbvm_version);
    module.def("status_name", hbvm_status_name);
    module.def("legendre_sums", legendre_sums);
    define_analysis(module);
    watch_for_exit();

    py::class_<Course>(module, "Course").def(py::init(&make_course));
    py::class_<Handle> handle(module, "Handle", py::dynamic_attr());
    handle.def(py::init<std::int64_t>());
    define_problem(handle);
    define_options(handle);
    define_running(handle);
    define_statistics(handle);
    define_checkpoints(handle);
    define_ensemble(module);
}
