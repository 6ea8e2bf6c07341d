#pragma once

#include "control/step_control.hpp"
#include "driver/dense_output.hpp"
#include "driver/options.hpp"
#include "driver/run.hpp"
#include "driver/tangent_carrier.hpp"
#include "events/solution.hpp"
#include "step/held_invariants.hpp"

namespace hbvm {

// Lays the mesh, a step at a time, and finds states between its points. It knows nothing of the
// output times, so they cannot change it. mesh.cpp does the one, and between.cpp the other.
class Mesh final : public Solution {
public:
    Mesh(const Context &context, const MethodOptions &method, const Options &options,
         const Array<double> &atol, Run &run);

    // Takes one step, and leaves the caller at its start. If it throws, the run is where it was.
    void advance();

    // The state at previous.t + offset, with the order and the invariants of a mesh point, which
    // the step's polynomial has not. Valid until the next call.
    State &state_at(double offset, Time t);
    const State &state_at(double x) override { return state_at(x * run_.last.h, run_.time_at(x)); }

    // The polynomial that has those, if there is one. It is built once for each step.
    const Polynomial *series();

    // The polynomial of a step within the last one, or null. Valid as long as a state_at().
    const Polynomial *solve_part(const Step &step, Method method, const Guess &guess) {
        return step_aside(step, guess, method).converged() ? &polynomial_ : nullptr;
    }
    Step step_between(const State &from, double h, Time end) const;

    TangentCarrier *tangents() { return tangents_.get(); } // null if there are none
    Remedies &remedies() { return remedies_; }

private:
    std::optional<double> barrier() const;
    bool may_jump_at(double t) const;
    Step plan(double size, std::optional<double> barrier) const;
    Guess guess() const;
    void take_fixed_step();
    void take_adaptive_step();
    void allow_for_edges();
    void hold_invariants();
    void commit();

    Plan plan_aside() const;
    Outcome step_aside(const Step &step, const Guess &guess, std::optional<Method> method = {});
    bool reach_in_parts(const Step &whole);

    Context context_;
    MethodOptions method_;
    const Options &options_;
    const Array<double> &atol_;
    Run &run_;
    Remedies remedies_;
    std::optional<StepControl> control_; // of adaptive steps
    State trial_;
    Polynomial polynomial_;
    Solved pending_; // how they were found

    std::optional<HeldInvariants> held_;
    Array<double> errors_, edge_slope_; // that may explain a change of the held invariants

    std::unique_ptr<TangentCarrier> tangents_;
    std::unique_ptr<DenseOutput> dense_;
    std::optional<const Polynomial *> series_; // of the last step, once it has been asked for
};

} // namespace hbvm
