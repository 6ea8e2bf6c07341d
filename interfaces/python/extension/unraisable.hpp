// A ctypes callback or a Numba cfunc cannot raise. Each hands its exception to sys.unraisablehook,
// and returns as if all were well. During a run the hook is ours, and keeps those exceptions.
#pragma once

#include "interpreter.hpp"

#include <utility>

namespace extension {

// Keeps the first exception that compiled functions drop on one thread.
class Dropped {
public:
    // Makes a call, during which this thread's exceptions come here. It is too slow to be done for
    // each call of a cheap f, so it spans a whole run where it can.
    template <class Call>
    void collect(Call call) {
        struct Scope {
            Dropped *outer;
            ~Scope() { innermost = outer; }
        } const scope{std::exchange(innermost, this)};
        enter_interpreter(call); // as a ctypes callback does
    }

    bool raised() const { return exception_ != nullptr; }

    // It needs the GIL.
    [[noreturn]] void raise() {
        const auto exception =
            py::reinterpret_steal<py::object>(std::exchange(exception_, nullptr));
        py::set_error(py::type::handle_of(exception), exception);
        throw py::error_already_set();
    }

    // Others, such as the exception of a __del__ that happens to run, go to the previous hook.
    static PyObject *hook(PyObject *previous, PyObject *report) {
        try {
            if (innermost == nullptr || !comes_from_callback(report)) {
                return invoke(previous, {report}).release().ptr();
            }
            if (!innermost->raised()) {
                innermost->exception_ = py::getattr(report, "exc_value").release().ptr();
            }
            return py::none().release().ptr();
        } catch (py::error_already_set &error) {
            error.restore();
            return nullptr;
        }
    }

private:
    // ctypes names itself in the message, and Numba in a string that stands for the object.
    static bool comes_from_callback(py::handle report) {
        const auto mentions = [&](const char *field, const char *word) {
            const py::object text = report.attr(field);
            return py::isinstance<py::str>(text) && text.contains(word);
        };
        return mentions("err_msg", "ctypes callback") || mentions("object", "numba");
    }

    static inline thread_local Dropped *innermost = nullptr;
    PyObject *exception_ = nullptr;
};

// Installs the hook while any run needs it. The GIL guards the count.
class UnraisableHook {
public:
    explicit UnraisableHook(bool wanted) : wanted_(wanted) {
        if (!wanted_) {
            return;
        }
        ++runs;
        if (PyObject *current = PySys_GetObject(name); current != nullptr && !is_ours(current)) {
            static PyMethodDef definition{name, Dropped::hook, METH_O, nullptr};
            if (PyObject *ours = PyCFunction_New(&definition, current)) {
                PySys_SetObject(name, ours);
                Py_DECREF(ours);
            }
        }
    }
    UnraisableHook(const UnraisableHook &) = delete;
    UnraisableHook &operator=(const UnraisableHook &) = delete;
    ~UnraisableHook() {
        if (wanted_ && --runs == 0) {
            if (PyObject *current = PySys_GetObject(name); is_ours(current)) {
                PySys_SetObject(name, PyCFunction_GetSelf(current));
            }
        }
    }

private:
    static bool is_ours(PyObject *hook) {
        return hook != nullptr && PyCFunction_Check(hook) &&
               PyCFunction_GetFunction(hook) == Dropped::hook;
    }

    static constexpr const char *name = "unraisablehook";
    static inline int runs = 0;
    bool wanted_;
};

} // namespace extension
