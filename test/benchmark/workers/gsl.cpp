// GSL's rk8pd, through its driver or in fixed steps.
#include "task.hpp"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

#include <memory>

namespace {
using namespace benchmark;

template <class Problem>
int rhs(double, const double *y, double *f, void *problem) {
    first_order_rhs(*static_cast<const Problem *>(problem), y, f);
    return GSL_SUCCESS;
}

void check(int status) {
    if (status != GSL_SUCCESS)
        throw SolverFailure(gsl_strerror(status));
}

void solve_adaptive(const gsl_odeiv2_system &system, Task &task) {
    const std::unique_ptr<gsl_odeiv2_driver, void (*)(gsl_odeiv2_driver *)> driver(
        gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rk8pd, 1e-5 * task.times[0],
                                      task.tolerance, task.tolerance),
        gsl_odeiv2_driver_free);
    State y = task.y0;
    double t = 0;
    for (std::size_t j = 0; j < task.times.size(); ++j) {
        check(gsl_odeiv2_driver_apply(driver.get(), &t, task.times[j], y.data()));
        task.states[j] = y;
    }
}

void solve_fixed(const gsl_odeiv2_system &system, Task &task) {
    const std::unique_ptr<gsl_odeiv2_step, void (*)(gsl_odeiv2_step *)> stepper(
        gsl_odeiv2_step_alloc(gsl_odeiv2_step_rk8pd, system.dimension), gsl_odeiv2_step_free);
    State y = task.y0, error(y.size());
    double t = 0;
    for (std::size_t j = 0; j < task.times.size(); t = task.times[j++]) {
        const int64_t steps = task.steps_between(t, task.times[j]);
        const double h = (task.times[j] - t) / steps;
        for (int64_t i = 0; i < steps; ++i)
            check(gsl_odeiv2_step_apply(stepper.get(), t + i * h, h, y.data(), error.data(),
                                        nullptr, nullptr, &system));
        task.states[j] = y;
    }
}

void answer(const Request &request, Reply &reply) {
    with_any_problem(request, [&](auto problem) {
        const gsl_odeiv2_system system{rhs<decltype(problem)>, nullptr,
                                       static_cast<std::size_t>(state_size(problem)), &problem};
        perform(problem, request, reply, [&](Task &task) {
            task.step > 0 ? solve_fixed(system, task) : solve_adaptive(system, task);
        });
    });
}
} // namespace

int main(int argc, char **argv) {
    gsl_set_error_handler_off();
    return serve(argc, argv, answer);
}
