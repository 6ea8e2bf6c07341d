// The library, with its defaults but for these keys:
//   k, s                  the method
//   callback=scalar       in place of the batch callback
//   form=first-order      for a second-order problem too
//   iteration, kernels    by name
//   threads, lifetime     as in hbvm_set_threads and hbvm_set_jacobian_lifetime
//   r                     conserves Kepler's three invariants by LIM(r,k,s)
//   events=1              watches the outer solar system for a close encounter
//   memory=1              reports the resident bytes before the run, and their peak
#include "callbacks.hpp"
#include "handle.hpp"

#include <array>

namespace {
using namespace benchmark;

// The request, parsed before the clock starts.
struct Options {
    int k, s, r, threads, lifetime, iteration, kernels;
    bool scalar, first_order, events, memory;

    explicit Options(const Request &request)
        : k(request.integer("k")), s(request.integer("s")), r(request.integer("r")),
          threads(request.integer("threads")), lifetime(request.integer("lifetime")),
          iteration(request.choice("iteration",
                                   {"auto", "fixed-point", "newton", "blended", "outer-inner"})),
          kernels(request.choice("kernels", {"auto", "baseline", "avx2", "avx512"})),
          scalar(request.choice("callback", {"batch", "scalar"}) == 1),
          first_order(request.choice("form", {"own", "first-order"}) == 1),
          events(request.has("events")), memory(request.has("memory")) {}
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
}

void set_options(Handle &solver, const Options &options) {
    if (options.k > 0)
        solver.call(hbvm_set_method, options.k, options.s);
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
    });
    for (std::size_t i = 0; i < counters.size(); ++i)
        reply.add(counter_names[i], static_cast<double>(counters[i]));
}
} // namespace

int main(int argc, char **argv) { return serve(argc, argv, answer); }
