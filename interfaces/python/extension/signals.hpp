// Lets Python's signal handlers run during a long call, so that Ctrl-C works without the GIL.
#pragma once

#include "interpreter.hpp"

#include <ctime>

namespace extension {

class SignalPoll {
public:
    // Cheap enough for every step. Throws what a handler raises.
    void operator()() {
        if (!on_main_thread_ || now() < due_) {
            return;
        }
        const WithGil gil;
        if (PyErr_CheckSignals() != 0) {
            throw py::error_already_set();
        }
        const auto thread = [](const char *which) {
            return invoke(imported("threading", which), {});
        };
        on_main_thread_ = thread("current_thread").is(thread("main_thread"));
        due_ = now() + period;
    }

private:
    static constexpr double period = 0.1;

    static double now() {
        timespec time{};
#ifdef CLOCK_MONOTONIC_COARSE
        clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
#else
        clock_gettime(CLOCK_MONOTONIC, &time);
#endif
        return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
    }

    bool on_main_thread_ = true; // Handlers run nowhere else.
    double due_ = now() + period;
};

} // namespace extension
