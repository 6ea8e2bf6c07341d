// The C callbacks. Each passes its call to a compiled function, or to Python.
#pragma once

#include "arrays.hpp"
#include "signals.hpp"

#include <hbvm/hbvm.h>

#include <exception>
#include <utility>
#include <vector>

namespace extension {

// None, a Python callable, or an object with the address of a compiled function. Its owner keeps
// it alive.
struct Callback {
    py::handle callable;
    std::uintptr_t address = 0;

    Callback() = default;

    explicit Callback(py::handle object) {
        if (PyCallable_Check(object.ptr()) != 0) {
            callable = object;
        } else if (!object.is_none()) {
            address = object.attr("address").cast<std::uintptr_t>();
        }
    }

    explicit operator bool() const { return callable || address != 0; }
};

// What the C callbacks receive as their user data.
struct Problem {
    Callback rhs, jacobian, linear_solve, values, gradients, observer, reduction;
    std::vector<Callback> events;
    void *user_data = nullptr;

    // The sizes that give the arrays their shapes.
    py::ssize_t n = 0, m = 0, band_rows = 0, nonzeros = 0, invariants = 0, values_per_event = 0;

    bool recording = false;
    std::vector<double> mesh; // t and y at each mesh point
    SignalPoll poll_signals;

    py::object retry = py::module_::import("hbvm._errors").attr("RetryStep");
    std::exception_ptr exception; // The first of this call; the GIL guards it.

    int keep_exception() {
        if (!exception) {
            exception = std::current_exception();
        }
        return -1;
    }

    // Calls a compiled callback with the C arguments, or else runs `python` on the callable. An
    // exception of type `positive` stands for a positive return.
    template <class Python, class... Arguments>
    int call(const Callback &callback, py::handle positive, Python python, Arguments... arguments) {
        if (callback.address != 0) {
            using Compiled = int (*)(Arguments..., void *);
            return reinterpret_cast<Compiled>(callback.address)(arguments..., user_data);
        }
        const py::gil_scoped_acquire gil;
        try {
            python(callback.callable);
            return 0;
        } catch (const py::error_already_set &error) {
            return positive && error.matches(positive) ? 1 : keep_exception();
        } catch (const std::exception &) {
            return keep_exception();
        }
    }
};

namespace callbacks {

inline Problem &problem(void *user_data) { return *static_cast<Problem *>(user_data); }

inline int rhs(double t, const double *y, double *ydot, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) { store(f(t, copy(y, {p.m})), {p.m}, "fun", ydot); };
    return p.call(p.rhs, p.retry, python, t, y, ydot);
}

inline int rhs_batch(const double *t, const double *y, double *ydot, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        const Shape shape{p.m, HBVM_LANES};
        store(f(copy(t, {HBVM_LANES}), copy(y, shape)), shape, "fun", ydot);
    };
    return p.call(p.rhs, p.retry, python, t, y, ydot);
}

inline int jacobian(double t, const double *y, double *jac, std::int64_t ld, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        const py::ssize_t rows = p.band_rows > 0 ? p.band_rows : p.m;
        const auto matrix = returned<Columns>(f(t, copy(y, {p.m})), {rows, p.m}, "jac");
        for (py::ssize_t j = 0; j < p.m; ++j) {
            std::copy_n(matrix.data() + j * rows, rows, jac + j * ld);
        }
    };
    return p.call(p.jacobian, p.retry, python, t, y, jac, ld);
}

inline int sparse_jacobian(double t, const double *y, double *entries, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        store(f(t, copy(y, {p.m})), {p.nonzeros}, "jac", entries);
    };
    return p.call(p.jacobian, p.retry, python, t, y, entries);
}

inline int linear_setup(double t, const double *y, double c, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) { f(t, copy(y, {p.m}), c); };
    return p.call(p.jacobian, p.retry, python, t, y, c);
}

inline int linear_solve(double *b, int count, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        store<Columns>(f(copy<Columns>(b, {p.m, count})), {p.m, count}, "solve", b);
    };
    return p.call(p.linear_solve, p.retry, python, b, count);
}

inline int values(const double *y, double *out, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        store(f(copy(y, {p.n})), {p.invariants}, "values", out);
    };
    return p.call(p.values, py::handle(), python, y, out);
}

template <py::ssize_t... lanes>
int gradients(const double *y, double *grad, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        store(f(copy(y, {p.n, lanes...})), {p.invariants, p.n, lanes...}, "gradients", grad);
    };
    return p.call(p.gradients, p.retry, python, y, grad);
}

inline int events(double t, const double *y, double *g, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        const py::object value = f(t, copy(y, {p.n}));
        if (p.values_per_event == 1 && PyFloat_Check(value.ptr())) {
            *g = PyFloat_AsDouble(value.ptr());
        } else {
            store(value, {p.values_per_event}, "an event function", g);
        }
    };
    for (const Callback &event : p.events) {
        if (const int status = p.call(event, py::handle(), python, t, y, g); status != 0) {
            return status;
        }
        g += p.values_per_event;
    }
    return 0;
}

// Always installed: it also records the mesh and lets signals in.
inline int observer(double t, const double *y, void *user_data) {
    Problem &p = problem(user_data);
    int status = 0;
    if (p.observer) {
        const auto python = [&](py::handle f) { f(t, copy(y, {p.n})); };
        status = p.call(p.observer, PyExc_StopIteration, python, t, y);
    }
    try {
        if (p.recording) {
            p.mesh.push_back(t);
            p.mesh.insert(p.mesh.end(), y, y + p.n);
        }
        p.poll_signals();
    } catch (const std::exception &) {
        return p.keep_exception();
    }
    return status;
}

inline int reduction(double *numbers, int count, int operation, void *context) {
    Problem &p = problem(context);
    const auto python = [&](py::handle f) {
        store(f(copy(numbers, {count}), operation), {count}, "reduce", numbers);
    };
    return p.call(p.reduction, py::handle(), python, numbers, count, operation);
}

} // namespace callbacks
} // namespace extension
