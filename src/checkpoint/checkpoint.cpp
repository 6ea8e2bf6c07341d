#include "checkpoint/checkpoint.hpp"

#include "checkpoint/fields.hpp"
#include "checkpoint/tangents.hpp"
#include "checkpoint/words.hpp"
#include "support/checksum.hpp"

#include <cinttypes>
#include <functional>

namespace hbvm {
namespace {

constexpr Index magic = 0x54504b434d564248; // "HBVMCKPT"
constexpr Index format_version = 2;
constexpr Index header_size = 3 * word_size; // magic, version, size

struct Trait {
    const char *name;
    Index value;
};

// What must be the same in the handle that loads.
std::array<Trait, 6> identity(const Problem &problem) {
    return {{{"n", problem.n},
             {"the order of the equations (2 with an acceleration, 3 if that reads q')",
              static_cast<Index>(problem.form)},
             {"the kind of Jacobian (dense 0, band 1, sparse 2, user solver 3)",
              static_cast<Index>(problem.jacobian.storage)},
             {"the number of invariants", problem.invariants.count},
             {"the number of event functions", problem.event_count},
             {"the flag for a run across ranks", problem.ranks.distributed() ? 1 : 0}}};
}

constexpr Index least_size = header_size + 7 * word_size;

void require_same_problem(WordReader &words, const Problem &problem) {
    for (const Trait &trait : identity(problem))
        if (const Index saved = words.word(); saved != trait.value)
            fail(HBVM_BAD_CHECKPOINT,
                 "the checkpoint is of another problem: %s is %" PRId64 " there but %" PRId64
                 " here; set the same callbacks before loading",
                 trait.name, saved, trait.value);
}

// All but the checksum.
void write_fields(WordWriter &words, const Solver &solver, Index size) {
    const Run &run = solver.run();
    for (const Index word : {magic, format_version, size})
        words.word(word);
    for (const Trait &trait : identity(solver.problem()))
        words.word(trait.value);
    const MethodOptions method = solver.method();
    transfer_options(words, solver.options());
    for (const Index word : {method.k, method.s, method.r})
        words.word(word);
    words.array(solver.atol(), solver.problem().n, true);
    transfer_run(words, run, solver.problem(), method.s);
    words.word(solver.problem().invariants.held ? 1 : 0);
    transfer_additions(words, solver.options(), run, solver.problem());
    write_tangents(words, run, solver.problem());
}

// Checks the frame, and returns a reader for the fields inside it.
WordReader open_frame(const unsigned char *bytes, Index available, const Problem &problem) {
    if (available >= word_size && load_word(bytes) != magic)
        fail(HBVM_BAD_CHECKPOINT,
             "this is not a checkpoint: it does not start with HBVMCKPT; check the file or buffer");
    if (available < least_size)
        fail(HBVM_BAD_CHECKPOINT,
             "the checkpoint is truncated, to %" PRId64 " bytes; use an earlier one", available);
    const Index version = load_word(bytes + word_size);
    const Index size = load_word(bytes + 2 * word_size);
    if (version > format_version)
        fail(HBVM_BAD_CHECKPOINT,
             "the checkpoint has format version %" PRId64 ", which is newer than this library's "
             "%" PRId64 "; upgrade the library",
             version, format_version);
    if (version < 1 || size < least_size || size % word_size != 0)
        fail_damaged("its header makes no sense");
    if (size > greatest_checkpoint_size(problem)) {
        WordReader words(bytes + header_size, least_size - header_size);
        require_same_problem(words, problem);
        fail_damaged("its header gives too large a size");
    }
    if (size > available)
        fail(HBVM_BAD_CHECKPOINT,
             "the checkpoint is truncated, to %" PRId64 " of its %" PRId64
             " bytes; use an earlier one",
             available, size);
    if (load_word(bytes + size - word_size) != crc32(bytes, size - word_size))
        fail_damaged("it is corrupted, since its checksum is wrong");
    return {bytes + header_size, size - header_size - word_size};
}

// The defaults may have changed since the checkpoint was written. The run keeps its own method,
// which before version 2 was never automatic.
void pin_method(WordReader &words, Index version, Options &options, const Problem &problem) {
    MethodOptions saved;
    words.integer(saved.k, 1, HBVM_MAX_K);
    words.integer(saved.s, 1, HBVM_MAX_S);
    words.integer(saved.r, 0, HBVM_MAX_K);
    if (const MethodOptions now = resolve(options, problem, 1);
        now.k != saved.k || now.s != saved.s || (now.automatic && version < 2)) {
        options.k = saved.k;
        options.s = saved.s;
    }
    if (resolve(options, problem, 1).r != saved.r)
        options.r = saved.r;
}

bool is_normalized(Time t) { return t.rounded + t.remainder == t.rounded; }

bool times_are_consistent(const Run &run) {
    if (!is_normalized(run.current.t) || !is_normalized(run.previous.t) ||
        !is_normalized(run.cursor.t))
        return false;
    const double h = run.last.h;
    const double slack = 2e-3 * std::abs(h) + 4 * eps * std::abs(run.time);
    if (!(std::abs(run.time - run.position().t) <= slack))
        return false;
    if (h == 0)
        return run.place == Place::current && !run.events.has_pending;
    const double offset = run.direction * (run.time - run.previous.t);
    return sign(h) == run.direction && std::abs((run.current.t - run.previous.t) - h) <= slack &&
           offset >= -slack && offset <= std::abs(h) + 2 * slack;
}

// A checksum shows only that the bytes are as written.
void require_consistent(const Run &run, const Problem &problem) {
    const Controller &controller = run.controller;
    const IterationMemory &iteration = run.iteration;
    const EventMemory &events = run.events;
    if (!times_are_consistent(run) || run.reach < 0)
        fail_damaged("its times contradict each other");
    if (controller.next < 0 || controller.ideal < 0 || controller.ceiling < 0)
        fail_damaged("a step size is negative");
    if ((iteration.jacobian.h != 0 && iteration.factored_h == 0) ||
        (iteration.automatic == HBVM_ITERATION_NEWTON && problem.jacobian.storage == Storage::user))
        fail_damaged("the state of its iteration is impossible");
    const bool negative_noise = std::any_of(events.watches.begin(), events.watches.end(),
                                            [](const Watch &watch) { return watch.noise < 0; });
    if (events.scanned < 0 || events.scanned > 1 || events.window < 0x1p-20 || events.window > 1 ||
        negative_noise)
        fail_damaged("the state of its events is impossible");
}

void require_consistent_method(const Run &run, const MethodOptions &options) {
    const auto fits = [&](Method method) {
        const bool in_range =
            method.s >= 1 && method.s <= std::min(method.k, options.s) && method.k <= options.k;
        return options.automatic ? in_range : method == Method{options.k, options.s};
    };
    const auto fits_if_chosen = [&](Method method) { return method == Method{} || fits(method); };
    if (!fits_if_chosen(run.choice.method) || !fits_if_chosen(run.solved.method) ||
        (run.last.h != 0 && run.solved.method.s == 0) || run.solved.tolerance >= 1 ||
        run.iteration.factored_s > options.s ||
        (run.choice.fine_nodes > 0 &&
         (run.choice.fine_nodes < least_fine_nodes || !options.automatic || options.r > 0)) ||
        (run.iteration.jacobian.h != 0 && run.iteration.factored_s == 0))
        fail_damaged("its method contradicts its options");
    if (std::adjacent_find(run.break_times.begin(), run.break_times.end(),
                           std::greater_equal<>()) != run.break_times.end())
        fail_damaged("its break times are out of order");
}

void require_same_invariants(bool held, const Problem &problem) {
    if (held != problem.invariants.held)
        fail(HBVM_BAD_CHECKPOINT,
             "the checkpoint is of another problem: its invariants are %s; set the same callbacks "
             "before loading",
             held ? "held" : "not held");
}

// It had one method, and what the controllers have learnt since starts afresh.
void migrate_from_version_1(Run &run, const MethodOptions &options) {
    run.solved = {
        {options.k, options.s}, options.iteration_tolerance, run.iteration.jacobian.h != 0};
    run.iteration.factored_s = options.s;
}

template <class Check>
void as_damage(Check check) {
    try {
        check();
    } catch (const Error &error) {
        fail_damaged(error.what());
    }
}

} // namespace

Index checkpoint_size(const Solver &solver) {
    WordWriter counter(nullptr);
    write_fields(counter, solver, 0);
    return counter.size() + word_size;
}

Index greatest_checkpoint_size(const Problem &problem) {
    return word_size * (256 + HBVM_MAX_BREAK_TIMES +
                        (HBVM_MAX_S + 16 + 2 * problem.tangents.count) * problem.n +
                        8 * Index{problem.event_count} + problem.invariants.count);
}

void save_checkpoint(const Solver &solver, unsigned char *bytes) {
    WordWriter words(bytes);
    write_fields(words, solver, checkpoint_size(solver));
    words.word(crc32(bytes, words.size()));
}

void load_checkpoint(Solver &solver, const unsigned char *bytes, Index available) {
    const Problem &problem = solver.problem();
    WordReader words = open_frame(bytes, available, problem);
    require_same_problem(words, problem);
    const Index version = load_word(bytes + word_size);

    Options options;
    Array<double> atol;
    transfer_options(words, options);
    pin_method(words, version, options, problem);
    words.array(atol, problem.n, true);
    as_damage([&] {
        require_valid(options);
        require_valid_tolerances(options.rtol, atol.data(), atol.size());
    });

    Run run(problem.n);
    run.started = true;
    run.events.watches = Array<Watch>(problem.event_count);
    const MethodOptions method = resolve(options, problem, 1);
    transfer_run(words, run, problem, method.s);
    require_same_invariants(version >= 2 && words.word() != 0, problem);
    if (version >= 2)
        transfer_additions(words, options, run, problem);
    else
        migrate_from_version_1(run, method);
    read_tangents(words, run, problem);
    if (!words.at_end())
        fail_damaged("it is longer than its fields");
    require_consistent(run, problem);
    require_consistent_method(run, method);
    run.last.gamma.set_width(run.last.h != 0 ? run.solved.method.s : method.s);
    solver.load(options, std::move(atol), std::move(run));
}

} // namespace hbvm
