#include "driver/tangent_carrier.hpp"

#include "driver/mesh.hpp"

#include <cinttypes>

namespace hbvm {
namespace {

// Fixed steps are split only as a last resort, since that changes the map that is differentiated.
constexpr int adaptive_tangent_sweeps = 100, fixed_tangent_sweeps = 1000;

constexpr double near_overflow = 1e280;

} // namespace

TangentCarrier::TangentCarrier(const Context &context, const MethodOptions &method,
                               const Options &options, const Array<double> &atol, Run &run,
                               Mesh &mesh)
    : context_(context), method_(method), options_(options), atol_(atol), run_(run), mesh_(mesh),
      equations_(context, method, mesh.remedies().stepper().rhs()), from_(context.problem.n) {
    iteration_.jacobian.y = Array<double>(context.problem.arguments());
}

// The orbit's iteration and its factors come first, then new factors, then a stronger iteration.
Outcome TangentCarrier::iterate(const Step &step, Method method, const double *v0, double *v1) {
    const IterationChoice &choice = mesh_.remedies().choice();
    Stepper &stepper = mesh_.remedies().stepper();
    Plan plan;
    plan.method = method;
    plan.most_sweeps = method_.adaptive ? adaptive_tangent_sweeps : fixed_tangent_sweeps;
    if (method_.automatic)
        plan.precision.tolerance = tangent_iteration_tolerance(options_.rtol);
    iteration_.assign(run_.iteration);
    if (step.h != run_.last.h)
        iteration_.factored_h = step.h;
    for (;;) {
        plan.iteration = choice.current(iteration_);
        const bool implicit = plan.iteration != HBVM_ITERATION_FIXED_POINT;
        const bool renew = implicit && iteration_.jacobian.h == 0;
        if (renew) {
            iteration_.jacobian.assign(step.first_time, step.h, step.from.y.data());
            iteration_.factored_h = step.h;
        }
        Outcome outcome{Verdict::singular, 0};
        if (!implicit || stepper.factor(plan, iteration_))
            outcome = equations_.solve(plan, implicit ? &stepper.implicit(plan.method.s) : nullptr,
                                       v0, v1);
        if (outcome.converged() || outcome.verdict == Verdict::not_finite)
            return outcome;
        if (implicit && !renew && iteration_.jacobian.t != step.first_time)
            iteration_.renew_jacobian();
        else if (!choice.escalate(iteration_, step.h))
            return outcome;
    }
}

double TangentCarrier::excess(double size, int s) const {
    const Problem &problem = context_.problem;
    double error = 0;
    for (int column = 0; column < problem.tangents.count; ++column)
        error = std::max(error, tangent_error(equations_.series(column), size, s));
    std::array<double, 2> scales{}; // they matter only if there is no relative tolerance
    if (options_.rtol == 0) {
        scales = {-*std::min_element(atol_.begin(), atol_.end()),
                  max_norm(run_.previous.y.data(), problem.n)};
        problem.ranks.max(scales.data(), 2);
    }
    return error / tangent_tolerance(options_.rtol, -scales[0], scales[1]);
}

// The stages of a whole step are known. Those of a part take a step of the orbit.
TangentCarrier::Trial TangentCarrier::attempt(double from, double to, const double *v0,
                                              double *v1) {
    const int direction = sign(run_.last.h);
    const double h = direction * (to - from);
    const bool whole = h == run_.last.h;
    const Method method = whole ? run_.solved.method : part_method(method_, run_.solved);
    const bool has_guess = from == 0 && method == run_.solved.method;
    try {
        if (from > 0)
            from_ = mesh_.state_at(direction * from, run_.previous.t + direction * from);
        const State &start = from > 0 ? from_ : run_.previous;
        const Step step = mesh_.step_between(
            start, h, to == std::abs(run_.last.h) ? run_.current.t : start.t + h);
        const Polynomial *orbit = &run_.last;
        if (!whole)
            orbit = mesh_.solve_part(step, method,
                                     has_guess ? Guess{Guess::Kind::part_of, orbit} : Guess{});
        if (orbit == nullptr)
            return {Verdict::diverged, method.s, 0, infinity};
        equations_.linearize(step, method, *orbit);
        const Outcome outcome = iterate(step, method, v0, v1);
        if (!outcome.converged())
            return {outcome.verdict, method.s, outcome.sweeps, infinity};
        return {outcome.verdict, method.s, outcome.sweeps,
                method_.adaptive ? excess(to - from, method.s) : 0};
    } catch (const Setback &setback) {
        setback_ = setback;
        return {Verdict::refused, method.s, 0, infinity};
    }
}

void TangentCarrier::report(Verdict verdict) const {
    const TangentMemory &memory = run_.tangents;
    const double t = (run_.previous.t + sign(run_.last.h) * memory.at).rounded;
    if (verdict == Verdict::refused && setback_)
        throw Error(setback_->status(), setback_->message());
    if (context_.problem.ranks.max(max_norm(memory.base.data(), memory.base.size())) >
        near_overflow)
        fail(HBVM_NO_CONVERGENCE,
             "the tangents overflow at t = %.17g; rescale them as they grow, with "
             "hbvm_get_tangents and hbvm_init_tangents",
             t);
    if (verdict == Verdict::not_finite)
        fail(HBVM_RHS_FAILED,
             "the derivative of the tangents is not finite (NaN or infinity) at t = %.17g; check "
             "the %s callback",
             t, context_.problem.tangents.has_callback() ? "tangent product" : "right-hand side");
    fail(HBVM_NO_CONVERGENCE,
         "no step is short enough for the tangents at t = %.17g; check that f has a derivative "
         "here, and that their product is linear in v and free of noise, or loosen rtol",
         t);
}

// Takes one part from the base, as long as it can be, and no further than `limit`.
void TangentCarrier::find_ahead(double limit) {
    TangentMemory &memory = run_.tangents;
    const double rest = limit - memory.at;
    const double shortest = std::max(4 * eps * memory.at, shortest_step(run_.time));
    for (double part = memory.part > 0 ? std::max(memory.part, shortest) : rest;;) {
        const double to = part < rest ? std::min(memory.at + even_part(part, rest), limit) : limit;
        const double size = to - memory.at;
        const Trial trial = attempt(memory.at, to, memory.base.data(), memory.ahead.data());
        const bool accepted = accepts_part(trial.excess, trial.sweeps, size, std::abs(run_.last.h));
        if (part <= shortest && trial.excess == infinity)
            report(trial.verdict);
        const bool done = accepted || part <= shortest;
        if (!done || to < limit)
            part = std::max(next_part(trial.excess, size, trial.s), shortest);
        if (done) {
            const bool crawls = part_crawls(trial.sweeps, trial.s, size, std::abs(run_.last.h));
            crawling_parts_ = crawls ? crawling_parts_ + 1 : 0;
            if (crawling_parts_ > most_crawling_parts)
                report(Verdict::too_slow);
            memory.ahead_at = to;
            memory.ahead_part = accepted && trial.excess > 1 ? std::max(part, size) : part;
            memory.has_ahead = true;
            return;
        }
    }
}

void TangentCarrier::carry(double distance, Index &steps, Index most_steps) {
    TangentMemory &memory = run_.tangents;
    const double whole = std::abs(run_.last.h);
    distance = std::min(distance, whole);
    crawling_parts_ = 0;
    if (distance < memory.at) // a call that was to go further has failed
        memory.rebase(run_.distance_into_step());
    for (double limit = whole; memory.at < distance;) {
        if (!memory.has_ahead)
            find_ahead(limit);
        if (memory.ahead_at > distance) {
            if (attempt(memory.at, distance, memory.base.data(), memory.next.data()).excess <
                infinity)
                return;
            limit =
                distance; // the shorter part has failed, so the way must lead through the output
            memory.has_ahead = false;
            continue;
        }
        swap(memory.base, memory.ahead);
        memory.at = memory.ahead_at;
        memory.part = memory.ahead_part;
        memory.has_ahead = false;
        if (memory.at < distance && most_steps > 0 && steps++ >= most_steps)
            fail(HBVM_TOO_MUCH_WORK,
                 "the limit of %" PRId64 " steps was reached after t = %.17g, where the tangents "
                 "need shorter steps than the orbit; call again to go on, or raise it with "
                 "hbvm_set_max_steps",
                 most_steps, run_.time);
    }
    memory.next = memory.base;
}

} // namespace hbvm
