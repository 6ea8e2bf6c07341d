// Every way from the library into the interpreter.
//
// Once Python is shutting down, it ends any other thread that asks for the GIL, by pthread_exit.
// Unwinding our frames would then touch Python objects without the GIL. Such a thread sleeps
// instead until the process ends, as Python itself arranges from version 3.14.
#pragma once

#include <pybind11/pybind11.h>

#include <array>
#include <atomic>
#include <chrono>
#include <thread>
#include <vector>

namespace extension {

namespace py = pybind11;

[[noreturn]] inline void sleep_until_exit() {
    for (;;) {
        std::this_thread::sleep_for(std::chrono::hours(1));
    }
}

// The thread that shuts Python down, once it has begun to.
inline std::atomic<std::thread::id> closing_thread{std::thread::id()};

inline void watch_for_exit() {
    py::module_::import("atexit").attr("register")(
        py::cpp_function([] { closing_thread = std::this_thread::get_id(); }));
}

inline bool another_thread_is_closing() {
    const std::thread::id closing = closing_thread.load(std::memory_order_relaxed);
    return closing != std::thread::id() && closing != std::this_thread::get_id();
}

inline void sleep_if_abandoned() {
    if (another_thread_is_closing() && Py_IsInitialized() == 0) {
        sleep_until_exit();
    }
}

// Makes a call that may ask for the GIL.
template <class Call>
void enter_interpreter(Call call) {
    struct Guard {
        bool returned = false;
        ~Guard() {
            if (!returned && another_thread_is_closing()) {
                sleep_until_exit();
            }
        }
    } guard;
    sleep_if_abandoned();
    call();
    guard.returned = true;
}

class WithGil {
public:
    WithGil() {
        enter_interpreter([&] { state_ = PyGILState_Ensure(); });
    }
    WithGil(const WithGil &) = delete;
    WithGil &operator=(const WithGil &) = delete;
    ~WithGil() { PyGILState_Release(state_); }

private:
    PyGILState_STATE state_ = PyGILState_UNLOCKED;
};

class WithoutGil {
public:
    explicit WithoutGil(bool wanted) : thread_(wanted ? PyEval_SaveThread() : nullptr) {}
    WithoutGil(const WithoutGil &) = delete;
    WithoutGil &operator=(const WithoutGil &) = delete;
    ~WithoutGil() {
        if (thread_ != nullptr) {
            enter_interpreter([&] { PyEval_RestoreThread(thread_); });
        }
    }

private:
    PyThreadState *thread_;
};

// function(*leading, *args), where args is a tuple or null.
inline py::object invoke(py::handle function, std::initializer_list<py::handle> leading,
                         py::handle args = {}) {
    constexpr std::size_t usual_count = 8;
    const std::size_t extra = args ? PyTuple_GET_SIZE(args.ptr()) : 0;
    const std::size_t count = leading.size() + extra;
    std::array<PyObject *, usual_count> few{};
    std::vector<PyObject *> many(count > usual_count ? count : 0);
    PyObject **const all = many.empty() ? few.data() : many.data();

    PyObject **next = all;
    for (const py::handle argument : leading) {
        *next++ = argument.ptr();
    }
    for (std::size_t i = 0; i < extra; ++i) {
        *next++ = PyTuple_GET_ITEM(args.ptr(), i);
    }
    PyObject *result = nullptr;
    enter_interpreter([&] { result = PyObject_Vectorcall(function.ptr(), all, count, nullptr); });
    if (result == nullptr) {
        throw py::error_already_set();
    }
    return py::reinterpret_steal<py::object>(result);
}

inline py::object imported(const char *module, const char *name) {
    PyObject *found = nullptr;
    enter_interpreter([&] { found = PyImport_ImportModule(module); });
    if (found == nullptr) {
        throw py::error_already_set();
    }
    return py::reinterpret_steal<py::object>(found).attr(name);
}

} // namespace extension
