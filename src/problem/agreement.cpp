#include "problem/agreement.hpp"

#include <cstring>

namespace hbvm {

// Each stage is one to one: an odd multiplier, here 2^64 over the golden ratio, and a shift.
void Digest::mix(double value) {
    value += 0.0; // -0 is 0
    std::uint64_t word = 0;
    std::memcpy(&word, &value, sizeof word);
    bits_ = ((bits_ + 1) ^ word) * 0x9e3779b97f4a7c15;
    bits_ ^= bits_ >> 32;
}

void agree(const Ranks &ranks, const Error *refusal, const Topic &first, const Topic &second) {
    // Each half of a digest goes with its negative, so that one maximum finds both extremes.
    constexpr int per_topic = 4;
    std::array<double, 2 * per_topic + 1> values{};
    double *next = values.data();
    for (const Topic *topic : {&first, &second})
        for (const int shift : {0, 32}) {
            const double half = static_cast<std::uint32_t>(topic->digest.bits() >> shift);
            *next++ = half;
            *next++ = -half;
        }
    values.back() = refusal != nullptr ? -refusal->status() : 0;
    ranks.max(values.data(), values.size());

    if (const int status = -static_cast<int>(values.back()); status != HBVM_SUCCESS) {
        if (refusal != nullptr)
            throw Error(status, refusal->message());
        fail(status, "the call was refused on another rank; see hbvm_last_error there");
    }
    for (int i = 0; i < 2 * per_topic; i += 2)
        if (values[i] != -values[i + 1])
            fail(HBVM_BAD_INPUT,
                 "the ranks disagree on %s; make the same calls, with the same arguments, on every "
                 "rank",
                 (i < per_topic ? first : second).name);
}

} // namespace hbvm
