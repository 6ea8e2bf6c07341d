// The errors of a solved step.

#include "control/step_control.hpp"

namespace hbvm {
namespace {

constexpr double short_run = 1000; // steps
constexpr double slow_contraction = 0.5;

constexpr int inspection_interval = 8; // steps, of which one at least has a second quadrature

constexpr int noise_interval = 16;      // steps between measurements
constexpr int rejections_at_kink = 2;   // in a row, that a known one explains
constexpr double worth_measuring = 0.1; // an error that limits the step
constexpr double round_off_in_f = 16;   // in units of eps
constexpr double visible_blur = 1e5;    // of the energy, in units of round-off

constexpr double cancelling_motion = 1e-5; // of the size of the solution: terms may cancel in f

} // namespace

// Errors of the quadrature may add up where round-off does not, so they get less room as the steps
// go on.
Accuracy StepControl::accuracy() const {
    const auto steps = static_cast<double>(context_.counters[HBVM_COUNTER_STEPS]);
    return {options_.rtol,
            atol_.data(),
            iteration_tolerance(),
            conserves() ? 0 : relative_tolerance(),
            eps / std::sqrt(1 + steps / short_run),
            !method_options_.automatic,
            memory_.smoothness.rough || memory_.smoothness.bracket > 0 || rejections_ > 1,
            memory_.progress.longest,
            memory_.noise.sum,
            memory_.noise.bounds.data()};
}

ErrorEstimator::Input StepControl::input_of(const Trial &trial) const {
    return {trial.step, trial.end, trial.polynomial, memory_.slope.data(), end_slope_.data()};
}

// True if there is much more of it than was known.
bool StepControl::measure_noise(const Trial &trial) {
    NoiseMemory &noise = memory_.noise;
    const bool is_explained = memory_.smoothness.rough || (memory_.smoothness.size_before > 0 &&
                                                           rejections_ <= rejections_at_kink);
    const bool is_due = noise.wait == 0 || noise.sum > 0 || !is_explained;
    if (!is_due || std::exchange(measured_noise_, true))
        return false;
    const double before = std::exchange(noise.sum, 0);
    noise.wait = noise_interval;
    if (!noise_probe_)
        noise_probe_.emplace(context_, remedies_.stepper().rhs());
    noise_probe_->measure(trial.step, trial.polynomial, noise.bounds.data());
    double sum = 0;
    for (const double bound : noise.bounds)
        sum += bound;
    const Ranks &ranks = context_.problem.ranks;
    sum = ranks.sum(sum);
    const double largest = ranks.max(max_norm(noise.bounds.data(), noise.bounds.size()));
    const double round_off =
        round_off_in_f * eps * ranks.max(max_norm(memory_.slope.data(), memory_.slope.size()));
    noise.sum = largest > round_off && std::isfinite(sum) ? sum : 0;
    return noise.sum > 2 * before;
}

// The errors again, if it is time to measure the noise of f.
Errors StepControl::allow_for_noise(const Trial &trial, const ErrorEstimator::Input &input,
                                    const Errors &before) {
    const NoiseMemory &noise = memory_.noise;
    const bool is_stale = noise.sum > 0 && noise.wait == 0;
    const bool is_suspect = std::max(before.local, before.conservation) > worth_measuring &&
                            (before.rough || (noise.wait == 0 && !is_stiff() &&
                                              barely_moves(trial, cancelling_motion)));
    if (!is_stale && !is_suspect)
        return before;
    measure_noise(trial);
    const Errors errors = estimator_.estimate(input, accuracy());
    if (before.local > 1 && errors.local <= 1 && noise.sum > 0)
        memory_.smoothness.report(HBVM_NOISY, trial.step.from.t.rounded);
    else if (before.conservation > visible_blur && errors.conservation <= 1)
        memory_.smoothness.report(HBVM_ROUGH, trial.step.from.t.rounded);
    return errors;
}

// A relative tolerance cannot be met at a jump by a component that is at zero. There it is
// relative to how far the component would move in an ordinary step.
Errors StepControl::allow_for_zeros(const ErrorEstimator::Input &input, Errors errors) {
    Smoothness &smoothness = memory_.smoothness;
    Array<double> &floors = memory_.jump_floors;
    const double h = std::abs(input.step.h);
    const bool is_ordinary = smoothness.bracket == 0 && !memory_.progress.is_short(h);
    if (smoothness.bracket == 0 || !smoothness.has_floors) {
        const bool keeps_old = std::exchange(smoothness.has_floors, true) && !is_ordinary;
        for (Index i = 0; i < floors.size(); ++i)
            floors[i] = std::max(keeps_old ? floors[i] : 0, estimator_.motion(i, h) / 4);
    }
    if (is_ordinary)
        return errors;
    Accuracy floored = accuracy();
    floored.floors = floors.data();
    const Errors relaxed = estimator_.estimate(input, floored);
    errors.local = relaxed.local;
    errors.conservation = relaxed.conservation;
    return errors;
}

// A step whose polynomial is well within the tolerances has no room for a jump that matters, and
// can do without the second quadrature. Only that shows a table, so some steps have it anyway.
std::optional<Errors> StepControl::glance(const ErrorEstimator::Input &input) {
    const Smoothness &smoothness = memory_.smoothness;
    if (!sizes_for_outputs() || smoothness.rough || smoothness.sightings > 0 ||
        smoothness.bracket > 0 || memory_.noise.sum > 0 || rejections_ > 0 ||
        context_.counters[HBVM_COUNTER_STEPS] % inspection_interval == 0)
        return {};
    RightHandSide &rhs = remedies_.stepper().rhs();
    rhs.evaluate_at(input.step.last_time, input.end.y.data(), end_slope_.data());
    rhs.require_finite(input.step.last_time, end_slope_.data());
    estimator_.describe(input, nullptr);
    const Errors errors = estimator_.estimate(input, accuracy());
    return may_hide_jump(errors, method_.s) ? std::nullopt
                                            : std::optional(allow_for_outputs(errors));
}

// The square of the polynomial's error has the order of that at its end.
Errors StepControl::allow_for_outputs(Errors errors) const {
    if (sizes_for_outputs() && !memory_.smoothness.rough)
        errors.local = errors.smooth = std::max(errors.local, square(errors.inner));
    return errors;
}

// Compares two quadratures. False if f is not finite at their nodes.
bool StepControl::describe(const ErrorEstimator::Input &input, Linearization *stiff,
                           bool has_second) {
    Stepper &stepper = remedies_.stepper();
    if (fine_nodes_ > 0 && stiff == nullptr) {
        end_slope_.assign(stepper.fine_quadrature().end_slope());
        estimator_.describe(input, stepper.fine_quadrature().gap());
        return true;
    }
    SecondQuadrature &second = stepper.second_quadrature(method_);
    if (!has_second)
        second.evaluate(input.step, input.polynomial, end_slope_.data());
    stepper.rhs().require_finite(input.step.last_time, end_slope_.data());
    if (!estimator_.describe(input, second, stiff))
        return false;
    memory_.choice.pairs = estimator_.pairs();
    return true;
}

// None if f fails on the way, or the iteration is at fault.
std::optional<Errors> StepControl::inspect(const Trial &trial, bool has_second) {
    const Step &step = trial.step;
    const int order = context_.problem.feedback_order();
    Linearization *stiff = remedies_.stepper().linearization();
    const ErrorEstimator::Input input = input_of(trial);
    has_probed_ = false;
    if (options_.frequent_outputs && stiff == nullptr)
        if (const std::optional<Errors> errors = glance(input))
            return errors;
    if (!describe(input, stiff, has_second))
        return {};
    // A conservative flow keeps volumes, and this one shrinks them by exp(h trace J).
    decays_ = stiff != nullptr && order == 1 && step.h * stiff->trace() < -1;
    Errors errors = allow_for_noise(trial, input, estimator_.estimate(input, accuracy()));

    // An iteration that barely contracts magnifies round-off, which then looks like a kink.
    if (errors.rough && !errors.jumps && stiff == nullptr &&
        observed_contraction(trial.outcome, order) > slow_contraction) {
        if (std::max(errors.local, conserves() ? errors.conservation : 0) > 1)
            return {};
        errors.rough = false;
    }
    return errors.rough ? allow_for_zeros(input, errors) : allow_for_outputs(errors);
}

bool StepControl::barely_moves(const Trial &trial, double part) const {
    std::array<double, 2> largest{};
    auto &[move, size] = largest;
    for (Index i = 0; i < context_.problem.m(); ++i) {
        move = std::max(move, std::abs(trial.end.y[i] - trial.step.from.y[i]));
        size = std::max(size, std::abs(trial.end.y[i]));
    }
    context_.problem.ranks.max(largest.data(), 2);
    return move < part * size;
}

} // namespace hbvm
