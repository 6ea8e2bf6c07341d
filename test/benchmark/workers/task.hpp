// What every solver is asked to do, and how it is timed. The keys of a request are
//   problem       its name, with `n` unknowns if its size is free
//   y0, times     the initial state and the output times, if not the problem's own
//   tolerance     rtol and atol alike; or
//   steps         the number of fixed steps to the last time
//   seconds       how long to go on repeating the run; the least time is reported
//   states=omit   leaves the states out of the reply
#pragma once

#include "problems/further.hpp"
#include "problems/large.hpp"
#include "problems/standard.hpp"
#include "protocol.hpp"

#include <chrono>
#include <fstream>
#include <type_traits>

namespace benchmark {

template <class Problem>
int64_t state_size(const Problem &problem) {
    return Problem::second_order ? 2 * problem.m : problem.m;
}

// y' = f(y), whatever the problem's own form.
template <class Problem, class T>
void first_order_rhs(const Problem &problem, const T *__restrict y, T *__restrict f) {
    if constexpr (Problem::second_order) {
        for (int64_t i = 0; i < problem.m; ++i)
            f[i] = y[problem.m + i];
        problem(y, f + problem.m);
    } else {
        problem(y, f);
    }
}

template <class Visit>
void with_standard_problem(const Request &request, Visit visit) {
    switch (request.choice("problem", {"kepler", "henon", "outer", "chain", "poly", "lotka",
                                       "double", "fpu", "satellite"})) {
    case 0:
        return visit(Kepler{});
    case 1:
        return visit(HenonHeiles{});
    case 2:
        return visit(OuterSolarSystem{});
    case 3:
        return visit(Chain{});
    case 4:
        return visit(Polynomial{});
    case 5:
        return visit(LotkaVolterra{});
    case 6:
        return visit(DoublePendulum{});
    case 7:
        return visit(StiffChain{});
    default:
        return visit(Satellite{});
    }
}

template <class Visit>
void with_any_problem(const Request &request, Visit visit) {
    const int64_t m = request.integer("n") / 2;
    if (request.is("problem", "lattice"))
        visit(SineGordon{m});
    else if (request.is("problem", "ripples"))
        visit(SineGordon{m, true});
    else if (request.is("problem", "dense"))
        visit(DenseOscillators(m));
    else if (request.is("problem", "rotors"))
        visit(Rotors{m});
    else
        with_standard_problem(request, visit);
}

struct Task {
    State y0;
    std::vector<double> times;
    double tolerance, step;    // 0 if not asked for
    std::vector<State> states; // one for each time, for the solver to fill

    template <class Problem>
    Task(const Problem &problem, const Request &request)
        : y0(request.has("y0") ? request.numbers("y0") : problem.initial()),
          times(request.has("times") ? request.numbers("times") : State{Problem::end}),
          tolerance(request.number("tolerance", 0)),
          step(request.has("steps") ? times.back() / request.number("steps") : 0),
          states(times.size(), y0) {
        if (y0.empty() || static_cast<int64_t>(y0.size()) != state_size(problem))
            throw std::invalid_argument("n is missing, or y0 has the wrong size");
    }

    // For peers that cannot step past an output: how many equal steps lead from t to tout.
    int64_t steps_between(double t, double tout) const {
        return std::max<int64_t>(1, std::llround((tout - t) / step));
    }
};

template <class Problem, class = void>
inline constexpr bool has_energy = false;
template <class Problem>
inline constexpr bool has_energy<Problem, std::void_t<decltype(&Problem::energy)>> = true;

// The relative error of the energy in each state, evaluated in long double.
template <class Problem>
void add_energy_errors(const Problem &problem, const Task &task, Reply &reply) {
    if constexpr (has_energy<Problem>) {
        const auto energy = [&](const State &y) {
            return problem.energy(std::vector<long double>(y.begin(), y.end()).data());
        };
        const long double initial = energy(task.y0);
        std::vector<double> errors;
        errors.reserve(task.states.size());
        for (const State &y : task.states)
            errors.push_back(static_cast<double>(energy(y) / initial - 1));
        reply.add("energy_errors", errors);
    }
}

inline double process_bytes(const std::string &field) {
    std::ifstream status("/proc/self/status");
    for (std::string line; std::getline(status, line);)
        if (line.rfind(field + ':', 0) == 0)
            return 1024 * std::stod(line.substr(field.size() + 1));
    throw std::runtime_error("/proc/self/status lacks " + field);
}

template <class Run>
double least_seconds(double budget, Run run) {
    using Clock = std::chrono::steady_clock;
    double least = HUGE_VAL, total = 0;
    do {
        const auto start = Clock::now();
        run();
        const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
        least = std::min(least, seconds);
        total += seconds;
    } while (total < budget);
    return least;
}

// Times `solve(task)`, which creates a solver, fills the states and frees the solver.
template <class Problem, class Solve>
void perform(const Problem &problem, const Request &request, Reply &reply, Solve solve) {
    Task task(problem, request);
    reply.add("seconds", least_seconds(request.number("seconds", 0), [&] { solve(task); }));
    add_energy_errors(problem, task, reply);
    if (!request.is("states", "omit"))
        reply.add("states", task.states);
}

} // namespace benchmark
