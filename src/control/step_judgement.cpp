// Whether a solved step is good enough.

#include "control/step_control.hpp"
#include "control/stride.hpp"

namespace hbvm {
namespace {

constexpr double idle_step = 1e-3; // of the time since the start
constexpr double no_motion = 1e-6; // of the size of the solution

constexpr double straining_error = 1e-9, no_change = 1e-3; // the latter of each component of f

} // namespace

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
    Smoothness &smoothness = memory_.smoothness;
    // f may fail, so this comes before anything changes.
    const Lookout ahead = smoothness.bracket > 0 ? look_ahead(trial, errors) : Lookout{};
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
    if (!decays_ || errors.jumps) {
        const bool is_suspect = smoothness.sightings > 0 || smoothness.lost_kinks > 0;
        smoothness.observe({step.from.t.rounded, std::abs(step.h), method_.s, conserves(),
                            is_suspect && moves_far(memory_.region, step.from.y.data(),
                                                    trial.end.y.data(), context_.problem.ranks)},
                           errors);
    }
    tune_next_step(trial, errors, ahead);
    pass_on(trial);
}

// What any accepted step leaves for the next.
void StepControl::pass_on(const Trial &trial) {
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

[[gnu::noinline]] bool StepControl::try_step(const Step &step, const Guess &guess,
                                             Polynomial &polynomial, State &end) {
    fine_nodes_ =
        takes_fine_nodes(method_) && 2 * std::abs(step.h) > size_ ? memory_.choice.fine_nodes : 0;
    const Plan how = plan(step, improve(guess, step, polynomial));
    const Outcome outcome =
        remedies_.step(step, how, std::abs(step.h) > least_, memory_.iteration, polynomial, end);
    return judge({step, outcome, polynomial, end});
}

// `has_second` if f has been evaluated for the second quadrature.
[[gnu::noinline]] bool StepControl::judge(const Trial &trial, bool has_second) {
    const bool may_shrink = std::abs(trial.step.h) > least_;
    std::optional<Errors> errors;
    try {
        if (trial.outcome.converged())
            errors = inspect(trial, has_second);
        else if (trial.outcome.verdict == Verdict::too_slow && measure_noise(trial)) {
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
