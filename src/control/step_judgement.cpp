#include "control/step_control.hpp"

namespace hbvm {
namespace {

constexpr double greatest_growth = 4;
constexpr double idle_step = 1e-3;     // of the time since the start
constexpr double short_run = 1000;     // steps
constexpr double region_growth = 1.03; // in a step, that shows the solution is still exploring
constexpr double slow_contraction = 0.5;
constexpr int noise_interval = 16;   // steps between measurements
constexpr int more_nodes_steps = 64; // before a stiff method tries fewer again

// Convergence holds a step back if it allows less than the first of these times the last step, and
// alone if accuracy would allow the second times as much.
constexpr double little_growth = 1.5, much_longer = 3;

// Of the size of the solution. A sign of stiffness where the error estimate gives none, since fast
// components pollute it; and of a stall.
constexpr double little_motion = 1e-2, no_motion = 1e-6;

} // namespace

// Errors of the quadrature may add up where round-off does not, so they get less room as the steps
// go on.
Accuracy StepControl::accuracy() const {
    const auto steps = static_cast<double>(context_.counters[HBVM_COUNTER_STEPS]);
    return {options_.rtol,
            atol_.data(),
            iteration_tolerance(),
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
        16 * eps * ranks.max(max_norm(memory_.slope.data(), memory_.slope.size()));
    noise.sum = largest > round_off && std::isfinite(sum) ? sum : 0;
    return noise.sum > 2 * before;
}

// None if f fails on the way.
std::optional<Errors> StepControl::inspect(const Trial &trial) {
    const Step &step = trial.step;
    Stepper &stepper = remedies_.stepper();
    Smoothness &smoothness = memory_.smoothness;
    const ErrorEstimator::Input input{step, trial.end, trial.polynomial, memory_.slope.data(),
                                      end_slope_.data()};
    SecondQuadrature &second = stepper.second_quadrature(method_);
    second.evaluate(step, trial.polynomial, end_slope_.data());
    stepper.rhs().require_finite(step.last_time, end_slope_.data());
    if (!estimator_.describe(input, second, stepper.linearization()))
        return {};
    // A conservative flow keeps volumes, and this one shrinks them by exp(h trace J).
    const Linearization *stiff = stepper.linearization();
    decays_ =
        stiff != nullptr && context_.problem.feedback_order() == 1 && step.h * stiff->trace() < -1;
    Errors errors = estimator_.estimate(input, accuracy());

    const bool is_stale = memory_.noise.sum > 0 && memory_.noise.wait == 0;
    if (is_stale || (errors.rough && std::max(errors.local, errors.conservation) > 0.1)) {
        const Errors before = errors;
        measure_noise(trial);
        errors = estimator_.estimate(input, accuracy());
        if (before.local > 1 && errors.local <= 1 && memory_.noise.sum > 0)
            smoothness.report(HBVM_NOISY, step.from.t.rounded);
        else if (before.conservation > 1e5 && errors.conservation <= 1)
            smoothness.report(HBVM_ROUGH, step.from.t.rounded);
    }
    // An iteration that barely contracts magnifies round-off, which then looks like a kink.
    if (errors.rough && !errors.jumps && stepper.linearization() == nullptr &&
        observed_contraction(trial.outcome, context_.problem.feedback_order()) > slow_contraction) {
        if (std::max(errors.local, conserves() ? errors.conservation : 0) > 1)
            return {};
        errors.rough = false;
    }

    // A relative tolerance cannot be met at a jump by a component that is at zero. There it is
    // relative to how far the component would move in an ordinary step.
    if (errors.rough) {
        if (smoothness.bracket == 0 &&
            (!smoothness.has_floors || !memory_.progress.is_short(std::abs(step.h)))) {
            smoothness.has_floors = true;
            for (Index i = 0; i < context_.problem.n; ++i)
                memory_.jump_floors[i] = estimator_.motion(i, step.h) / 4;
        } else {
            Accuracy floored = accuracy();
            floored.floors = memory_.jump_floors.data();
            const Errors relaxed = estimator_.estimate(input, floored);
            errors.local = relaxed.local;
            errors.conservation = relaxed.conservation;
        }
    }
    return errors;
}

Estimate StepControl::estimate_of(const Trial &trial, const Errors &errors) const {
    const bool stiff = remedies_.stepper().linearization() != nullptr;
    const auto bearing =
        method_options_.automatic && !stiff ? std::optional(errors.bearing) : std::nullopt;
    const Estimate local{std::abs(trial.step.h), errors.local, 2 * method_.s, stiff, bearing};
    if (!conserves() || decays_)
        return {local.h, local.error, local.order, stiff, bearing, relative_tolerance_};
    const Estimate quadrature{local.h, errors.conservation, 2 * method_.k, stiff, bearing};
    const bool decides = method_.k == method_.s ? quadrature.error > local.error
                                                : ideal_size(quadrature) < ideal_size(local);
    return decides ? quadrature : local;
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

// The stiff part of the defect is filtered out with the Jacobian, and an old one lets some through.
bool StepControl::may_be_stale_filter(const Errors &errors) const {
    return remedies_.stepper().linearization() != nullptr && memory_.iteration.jacobian_age > 0 &&
           errors.local > 0.3 && errors.local > 100 * errors.smooth;
}

void StepControl::tune_next_step(const Trial &trial, const Errors &errors) {
    Controller &controller = memory_.controller;
    MethodMemory &choice = memory_.choice;
    const IterationChoice &iterations = remedies_.choice();
    const Estimate whole = estimate_of(trial, errors);
    const double h = whole.h;
    const int sweeps = trial.outcome.effort;
    // What does not fall with the method's order has rules of its own.
    Errors smooth = errors;
    double rough_size = memory_.smoothness.pass(h, errors, whole.error);
    if (errors.rough)
        smooth.conservation = errors.smooth_conservation;
    if (errors.rough || whole.stiff)
        smooth.local = errors.smooth;
    if (may_be_stale_filter(errors))
        memory_.iteration.renew_jacobian();
    if (whole.stiff)
        rough_size = std::min(rough_size, stiff_size(h, errors.local, method_.s));
    const Estimate taken = estimate_of(trial, smooth);
    if (taken.stiff && taken.order > 2 * method_.s)
        choice.more_nodes_steps = more_nodes_steps;
    else if (choice.more_nodes_steps > 0)
        --choice.more_nodes_steps;

    // A step that was cut short says little about the next.
    if (h < size_ / 2) {
        iterations.review(memory_.iteration, h, sweeps, false);
        return;
    }
    if (decays_ && method_options_.automatic && errors.local > 0.03 &&
        errors.local > 30 * errors.smooth)
        choice.damping = damping_size(remedies_.stepper().linearization()->trace(), method_.s,
                                      context_.counters[HBVM_COUNTER_STEPS]);
    controller.rescale(size_ratio_);
    choice.method = method_;
    choice.smooth_size = std::min(controller.allow(taken), longest_step);
    if (!taken.stiff && !can_shorten_last_try_)
        choice.rate = contraction_rate(contraction(trial.outcome, context_.problem.feedback_order(),
                                                   digits_to(solved_.tolerance)),
                                       h, method_.s);
    const double convergent = controller.convergent_size(
        h, taken.stiff ? infinity : std::max(efficient_size(choice.rate, method_.s), h / 2));

    bool held_back = false;
    if (convergent < (conserves() ? much_longer : little_growth) * h) {
        const double accurate = ideal_size({h, errors.local, 2 * method_.s, false});
        held_back = accurate > much_longer * convergent || barely_moves(trial, little_motion);
    }
    const int iteration = iterations.current(memory_.iteration);
    iterations.review(memory_.iteration, h, sweeps, held_back);
    const double growth = rejections_ > 0 ? 1 : greatest_growth;
    double cap = std::min(growth * std::max(h, size_), longest_step);
    // With no error to go by, the order rises as the steps grow.
    choice.smooth_size = std::min(choice.smooth_size, greatest_growth * greatest_growth * h);
    if (iterations.current(memory_.iteration) != iteration) {
        controller.ceiling = 0;
        controller.forget();
        choice.review_wait = 0;
    }
    review_method(rough_size, controller.ceiling > 0 ? std::min(cap, controller.ceiling) : cap);
    if (choice.method == method_)
        controller.next = std::min(controller.next, convergent);
}

void StepControl::accept(const Trial &trial, const Errors &errors) {
    const Step &step = trial.step;
    const bool stiff = remedies_.stepper().linearization() != nullptr;
    memory_.progress.require(
        {step.from.t.rounded, std::abs(step.h), elapsed_, true, errors.jumps,
         decays_ && std::abs(step.h) < idle_step * elapsed_ && barely_moves(trial, no_motion)});
    solved_ = {method_, iteration_tolerance(), stiff, conserves() && errors.conservation <= 1,
               memory_.noise.sum};
    if (!decays_ || errors.jumps)
        memory_.smoothness.observe(errors, method_.s, step.from.t.rounded);
    tune_next_step(trial, errors);
    memory_.noise.wait = std::max(memory_.noise.wait - 1, 0);
    swap(memory_.slope, end_slope_);

    Region &region = memory_.region;
    double extent = 0;
    for (Index i = 0; i < region.lowest.size(); ++i) {
        region.lowest[i] = std::min(region.lowest[i], trial.end.y[i]);
        region.highest[i] = std::max(region.highest[i], trial.end.y[i]);
        extent += region.highest[i] - region.lowest[i];
    }
    extent = std::min(context_.problem.ranks.sum(extent), longest_step);
    region.calm_steps = extent > region_growth * region.extent
                            ? 0
                            : std::min(region.calm_steps + 1, settling_steps);
    region.extent = extent;
}

void StepControl::reject(const Trial &trial, const std::optional<Errors> &errors) {
    const Step &step = trial.step;
    const double h = std::abs(step.h);
    Controller &controller = memory_.controller;
    ++context_.counters[HBVM_COUNTER_REJECTED_STEPS];
    if (h <= least_)
        give_up(step, trial.outcome.verdict);
    const bool jumps = errors ? errors->jumps : memory_.smoothness.rough;
    memory_.progress.require({step.from.t.rounded, h, elapsed_, false, jumps, false});

    ++rejections_;
    if (errors && may_be_stale_filter(*errors))
        memory_.iteration.renew_jacobian();
    can_shorten_last_try_ = errors && !errors->jumps;
    if (!errors)
        controller.reject_for_failure(h, rejections_);
    else if (const Estimate taken = estimate_of(trial, *errors);
             errors->rough &&
             (method_options_.automatic || rejections_ > 1 || memory_.smoothness.bracket > 0)) {
        controller.forget();
        controller.next = memory_.smoothness.enclose(h, taken.error);
        if (memory_.smoothness.rough || rejections_ > 1 || memory_.progress.is_short(h))
            review_method(infinity, controller.next);
    } else if (method_ == memory_.choice.method)
        controller.reject_for_error(taken, rejections_);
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
    const Plan how =
        plan(step, can_shorten_last_try_ ? Guess{Guess::Kind::part_of, &polynomial} : guess);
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
