#pragma once

#include "control/memory.hpp"
#include "control/method_choice.hpp"
#include "control/remedies.hpp"
#include "step/continuation.hpp"
#include "step/noise.hpp"

namespace hbvm {

// What the caller asks of adaptive steps.
struct StepOptions {
    double rtol = 1e-13;
    double initial_step = 0, least_step = 0, greatest_step = 0; // 0: none
    bool frequent_outputs = false;
};

// Time has twice the digits of a double, so a step can be shorter than the rounding of t.
inline double shortest_step(double t) { return std::max(0x1p-20 * eps * std::abs(t), 1e-290); }

constexpr double binding_cap = 0.7; // of the size that the error allows

// Whether the problem and the options allow routine steps: see kernels/routine.hpp.
bool allows_routine(const Context &context, const MethodOptions &method);

// Plans adaptive steps (step_planning.cpp), finds their errors (step_inspection.cpp), judges them
// (step_judgement.cpp), learns from them for the next (step_tuning.cpp), and closes in on kinks
// (step_detour.cpp). Routine steps take a short way (step_routine.cpp).
class StepControl {
public:
    StepControl(const Context &context, const MethodOptions &method, const StepOptions &options,
                const Array<double> &atol, ControlMemory &memory, Remedies &remedies);

    struct Start {
        const State &from;
        double slope_time; // at which f is taken there
        int direction;
        double room;    // up to the next stop or break time
        double elapsed; // since the start of the run
    };

    // Readies the tries at one step. The arrays of `scratch` are overwritten.
    void begin(const Start &start, State &scratch);

    // The size of the next try, which the caller cuts to the room.
    double next_size();

    // Solves a step of that size. True if it is accepted; throws if none can be.
    bool try_step(const Step &step, const Guess &guess, Polynomial &polynomial, State &end);

    // The size of the step that has begun if it is routine, and otherwise 0. Then this is its first
    // try.
    double routine_size() const;
    bool try_routine(const Step &step, const Guess &guess, Polynomial &polynomial, State &end);

    // How the step that has just been accepted was solved.
    const Solved &solved() const { return solved_; }

private:
    bool conserves() const;
    bool is_stiff() const;
    double greatest_size() const {
        return options_.greatest_step > 0 ? options_.greatest_step : infinity;
    }
    double relative_tolerance() const;
    bool sizes_for_outputs() const;
    double step_accuracy() const;
    double own_iteration_part() const;
    double iteration_tolerance() const;
    Guess with_slope(Guess guess) const;
    Guess improve(const Guess &guess, const Step &step, Polynomial &polynomial) const;
    bool model_pays(const Plan &plan, double h) const;
    Plan plan(const Step &step, const Guess &guess) const;
    void estimate_first_step(const Start &start, State &scratch);
    double usual_sweep_order() const;
    Outlook outlook(double rough_size, double cap) const;
    void review_method(double rough_size, double cap, bool suspects_table = false);

    struct Trial {
        const Step &step;
        const Outcome &outcome;
        const Polynomial &polynomial;
        const State &end;
    };
    Accuracy accuracy() const;
    ErrorEstimator::Input input_of(const Trial &trial) const;
    bool measure_noise(const Trial &trial);
    Errors allow_for_noise(const Trial &trial, const ErrorEstimator::Input &input,
                           const Errors &before);
    Errors allow_for_zeros(const ErrorEstimator::Input &input, Errors errors);
    Errors allow_for_outputs(Errors errors) const;
    std::optional<Errors> glance(const ErrorEstimator::Input &input);
    bool describe(const ErrorEstimator::Input &input, Linearization *stiff, bool has_second);
    std::optional<Errors> inspect(const Trial &trial, bool has_second);
    bool judge(const Trial &trial, bool has_second = false);
    bool barely_moves(const Trial &trial, double part) const;
    bool is_strained(const Errors &errors, double h) const;
    void accept(const Trial &trial, const Errors &errors);
    void pass_on(const Trial &trial);
    void reject(const Trial &trial, const std::optional<Errors> &errors);
    [[noreturn]] void give_up(const Step &step, Verdict verdict);

    bool has_routine_pairs() const;
    Plan routine_plan(const Guess &guess) const;
    bool finish_routine(const Step &step, Plan plan, const RoutineIteration &begun,
                        Polynomial &polynomial, State &end);
    void accept_routine(const Trial &trial, const Glance &glance, double bearing);

    Estimate estimate_of(const Trial &trial, const Errors &errors) const;
    void renew_stale_filter(const Errors &errors);
    double size_for_stride(const Trial &trial, double moved) const;
    double size_for_iteration(const Trial &trial, bool stiff);
    double review_iteration(const Trial &trial, const Errors &errors, bool stiff);
    bool may_add_nodes(const Errors &errors) const;
    double review_nodes(const Errors &errors, double rough_size, double cap);
    void tune_next_step(const Trial &trial, const Errors &errors, const Lookout &ahead);
    void tune_next_try(const Trial &trial, const std::optional<Errors> &errors);

    void close_on_kink(double h, const Errors &errors, double error);
    Lookout look_ahead(const Trial &trial, const Errors &errors);
    void tune_detour(const Trial &trial, const Errors &errors, const Estimate &taken, double cap);

    Context context_;
    MethodOptions method_options_;
    const StepOptions &options_;
    const Array<double> &atol_;
    ControlMemory &memory_;
    Remedies &remedies_;
    ErrorEstimator estimator_;
    std::optional<NoiseProbe> noise_probe_;
    std::optional<Continuation> continuation_;
    Array<double> end_slope_;
    bool allows_routine_;

    // Of the step under way.
    double room_ = 0, elapsed_ = 0, least_ = 0;
    const State *from_ = nullptr;
    mutable double relative_tolerance_ = 0; // 0: not yet known
    Method method_;
    Solved solved_;
    double size_ = 0, size_ratio_ = 1; // the latter of method_ to the method in memory
    int fine_nodes_ = 0, rejections_ = 0;
    bool decays_ = false;          // so fast that there is no energy to keep
    bool has_probed_ = false;      // and end_slope_ still holds the derivative of f
    bool continues_slope_ = false; // f at the start is what the last step ended with
    bool measured_noise_ = false;
    bool can_shorten_last_try_ = false; // its polynomial is a good guess
};

} // namespace hbvm
