// The C callbacks. Each passes its call to a compiled function, or to Python.
#pragma once

#include "arrays.hpp"
#include "course.hpp"
#include "signals.hpp"
#include "unraisable.hpp"

#include <hbvm/hbvm.h>

#include <algorithm>
#include <exception>
#include <iterator>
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

// What the C callbacks receive as their user data. It owns nothing of Python's, so it can be copied
// without the GIL.
struct Problem {
    Callback rhs, jacobian, linear_solve, values, gradients, observer, reduction, product;
    std::vector<Callback> events;
    void *user_data = nullptr; // for compiled callbacks
    py::handle args;           // for Python ones

    // The sizes that give the arrays their shapes. f reads `inputs` entries and writes m.
    py::ssize_t n = 0, inputs = 0, m = 0;
    py::ssize_t band_rows = 0, nonzeros = 0, invariants = 0, values_per_event = 0, tangents = 0;

    bool threaded = false; // f is called on other threads too
    Dropped dropped;       // on the thread that runs the solver

    hbvm_solver *recorded = nullptr; // the solver, while its mesh is kept
    py::handle recorder;             // called at each mesh point
    std::vector<double> mesh;        // t and a row at each mesh point
    SignalPoll poll_signals;
    const std::atomic<bool> *cancelled = nullptr; // in its place, for a member of an ensemble

    py::handle retry;             // hbvm.RetryStep
    std::exception_ptr exception; // The first of this call; the GIL guards it.

    int keep_exception() {
        if (!exception) {
            exception = std::current_exception();
        }
        return -1;
    }

    Row row() const { return {n, tangents}; }

    // Near a singularity, steps may be below an ulp of t. Each time is kept once.
    // The point where the solver stands. If that is all in y, it need not be asked.
    void record(double t, const double *y = nullptr) {
        const std::int64_t size = row().size();
        if (recorded == nullptr || (!mesh.empty() && mesh.end()[-size - 1] == t)) {
            return;
        }
        mesh.push_back(t);
        if (y != nullptr && tangents == 0) {
            for (std::int64_t i = 0; i < size; ++i) {
                mesh.push_back(y[i]);
            }
        } else {
            mesh.resize(mesh.size() + size);
            row().read(recorded, &mesh.end()[-size]);
        }
    }

    bool has_compiled() const {
        const auto compiled = [](const Callback &callback) { return callback.address != 0; };
        const auto others = {rhs,       jacobian, linear_solve, values,
                             gradients, observer, reduction,    product};
        return std::any_of(events.begin(), events.end(), compiled) ||
               std::any_of(others.begin(), others.end(), compiled);
    }

    // Runs `body` with the GIL. An exception of type `positive` stands for a positive return.
    template <class Body>
    [[gnu::noinline]] int in_python(py::handle positive, Body body) {
        const WithGil gil;
        try {
            body();
            return 0;
        } catch (const py::error_already_set &error) {
            return positive && error.matches(positive) ? 1 : keep_exception();
        } catch (const std::exception &) {
            return keep_exception();
        }
    }

    [[gnu::noinline]] int status_of(Dropped &exception, py::handle positive) {
        return in_python(positive, [&] { exception.raise(); });
    }

    template <class... Arguments>
    int call_compiled(const Callback &callback, Arguments... arguments) const {
        using Compiled = int (*)(Arguments..., void *);
        return reinterpret_cast<Compiled>(callback.address)(arguments..., user_data);
    }

    template <class... Arguments>
    [[gnu::noinline]] int call_on_any_thread(const Callback &callback, py::handle positive,
                                             Arguments... arguments) {
        Dropped own;
        int status = 0;
        own.collect([&] { status = call_compiled(callback, arguments...); });
        return own.raised() ? status_of(own, positive) : status;
    }

    // Calls a compiled callback with the C arguments, or else runs `python` on the callable.
    template <class Python, class... Arguments>
    int call(const Callback &callback, py::handle positive, Python python, Arguments... arguments) {
        if (callback.address == 0) {
            return in_python(positive, [&] { python(callback.callable); });
        }
        return call_native(callback, positive, arguments...);
    }

    template <class... Arguments>
    [[gnu::always_inline]] int call_native(const Callback &callback, const py::handle &positive,
                                           Arguments... arguments) {
        if (threaded) {
            return call_on_any_thread(callback, positive, arguments...);
        }
        const int status = call_compiled(callback, arguments...);
        return dropped.raised() ? status_of(dropped, positive) : status;
    }

    // Makes a call of the library that runs these callbacks.
    template <class Call>
    int lend_to(Call call) {
        int status = 0;
        dropped.collect([&] { status = call(); });
        if (dropped.raised()) { // by something that a Python callback called
            status_of(dropped, {});
        }
        return status;
    }

    // f(t, y, *args), with the first `size` entries of y.
    py::object at(py::handle f, double t, const double *y, py::ssize_t size) const {
        return invoke(f, {py::float_(t), copy(y, {size})}, args);
    }
};

namespace callbacks {

inline Problem &problem(void *user_data) { return *static_cast<Problem *>(user_data); }

inline int rhs(double t, const double *y, double *ydot, void *user_data) {
    Problem &p = problem(user_data);
    return p.in_python(p.retry,
                       [&] { store(p.at(p.rhs.callable, t, y, p.inputs), {p.m}, "fun", ydot); });
}

inline int rhs_batch(const double *t, const double *y, double *ydot, void *user_data) {
    Problem &p = problem(user_data);
    return p.in_python(p.retry, [&] {
        const Rows points = copy(y, {p.inputs, HBVM_LANES});
        store(invoke(p.rhs.callable, {copy(t, {HBVM_LANES}), points}, p.args), {p.m, HBVM_LANES},
              "fun", ydot);
    });
}

// Either of those, if f is compiled. It may take a nanosecond, so nothing else is on the way.
template <class Time>
int native_rhs(Time t, const double *y, double *ydot, void *user_data) {
    Problem &p = problem(user_data);
    return p.call_native(p.rhs, p.retry, t, y, ydot);
}

inline int product(double t, const double *y, int column, const double *v, double *vdot,
                   void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        const Rows point = copy(y, {p.inputs}), vector = copy(v, {p.inputs});
        store(invoke(f, {py::float_(t), point, py::int_(column), vector}, p.args), {p.m},
              "the tangent product", vdot);
    };
    return p.call(p.product, p.retry, python, t, y, column, v, vdot);
}

inline int product_batch(const double *t, const double *y, int column, const double *v,
                         double *vdot, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        const Rows points = copy(y, {p.inputs, HBVM_LANES}),
                   vectors = copy(v, {p.inputs, HBVM_LANES});
        store(invoke(f, {copy(t, {HBVM_LANES}), points, py::int_(column), vectors}, p.args),
              {p.m, HBVM_LANES}, "the tangent product", vdot);
    };
    return p.call(p.product, p.retry, python, t, y, column, v, vdot);
}

inline int jacobian(double t, const double *y, double *jac, std::int64_t ld, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        const py::ssize_t rows = p.band_rows > 0 ? p.band_rows : p.m;
        const auto matrix = returned<Columns>(p.at(f, t, y, p.inputs), {rows, p.inputs}, "jac");
        for (py::ssize_t j = 0; j < p.inputs; ++j) {
            std::copy_n(matrix.data() + j * rows, rows, jac + j * ld);
        }
    };
    return p.call(p.jacobian, p.retry, python, t, y, jac, ld);
}

inline int sparse_jacobian(double t, const double *y, double *entries, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        store(p.at(f, t, y, p.inputs), {p.nonzeros * (p.inputs / p.m)}, "jac", entries);
    };
    return p.call(p.jacobian, p.retry, python, t, y, entries);
}

inline int linear_setup(double t, const double *y, double c, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        invoke(f, {py::float_(t), copy(y, {p.inputs}), py::float_(c)}, p.args);
    };
    return p.call(p.jacobian, p.retry, python, t, y, c);
}

inline int linear_solve(double *b, int count, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        store<Columns>(invoke(f, {copy<Columns>(b, {p.m, count})}), {p.m, count}, "solve", b);
    };
    return p.call(p.linear_solve, p.retry, python, b, count);
}

inline int values(const double *y, double *out, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        store(invoke(f, {copy(y, {p.n})}, p.args), {p.invariants}, "values", out);
    };
    return p.call(p.values, py::handle(), python, y, out);
}

template <py::ssize_t... lanes>
int gradients(const double *y, double *grad, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        store(invoke(f, {copy(y, {p.n, lanes...})}, p.args), {p.invariants, p.n, lanes...},
              "gradients", grad);
    };
    return p.call(p.gradients, p.retry, python, y, grad);
}

inline int events(double t, const double *y, double *g, void *user_data) {
    Problem &p = problem(user_data);
    const auto python = [&](py::handle f) {
        const py::object value = p.at(f, t, y, p.n);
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
    sleep_if_abandoned(); // before Python frees the user's arrays, and the process its libraries
    int status = 0;
    if (p.observer) {
        const auto python = [&](py::handle f) { p.at(f, t, y, p.n); };
        status = p.call(p.observer, PyExc_StopIteration, python, t, y);
    }
    if (p.recorder && status >= 0 && p.in_python({}, [&] { invoke(p.recorder, {}); }) < 0) {
        return -1;
    }
    if (p.cancelled != nullptr) {
        return *p.cancelled ? -1 : status;
    }
    try {
        p.record(t, y);
        p.poll_signals();
    } catch (const std::exception &) {
        return p.keep_exception();
    }
    return status;
}

inline int reduction(double *numbers, int count, int operation, void *context) {
    Problem &p = problem(context);
    const auto python = [&](py::handle f) {
        store(invoke(f, {copy(numbers, {count}), py::int_(operation)}), {count}, "reduce", numbers);
    };
    return p.call(p.reduction, py::handle(), python, numbers, count, operation);
}

} // namespace callbacks
} // namespace extension
