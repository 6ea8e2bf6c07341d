#pragma once

// The fields of a checkpoint, in order: see doc/architecture.md. A version only adds to the
// end. `words` is a WordWriter, with const arguments, or a WordReader.

#include "driver/options.hpp"
#include "driver/run.hpp"
#include "step/path.hpp"

namespace hbvm {

constexpr Index greatest_count = Index{1} << 62;
constexpr Index greatest_tally = Index{1} << 20;

template <class Words, class OptionsType>
void transfer_options(Words &words, OptionsType &options) {
    words.integer(options.k, 0, HBVM_MAX_K);
    words.integer(options.s, 0, HBVM_MAX_S);
    words.integer(options.nodes, HBVM_NODES_GAUSS, HBVM_NODES_NEWTON_COTES);
    words.integer(options.r, 0, HBVM_MAX_K);
    words.integer(options.iteration, HBVM_ITERATION_AUTO, HBVM_ITERATION_BLENDED_OUTER_INNER);
    words.integer(options.jacobian_lifetime, 0, INT64_MAX);
    for (auto *value : {&options.iteration_tolerance, &options.fixed_step, &options.rtol,
                        &options.initial_step, &options.least_step, &options.greatest_step})
        words.real(*value);
}

template <class Words, class StateType>
void transfer_state(Words &words, StateType &state, Index n, bool in_use) {
    words.real(state.t.rounded);
    words.real(state.t.remainder);
    words.array(state.y, n, in_use);
    words.array(state.carry, n, in_use);
}

template <class Words, class Memory>
void transfer_iteration(Words &words, Memory &memory, Index arguments) {
    words.integer(memory.automatic, HBVM_ITERATION_FIXED_POINT, HBVM_ITERATION_BLENDED);
    words.integer(memory.jacobian_age, 0, greatest_count);
    for (auto *tally : {&memory.best_sweeps, &memory.laboured_steps, &memory.reluctance,
                        &memory.probe_interval, &memory.probe_wait})
        words.integer(*tally, 0, greatest_tally);
    for (auto *value :
         {&memory.fixed_point_h, &memory.factored_h, &memory.jacobian.t, &memory.jacobian.h})
        words.real(*value);
    words.array(memory.jacobian.y, arguments, memory.jacobian.h != 0);
}

template <class Words, class Memory>
void transfer_events(Words &words, Memory &events) {
    for (auto *flag : {&events.primed, &events.at_start, &events.has_pending})
        words.integer(*flag, 0, 1);
    words.integer(events.windows, 0, greatest_count);
    words.real(events.scanned);
    words.real(events.window);
    words.optional(events.last_time);
    for (auto &watch : events.watches) {
        for (auto *sign : {&watch.direction, &watch.side, &watch.pending, &watch.reported})
            words.integer(*sign, -1, 1);
        words.real(watch.value);
        words.real(watch.noise);
    }
}

template <class Words, class RunType>
void transfer_run(Words &words, RunType &run, const Problem &problem, int s) {
    const Index m = problem.m();
    for (int counter = 0; counter <= HBVM_COUNTER_OUTPUT_STEPS; ++counter)
        words.integer(run.counters[counter], 0, greatest_count);
    words.integer(run.direction, -1, 1);
    words.integer(run.place, 0, 2);
    for (auto *value : {&run.t0, &run.reach, &run.time, &run.last.h})
        words.real(*value);
    words.optional(run.stop_time);

    const bool has_step = run.last.h != 0;
    transfer_state(words, run.current, problem.n, true);
    transfer_state(words, run.previous, problem.n, has_step);
    transfer_state(words, run.cursor, problem.n, run.place == Place::inside);
    words.matrix(run.last.gamma, m, s, has_step);
    words.array(run.last.shift, needs_shift(problem) ? m : 0, has_step);

    for (auto *value : {&run.controller.next, &run.controller.ideal, &run.controller.ceiling})
        words.real(*value);
    words.integer(run.progress.crawling_steps, 0, greatest_tally);
    std::optional<double> unused;
    words.optional(unused);
    words.integer(run.has_slope, 0, 1);
    words.array(run.slope, m, run.has_slope);

    transfer_iteration(words, run.iteration, problem.arguments());
    transfer_events(words, run.events);
    words.integer(run.has_initial_invariants, 0, 1);
    words.array(run.initial_invariants, problem.invariants.count, run.has_initial_invariants);
}

template <class Words, class MethodType>
void transfer_method(Words &words, MethodType &method) {
    words.integer(method.k, 0, HBVM_MAX_K);
    words.integer(method.s, 0, HBVM_MAX_S);
}

// What version 2 adds.
template <class Words, class OptionsType, class RunType>
void transfer_additions(Words &words, OptionsType &options, RunType &run, const Problem &problem) {
    words.magnitude(options.rhs_cost);
    words.integer(options.frequent_outputs, 0, 1);
    for (const int counter : {HBVM_COUNTER_VALUE_POINTS, HBVM_COUNTER_INVARIANTS_LEFT_OUT})
        words.integer(run.counters[counter], 0, greatest_count);

    transfer_method(words, run.solved.method);
    transfer_method(words, run.choice.method);
    auto &pairing = run.iteration.pairing;
    words.integer(pairing.pays, 0, 1);
    for (auto *tally : {&pairing.wait, &pairing.interval, &pairing.last_effort})
        words.integer(*tally, 0, greatest_tally);
    words.integer(run.choice.fine_nodes, 0, most_fine_nodes);
    words.integer(run.iteration.factored_s, 0, HBVM_MAX_S);
    for (auto *flag : {
             &run.solved.implicit,
             &run.solved.conserves,
             &run.smoothness.rough,
             &run.smoothness.has_floors,
         })
        words.integer(*flag, 0, 1);
    words.integer(run.choice.pairs, 0, static_cast<int>(Pairs::halves));
    words.integer(run.solved.serves_outputs, 0, 1);
    words.integer(run.smoothness.worst, HBVM_SMOOTH, HBVM_NOISY);
    words.real(run.smoothness.since);
    for (auto *tally :
         {&run.choice.review_wait, &run.choice.more_nodes_steps, &run.smoothness.sightings,
          &run.smoothness.lost_kinks, &run.smoothness.calm_steps, &run.smoothness.quiet_steps,
          &run.smoothness.patience, &run.noise.wait, &run.region.calm_steps,
          &run.progress.switchings, &run.progress.idle_steps})
        words.integer(*tally, 0, greatest_tally);
    for (auto *size : {&run.solved.tolerance, &run.solved.noise, &run.choice.smooth_size,
                       &run.controller.caution, &run.choice.rate, &run.choice.damping,
                       &run.smoothness.bracket, &run.smoothness.crossing,
                       &run.smoothness.size_before, &run.progress.longest, &run.noise.sum})
        words.magnitude(*size);
    words.magnitude(run.controller.lowest.size);
    words.integer(run.controller.lowest.steps, 0, greatest_tally);
    words.real(run.region.extent);

    words.array(run.noise.bounds, problem.m(), run.noise.sum > 0);
    words.array(run.region.lowest, problem.arguments(), run.region.extent >= 0);
    words.array(run.region.highest, problem.arguments(), run.region.extent >= 0);
    words.array(run.jump_floors, problem.n, run.smoothness.has_floors);

    Index breaks = run.break_times.size();
    words.integer(breaks, 0, HBVM_MAX_BREAK_TIMES);
    words.array(run.break_times, breaks, true);
}

} // namespace hbvm
