// An hbvm solver whose failures are exceptions.
#pragma once

#include "task.hpp"

#include <hbvm/hbvm.h>

namespace benchmark {

class Handle {
public:
    explicit Handle(int64_t n) {
        if (const int status = hbvm_create(n, &solver_); status < 0)
            throw SolverFailure(hbvm_status_name(status));
    }
    Handle(const Handle &) = delete;
    Handle &operator=(const Handle &) = delete;
    ~Handle() { hbvm_free(&solver_); }

    template <class Function, class... Arguments>
    void call(Function f, Arguments... arguments) {
        if (f(solver_, arguments...) < 0)
            throw SolverFailure(hbvm_last_error(solver_));
    }

    void fill_states(Task &task) {
        if (task.step > 0)
            call(hbvm_set_fixed_step, task.step);
        else if (task.tolerance > 0)
            call(hbvm_set_tolerances, task.tolerance, task.tolerance);
        call(hbvm_init, 0.0, task.y0.data());
        double t = 0;
        for (std::size_t j = 0; j < task.times.size(); ++j)
            call(hbvm_evolve, task.times[j], &t, task.states[j].data());
    }

private:
    hbvm_solver *solver_ = nullptr;
};

} // namespace benchmark
