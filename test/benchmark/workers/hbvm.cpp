// The library, with its defaults but for these keys:
//   k, s                  the method
//   callback=scalar       in place of the batch callback
//   form=first-order      for a second-order problem too
//   iteration, kernels    by name
//   threads, lifetime     as in hbvm_set_threads and hbvm_set_jacobian_lifetime
//   cost                  as in hbvm_set_rhs_cost
//   held=1                holds the energy, given only its values
//   r                     conserves Kepler's three invariants by LIM(r,k,s)
//   events=1              watches the outer solar system for a close encounter
//   memory=1              reports the resident bytes before the run, and their peak
//   share=1               reports the seconds that the calls of f take on their own
#include "callbacks.hpp"
#include "handle.hpp"

#include <array>

// The worker also runs on the libraries of earlier commits, which may lack these.
#pragma weak hbvm_set_rhs_cost
#pragma weak hbvm_set_held_invariants

namespace {
using namespace benchmark;

// The request, parsed before the clock starts.
struct Options {
    int k, s, r, threads, lifetime, iteration, kernels, cost;
    bool scalar, first_order, events, memory, held;

    explicit Options(const Request &request)
        : k(request.integer("k")), s(request.integer("s")), r(request.integer("r")),
          threads(request.integer("threads")), lifetime(request.integer("lifetime")),
          iteration(request.choice("iteration",
                                   {"auto", "fixed-point", "newton", "blended", "outer-inner"})),
          kernels(request.choice("kernels", {"auto", "baseline", "avx2", "avx512"})),
          cost(request.integer("cost")),
          scalar(request.choice("callback", {"batch", "scalar"}) == 1),
          first_order(request.choice("form", {"own", "first-order"}) == 1),
          events(request.has("events")), memory(request.has("memory")), held(request.has("held")) {}
};

// In the order of HBVM_COUNTER_*.
constexpr std::array counter_names{"steps",      "rejected",  "points",
                                   "iterations", "jacobians", "factorizations"};

template <bool second, class Problem>
void set_problem(Handle &solver, Problem &problem, const Options &options) {
    solver.call(hbvm_set_user_data, &problem);
    if (options.scalar)
        solver.call(second ? hbvm_set_acceleration : hbvm_set_rhs,
                    rhs<Problem, second, double, double>);
    else
        solver.call(second ? hbvm_set_acceleration_batch : hbvm_set_rhs_batch,
                    rhs<Problem, second, Lanes, const double *>);
    if (std::is_same_v<Problem, DenseOscillators>)
        solver.call(hbvm_set_jacobian, dense_jacobian<second>);
    if (std::is_same_v<Problem, SineGordon> && second)
        solver.call(hbvm_set_band_jacobian, 1, 1, lattice_jacobian);
    if (std::is_same_v<Problem, Kepler> && options.r > 0)
        solver.call(hbvm_set_invariants_batch, 3, options.r, nullptr, kepler_gradients);
    if (std::is_same_v<Problem, OuterSolarSystem> && options.events)
        solver.call(hbvm_set_events, 1, close_encounter);
    if constexpr (has_energy<Problem>)
        if (options.held)
            solver.call(hbvm_set_held_invariants, 1, energy_value<Problem>, nullptr);
}

// Of one point, in the problem's own form. The calls are independent, as those of a sweep are.
template <class Number, class Time, class Problem>
double seconds_a_point(Problem &problem) {
    constexpr int calls = 200;
    const State y0 = problem.initial();
    std::vector<Number> y(y0.begin(), y0.end()), f(y.size());
    const volatile auto callback = rhs<Problem, Problem::second_order, Number, Time>;
    const double seconds = least_seconds(0.01, [&] {
        for (int call = 0; call < calls; ++call)
            callback({}, reinterpret_cast<const double *>(y.data()),
                     reinterpret_cast<double *>(f.data()), &problem);
    });
    return seconds / calls / (std::is_same_v<Number, Lanes> ? HBVM_LANES : 1);
}

void set_options(Handle &solver, const Options &options) {
    if (options.k > 0)
        solver.call(hbvm_set_method, options.k, options.s);
    if (options.cost > 0)
        solver.call(hbvm_set_rhs_cost, options.cost);
    if (options.threads > 0)
        solver.call(hbvm_set_threads, options.threads);
    solver.call(hbvm_set_jacobian_lifetime, options.lifetime);
    solver.call(hbvm_set_iteration, options.iteration);
    solver.call(hbvm_set_kernels, options.kernels);
}

void answer(const Request &request, Reply &reply) {
    const Options options(request);
    std::array<int64_t, counter_names.size()> counters{};
    with_any_problem(request, [&](auto problem) {
        perform(problem, request, reply, [&](Task &task) {
            if (options.memory)
                reply.add("bytes_before", process_bytes("VmRSS"));
            Handle solver(state_size(problem));
            if (options.first_order)
                set_problem<false>(solver, problem, options);
            else
                set_problem<decltype(problem)::second_order>(solver, problem, options);
            set_options(solver, options);
            solver.fill_states(task);
            for (std::size_t i = 0; i < counters.size(); ++i)
                solver.call(hbvm_get_counter, static_cast<int>(i), &counters[i]);
            if (options.memory)
                reply.add("peak_bytes", process_bytes("VmHWM"));
        });
        if (request.has("share"))
            reply.add("callback_seconds",
                      static_cast<double>(counters[HBVM_COUNTER_RHS_POINTS]) *
                          (options.scalar ? seconds_a_point<double, double>(problem)
                                          : seconds_a_point<Lanes, const double *>(problem)));
    });
    for (std::size_t i = 0; i < counters.size(); ++i)
        reply.add(counter_names[i], static_cast<double>(counters[i]));
}
} // namespace

int main(int argc, char **argv) { return serve(argc, argv, answer); }
