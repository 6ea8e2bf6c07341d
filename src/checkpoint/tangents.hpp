#pragma once

// The last fields of a checkpoint, which are there only if the run has tangents.

#include "checkpoint/words.hpp"
#include "driver/run.hpp"

#include <cinttypes>

namespace hbvm {

template <class Words, class Memory>
void transfer_tangents(Words &words, Memory &memory, Index size) {
    words.integer(memory.given, 0, 1);
    words.magnitude(memory.at);
    words.magnitude(memory.part);
    words.array(memory.here, size, true);
    words.array(memory.base, size, true);
}

inline void write_tangents(WordWriter &words, const Run &run, const Problem &problem) {
    if (problem.tangents.count == 0)
        return;
    words.word(problem.tangents.count);
    transfer_tangents(words, run.tangents, problem.n * problem.tangents.count);
}

inline void read_tangents(WordReader &words, Run &run, const Problem &problem) {
    const int count = problem.tangents.count;
    Index saved = 0;
    if (!words.at_end() && (saved = words.word()) <= 0)
        fail_damaged("it is longer than its fields");
    if (saved != count)
        fail(HBVM_BAD_CHECKPOINT,
             "the checkpoint is of another problem: the number of tangents is %" PRId64
             " there but %d here; set the same callbacks before loading",
             saved, count);
    if (count == 0)
        return;
    run.tangents = TangentMemory(problem.n * count);
    transfer_tangents(words, run.tangents, problem.n * count);
    if (run.tangents.at > (run.place == Place::current ? 0 : std::abs(run.last.h)))
        fail_damaged("its tangents are outside the last step");
}

} // namespace hbvm
