// Boost.Odeint on std::array with the right-hand side inlined: method=rkf78 or bulirsch-stoer.
#include "task.hpp"

#include <boost/numeric/odeint/algebra/array_algebra.hpp>
#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/bulirsch_stoer.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

#include <array>

namespace {
using namespace benchmark;
namespace odeint = boost::numeric::odeint;

template <class Problem>
struct System {
    using Array = std::array<double, (Problem::second_order ? 2 : 1) * Problem::m>;

    [[gnu::always_inline]] void operator()(const Array &y, Array &f, double) const {
        first_order_rhs(Problem{}, y.data(), f.data());
    }
};

// `advance(y, t, tout)` leads from one output to the next.
template <class Array, class Advance>
void fill_states(Task &task, Advance advance) {
    alignas(64) Array y;
    std::copy_n(task.y0.begin(), y.size(), y.begin());
    double t = 0;
    try {
        for (std::size_t j = 0; j < task.times.size(); t = task.times[j++]) {
            advance(y, t, task.times[j]);
            task.states[j].assign(y.begin(), y.end());
        }
    } catch (const odeint::odeint_error &error) {
        throw SolverFailure(error.what());
    }
}

template <class Problem, class Stepper>
[[gnu::flatten, gnu::noinline]] void solve_adaptive(Stepper stepper, Task &task) {
    fill_states<typename System<Problem>::Array>(task, [&](auto &y, double t, double tout) {
        odeint::integrate_adaptive(std::ref(stepper), System<Problem>{}, y, t, tout,
                                   1e-5 * task.times[0]);
    });
}

template <class Problem, class Stepper>
[[gnu::flatten, gnu::noinline]] void solve_fixed(Stepper stepper, Task &task) {
    fill_states<typename System<Problem>::Array>(task, [&](auto &y, double t, double tout) {
        const int64_t steps = task.steps_between(t, tout);
        const double h = (tout - t) / steps;
        for (int64_t i = 0; i < steps; ++i)
            stepper.do_step(System<Problem>{}, y, t + i * h, h);
    });
}

void answer(const Request &request, Reply &reply) {
    const bool extrapolate = request.choice("method", {"rkf78", "bulirsch-stoer"}) == 1;
    with_standard_problem(request, [&](auto problem) {
        using Problem = decltype(problem);
        using Array = typename System<Problem>::Array;
        using Fehlberg = odeint::runge_kutta_fehlberg78<Array>;
        perform(problem, request, reply, [&](Task &task) {
            const double tolerance = task.tolerance;
            if (extrapolate)
                solve_adaptive<Problem>(odeint::bulirsch_stoer<Array>(tolerance, tolerance), task);
            else if (task.step > 0)
                solve_fixed<Problem>(Fehlberg(), task);
            else
                solve_adaptive<Problem>(odeint::make_controlled<Fehlberg>(tolerance, tolerance),
                                        task);
        });
    });
}
} // namespace

int main(int argc, char **argv) { return serve(argc, argv, answer); }
