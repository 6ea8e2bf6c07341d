#pragma once

// The course of the fixed-point iteration. A Sweeper does the work on the stages:
//     begin(), begin_confined()   place them by the guess; the first returns the sum of their sizes
//     evaluate()                  calls f there
//     look_for_pairs()            in those values, and tells if the sweeps will use them
//     project(renew)              finds gamma if the next stages need it; LIM renews its correction
//     confine(margin), approach(), refine()
//                                 place them anew, and measure that as PathKernels do
//     weigh()                     prepares for refine()
// and is_lim() tells whether there is a correction. If has_halves(), evaluate(), approach() and
// refine() can take a Span of the stages.

#include "kernels/stopping_rule.hpp"

namespace hbvm {

// Convergence spreads from the start of a step, so the first of two blocks of stages is there some
// sweeps before the second. The last sweeps leave it alone.
enum class Span { whole, early, late };

// LIM's correction is small and changes little, so at first every third sweep will do.
HBVM_INLINE constexpr bool renews_correction(int sweep) { return sweep % 3 == 2; }

// Convergence spreads from the start of a long step, and until it arrives the later stages may be
// anywhere. So they are held near the region while they still move much. If they settle against its
// wall, the solution does leave it, and the wall recedes. Returns the sum of their sizes.
template <class Sweeper>
HBVM_INLINE double approach_confined(Sweeper &sweeper, const IterationLimits &limits, double margin,
                                     int &sweeps) {
    constexpr double widest_margin = 4;
    for (;; sweeper.evaluate(Span::whole)) {
        sweeper.project(false);
        const Confinement held = sweeper.confine(margin);
        if (++sweeps >= limits.sweeps / 2 || !(held.size < infinity))
            return infinity;
        if (held.unsettled > 0)
            continue;
        if (held.cut == 0 || margin >= widest_margin)
            return held.size;
        if (held.cut > limits.cut)
            return infinity;
        margin *= 4;
    }
}

// A sweep that measures the halves apart. Returns the span that the next one needs.
template <class Sweeper>
HBVM_INLINE Span sweep_halves(Sweeper &sweeper, StoppingRule &rule, double &increment) {
    if (!rule.follows_early())
        sweeper.weigh();
    const Increment early = sweeper.refine(Span::early);
    increment = early.absolute + sweeper.approach(Span::late);
    return rule.early_has_converged(early) ? Span::late : Span::whole;
}

// The stages are confined at first if `start` has a region.
template <class Sweeper>
HBVM_INLINE Iteration iterate(Sweeper &sweeper, const PathStart &start, StoppingRule &rule) {
    const bool confines = start.lowest != nullptr;
    if (confines)
        sweeper.begin_confined(start.margin);
    else
        rule.set_size(sweeper.begin());
    sweeper.evaluate(Span::whole);
    const bool paired = sweeper.look_for_pairs();

    int confined = 0;
    if (confines) {
        const double size = approach_confined(sweeper, rule.limits(), start.margin, confined);
        if (size == infinity)
            return {Verdict::diverged, confined, paired};
        rule.set_size(size);
        sweeper.evaluate(Span::whole);
    }

    // f is needed whether the approach ends or not. Calling it first hides the wait for the answer.
    double increment = 0;
    Span live = Span::whole;
    do {
        sweeper.project(renews_correction(rule.sweeps()));
        const Span span = live;
        if (sweeper.has_halves() && span == Span::whole && rule.is_near())
            live = sweep_halves(sweeper, rule, increment);
        else
            increment = sweeper.approach(span);
        if (rule.goes_on_after(increment))
            sweeper.evaluate(span);
    } while (rule.approach(increment));

    Verdict verdict = rule.end_approach();
    if (sweeper.is_lim() && verdict == Verdict::converged &&
        !renews_correction(rule.sweeps() - 1)) {
        verdict = Verdict::go_on;
        sweeper.evaluate(Span::whole);
    }
    if (verdict == Verdict::go_on)
        sweeper.weigh();
    while (verdict == Verdict::go_on) {
        sweeper.project(true);
        verdict = rule.judge(sweeper.refine(live));
        if (verdict == Verdict::go_on || verdict == Verdict::all_but_converged)
            sweeper.evaluate(live);
    }
    if (verdict == Verdict::all_but_converged)
        sweeper.project(false);
    return {verdict, confined, paired};
}

} // namespace hbvm
