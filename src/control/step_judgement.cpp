// Whether a solved step is good enough.

#include "control/step_control.hpp"
#include "control/stride.hpp"

namespace hbvm {
namespace {

constexpr double idle_step = 1e-3; // of the time since the start
constexpr double short_run = 1000; // steps
constexpr double slow_contraction = 0.5;

constexpr int inspection_interval = 8; // steps, of which one at least has a second quadrature

constexpr int noise_interval = 16;      // steps between measurements
constexpr double worth_measuring = 0.1; // an error that limits the step
constexpr double round_off_in_f = 16;   // in units of eps
constexpr double visible_blur = 1e5;    // of the energy, in units of round-off

// Of the size of the solution. Signs of terms that cancel in f, and of a stall.
constexpr double cancelling_motion = 1e-5, no_motion = 1e-6;

constexpr double straining_error = 1e-9, no_change = 1e-3; // the latter of each component of f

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

// True if there is much more of it than was known.
bool StepControl::measure_noise(const Trial &trial) {
    NoiseMemory &noise = memory_.noise;
    const bool is_due = noise.wait == 0 || noise.sum > 0 || !memory_.smoothness.rough;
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
bool StepControl::describe(const ErrorEstimator::Input &input, Linearization *stiff) {
    Stepper &stepper = remedies_.stepper();
    if (fine_nodes_ > 0 && stiff == nullptr) {
        end_slope_.assign(stepper.fine_quadrature().end_slope());
        estimator_.describe(input, stepper.fine_quadrature().gap());
        return true;
    }
    SecondQuadrature &second = stepper.second_quadrature(method_);
    second.evaluate(input.step, input.polynomial, end_slope_.data());
    stepper.rhs().require_finite(input.step.last_time, end_slope_.data());
    if (!estimator_.describe(input, second, stiff))
        return false;
    memory_.choice.paired = estimator_.is_paired();
    return true;
}

// None if f fails on the way, or the iteration is at fault.
std::optional<Errors> StepControl::inspect(const Trial &trial) {
    const Step &step = trial.step;
    const int order = context_.problem.feedback_order();
    Linearization *stiff = remedies_.stepper().linearization();
    const ErrorEstimator::Input input{step, trial.end, trial.polynomial, memory_.slope.data(),
                                      end_slope_.data()};
    has_probed_ = false;
    if (options_.frequent_outputs && stiff == nullptr)
        if (const std::optional<Errors> errors = glance(input))
            return errors;
    if (!describe(input, stiff))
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

// The correction for a false invariant is as large as f, and shows as an error of first order,
// which counts as rough. Short steps with a true invariant have a smooth error.
bool StepControl::is_strained(const Errors &errors, double h) const {
    const Problem &problem = context_.problem;
    if (problem.invariants.lim_count() == 0 || !errors.rough || h > idle_step * elapsed_ ||
        std::max(errors.local, conserves() ? errors.conservation : 0) < straining_error)
        return false;
    bool changes = false;
    for (Index i = 0; i < problem.m() && !changes; ++i)
        changes = h * std::abs(end_slope_[i] - memory_.slope[i]) >
                  no_change * estimator_.motion(problem.n - problem.m() + i, h);
    return !problem.ranks.any(changes);
}

void StepControl::accept(const Trial &trial, const Errors &errors) {
    const Step &step = trial.step;
    const bool stiff = remedies_.stepper().linearization() != nullptr;
    memory_.progress.require(
        {step.from.t.rounded, std::abs(step.h), elapsed_, true, errors.jumps,
         decays_ && std::abs(step.h) < idle_step * elapsed_ && barely_moves(trial, no_motion),
         is_strained(errors, std::abs(step.h))});
    solved_ = {method_,
               iteration_tolerance(),
               stiff,
               conserves() && errors.conservation <= 1,
               memory_.noise.sum,
               sizes_for_outputs() && errors.inner <= 1};
    if (!decays_ || errors.jumps)
        memory_.smoothness.observe(errors, method_.s, step.from.t.rounded);
    tune_next_step(trial, errors);
    memory_.noise.wait = std::max(memory_.noise.wait - 1, 0);
    swap(memory_.slope, end_slope_);
    widen(memory_.region, trial.end.y.data(), context_.problem.ranks);
}

void StepControl::reject(const Trial &trial, const std::optional<Errors> &errors) {
    const Step &step = trial.step;
    const double h = std::abs(step.h);
    ++context_.counters[HBVM_COUNTER_REJECTED_STEPS];
    if (h <= least_)
        give_up(step, trial.outcome.verdict);
    const bool jumps = errors ? errors->jumps : memory_.smoothness.rough;
    memory_.progress.require({step.from.t.rounded, h, elapsed_, false, jumps, false});

    ++rejections_;
    tune_next_try(trial, errors);
}

// The shortest step allowed has failed.
void StepControl::give_up(const Step &step, Verdict verdict) {
    const bool by_option = least_ == options_.least_step;
    const bool callback_at_fault = verdict == Verdict::refused || verdict == Verdict::not_finite;
    if (callback_at_fault || (by_option && verdict != Verdict::converged))
        remedies_.report(step, verdict);
    if (!by_option && memory_.smoothness.sightings > 1)
        fail_for_chattering(step.from.t.rounded, std::abs(step.h));
    fail(HBVM_STEP_TOO_SMALL, "at t = %.17g even a step of %g %s; %s", step.from.t.rounded,
         std::abs(step.h),
         verdict == Verdict::converged ? "misses the tolerances" : "does not converge",
         by_option ? "lower the least step, or loosen the tolerances"
                   : "the solution may be singular here; if f jumps, give the time to "
                     "hbvm_set_break_times, or set a positive atol");
}

bool StepControl::try_step(const Step &step, const Guess &guess, Polynomial &polynomial,
                           State &end) {
    const bool may_shrink = std::abs(step.h) > least_;
    fine_nodes_ =
        method_ == fine_method && 2 * std::abs(step.h) > size_ ? memory_.choice.fine_nodes : 0;
    const Plan how = plan(step, improve(guess, step, polynomial));
    const Outcome outcome =
        remedies_.step(step, how, may_shrink, memory_.iteration, polynomial, end);
    const Trial trial{step, outcome, polynomial, end};
    std::optional<Errors> errors;
    try {
        if (outcome.converged())
            errors = inspect(trial);
        else if (outcome.verdict == Verdict::too_slow && measure_noise(trial)) {
            can_shorten_last_try_ = false;
            return false;
        }
    } catch (const Setback &) {
        if (!may_shrink)
            throw;
    }
    // The caller's least step may rule out conservation, but not a step within the tolerances.
    const bool is_conserving =
        errors && (errors->conservation <= 1 || !conserves() || decays_ || !may_shrink);
    if (is_conserving && errors->local <= 1) {
        accept(trial, *errors);
        return true;
    }
    reject(trial, errors);
    return false;
}

} // namespace hbvm
