#include "hold.hpp"

#include <atomic>
#include <cstdint>
#include <cstring>
#include <initializer_list>

namespace hbvm::legacy {
namespace {

// Words 16 to 20 of the work array, which none of the originals uses.
constexpr int hold_offset = 15;

struct StoredHold {
    std::int64_t count;
    hbvm_legacy_routine *values, *f; // f is null until the hold is claimed
    std::int64_t n;
    std::uint64_t seal;
};
static_assert(sizeof(StoredHold) <= 5 * sizeof(double));

// Until this is set no array is searched, since it may never have been written to.
std::atomic<bool> any_hold{false};

// The thread's last request, until it is claimed: the program may yet clear the array.
thread_local struct {
    const double *work;
    Hold hold;
} unclaimed;

// Tells a hold from chance contents, and from one that another process wrote to a file. With its
// top bits clear, it is not a NaN to a program that copies the array.
std::uint64_t seal_of(const StoredHold &stored) {
    constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
    std::uint64_t seal = reinterpret_cast<std::uintptr_t>(&any_hold);
    for (const std::uint64_t word :
         {std::uint64_t(stored.count),
          std::uint64_t(reinterpret_cast<std::uintptr_t>(stored.values)),
          std::uint64_t(reinterpret_cast<std::uintptr_t>(stored.f)), std::uint64_t(stored.n)})
        seal = ((seal ^ (seal >> 32)) + word) * odd;
    return seal >> 2;
}

void store(double *work, StoredHold stored) {
    stored.seal = seal_of(stored);
    std::memcpy(work + hold_offset, &stored, sizeof stored);
}

} // namespace

Hold claim_hold(double *work, hbvm_legacy_routine *f, int n, bool &was_dropped) {
    was_dropped = false;
    if (!any_hold)
        return {};
    StoredHold stored{};
    if (unclaimed.work == work) {
        stored = {unclaimed.hold.count, unclaimed.hold.values, nullptr, 0, 0};
        unclaimed.work = nullptr;
    } else {
        std::memcpy(&stored, work + hold_offset, sizeof stored);
        if (stored.seal != seal_of(stored))
            return {};
    }
    was_dropped = stored.count != 0 && stored.f != nullptr && (stored.f != f || stored.n != n);
    const Hold hold =
        was_dropped || stored.count == 0 ? Hold{} : Hold{int(stored.count), stored.values};
    store(work, {hold.count, hold.values, f, n, 0});
    return hold;
}

} // namespace hbvm::legacy

void hbvm_hold_(double *rwork, const int *count, hbvm_legacy_routine *values) {
    using namespace hbvm::legacy;
    any_hold = true;
    unclaimed = {rwork, {*count, values}};
    store(rwork, {*count, values, nullptr, 0, 0});
}
