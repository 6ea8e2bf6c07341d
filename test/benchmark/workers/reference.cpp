// Everything that the runner needs to know about a problem, and nothing that uses hbvm.
//   task=describe   the initial state and the end time
//   task=solve      the final state in long double, and its change at ten times the tolerance
//   task=energy     the relative energy error of the state `y`
#include "task.hpp"

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

namespace {
using namespace benchmark;
namespace odeint = boost::numeric::odeint;
using Real = long double;
using Precise = std::vector<Real>;

template <class Problem>
Precise final_state(const Problem &problem, const Task &task, Real tolerance) {
    const auto system = [&](const Precise &y, Precise &f, Real) {
        first_order_rhs(problem, y.data(), f.data());
    };
    Precise y(task.y0.begin(), task.y0.end());
    const Real end = task.times.back();
    odeint::integrate_adaptive(
        odeint::make_controlled<odeint::runge_kutta_fehlberg78<Precise, Real>>(tolerance, 0.0L),
        system, y, Real(0), end, end / 65536);
    return y;
}

template <class Problem>
void solve(const Problem &problem, const Task &task, Reply &reply) {
    const Precise y = final_state(problem, task, task.tolerance);
    const Precise other = final_state(problem, task, 10 * task.tolerance);
    Real difference = 0;
    for (std::size_t i = 0; i < y.size(); ++i)
        difference = std::max(difference, std::abs(y[i] - other[i]));
    reply.add("state", State(y.begin(), y.end()));
    reply.add("uncertainty", static_cast<double>(difference));
}

void describe_outer_solar_system(State y0, Reply &reply) {
    State gm(OUTER_BODIES);
    for (int body = 0; body < OUTER_BODIES; ++body)
        gm[body] = OuterSolarSystem::gm(body);
    reply.add("gm", gm);
    reply.add("published", State(outer_published_positions, std::end(outer_published_positions)));
    outer_move_to_centre_of_mass(y0.data());
    reply.add("centred", y0);
}

void answer(const Request &request, Reply &reply) {
    with_any_problem(request, [&](const auto &problem) {
        Task task(problem, request);
        if (request.is("task", "solve")) {
            solve(problem, task, reply);
        } else if (request.is("task", "energy")) {
            task.states = {request.numbers("y")};
            add_energy_errors(problem, task, reply);
        } else {
            reply.add("y0", task.y0);
            reply.add("end", task.times.back());
            if (request.is("problem", "outer"))
                describe_outer_solar_system(task.y0, reply);
        }
    });
}
} // namespace

int main(int argc, char **argv) { return serve(argc, argv, answer); }
