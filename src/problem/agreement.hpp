#pragma once

// Ranks that differ in their calls or their settings would take different steps, and then wait for
// each other for ever or, worse, exchange values of different times.

#include "problem/ranks.hpp"
#include "support/error.hpp"

#include <cstdint>

namespace hbvm {

// A 64-bit hash of numbers. Two lists that differ in one place never have the same.
class Digest {
public:
    template <class... Values>
    static Digest of(Values... values) {
        Digest digest;
        digest.add(values...);
        return digest;
    }

    template <class... Values>
    void add(Values... values) {
        (mix(static_cast<double>(values)), ...);
    }

    std::uint64_t bits() const { return bits_; }

private:
    void mix(double value);

    std::uint64_t bits_ = 0;
};

struct Topic {
    const char *name;
    Digest digest;
};

// One reduction, of the same length whatever the call. If any rank has a refusal, all throw the
// same status. Otherwise all throw HBVM_BAD_INPUT if they differ on a topic.
void agree(const Ranks &ranks, const Error *refusal, const Topic &first, const Topic &second);

// Runs check(), which may throw, and then agrees on the two topics that describe() returns.
template <class Check, class Describe>
void check_on_all_ranks(const Ranks &ranks, Check check, Describe describe) {
    if (!ranks.distributed())
        return check();
    try {
        check();
    } catch (const Error &refusal) {
        agree(ranks, &refusal, {}, {});
    } catch (const std::bad_alloc &) {
        const Error refusal = out_of_memory_error();
        agree(ranks, &refusal, {}, {});
    }
    const auto [first, second] = describe();
    agree(ranks, nullptr, first, second);
}

} // namespace hbvm
