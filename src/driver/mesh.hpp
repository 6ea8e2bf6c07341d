#pragma once

#include "control/error_estimate.hpp"
#include "control/stepper.hpp"
#include "driver/options.hpp"
#include "driver/run.hpp"
#include "events/solution.hpp"

namespace hbvm {

// Lays the mesh, a step at a time, and finds states between its points. It knows nothing of the
// output times, so they cannot change it.
class Mesh final : public Solution {
public:
    Mesh(const Context &context, const MethodOptions &method, const Options &options,
         const Array<double> &atol, Run &run);

    // Takes one step, and leaves the caller at its start. If it throws, the run is where it was.
    void advance();

    // The state at previous.t + offset, by a real step from there: it has the order and the
    // invariants of a mesh point, which the step's polynomial has not. Valid until the next call.
    State &state_at(double offset, Time t);
    const State &state_at(double x) override { return state_at(x * run_.last.h, run_.time_at(x)); }

    Stepper &stepper() { return stepper_; }

private:
    Step plan(double size) const;
    Guess guess() const;
    void take_fixed_step();
    void take_adaptive_step();
    double slope_time(double t, int inward) const;
    void start_adaptive_step();
    double estimate_error(const Step &step);
    void require_progress(const Step &step);
    bool is_at_onset(const Step &step);
    bool barely_moves(const Step &step) const;
    Controller::Estimate for_controller(const Step &step, double error);
    void tune_next_step(const Step &step, double wanted, double error, int sweeps, int rejections);
    [[noreturn]] void give_up(const Step &step, Verdict verdict, bool by_option);
    void commit();
    Outcome step_aside(const Step &step, const Guess &guess);
    bool reach_in_parts(const Step &whole);

    Context context_;
    const Options &options_;
    const Array<double> &atol_;
    Run &run_;
    int order_; // of the method
    Stepper stepper_;
    State trial_;
    Polynomial polynomial_;
    std::optional<ErrorEstimator> estimator_;
    Array<double> end_slope_;
};

} // namespace hbvm
