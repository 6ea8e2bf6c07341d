#include "cache.hpp"

#include <algorithm>
#include <mutex>

namespace hbvm::legacy {
namespace {

constexpr std::size_t most_entries = 256;
constexpr std::size_t least_entries = 8; // that are kept, whatever their size
constexpr double most_bytes = 256e6;

// The stages and the dense output, and a Jacobian with its factors.
double estimated_bytes(double n) {
    return 2000 * n + (n <= HBVM_MAX_AUTO_DENSE ? 2 * sizeof(double) * n * n : 0);
}

struct Entry {
    SharedIntegration integration;
    Ticket ticket;
    const double *work, *history;
};

struct Cache {
    std::mutex mutex;
    std::vector<Entry> entries; // the most recent is last
    double bytes = 0;
    Ticket last_ticket = 0;

    bool is_full() const {
        return entries.size() >= most_entries ||
               (entries.size() >= least_entries && bytes >= most_bytes);
    }

    template <class Test>
    Entry *newest(Test test) {
        const auto found = std::find_if(entries.rbegin(), entries.rend(), test);
        return found == entries.rend() ? nullptr : &*found;
    }

    Entry *oldest_unshared() {
        const auto found = std::find_if(entries.begin(), entries.end(), [](const Entry &entry) {
            return entry.integration.use_count() == 1;
        });
        return found == entries.end() ? nullptr : &*found;
    }

    SharedIntegration remove(Entry *entry) {
        if (entry == nullptr)
            return nullptr;
        SharedIntegration integration = std::move(entry->integration);
        entries.erase(entries.begin() + (entry - entries.data()));
        bytes -= estimated_bytes(integration->size());
        return integration;
    }
};

// Never destroyed: a program may STOP while its other threads are in the library.
Cache &the_cache() {
    static Cache &cache = *new Cache;
    return cache;
}

// Shared, so that other threads cannot push it out before this one calls DINTDY.
thread_local SharedIntegration latest_of_thread;

} // namespace

SharedIntegration take_out(Ticket ticket) {
    Cache &cache = the_cache();
    const std::lock_guard lock(cache.mutex);
    return cache.remove(cache.newest([&](const Entry &entry) { return entry.ticket == ticket; }));
}

SharedIntegration take_unused(int n, const double *work, bool replaces_last) {
    SharedIntegration unused;
    {
        Cache &cache = the_cache();
        const std::lock_guard lock(cache.mutex);
        if (replaces_last)
            unused = cache.remove(cache.newest([&](const Entry &entry) {
                return entry.work == work && entry.integration->size() == n;
            }));
        if (!unused && cache.is_full())
            unused = cache.remove(cache.oldest_unshared());
    }
    return unused && unused->size() == n ? unused : std::make_shared<Integration>(n);
}

Ticket put_away(SharedIntegration integration, const double *work, const double *history) {
    if (history != nullptr)
        latest_of_thread = integration;
    Cache &cache = the_cache();
    const std::lock_guard lock(cache.mutex);
    while (cache.is_full() && cache.remove(cache.oldest_unshared()))
        ;
    const double bytes = estimated_bytes(integration->size());
    cache.entries.push_back({std::move(integration), ++cache.last_ticket, work, history});
    cache.bytes += bytes;
    return cache.last_ticket;
}

SharedIntegration find_by_history(const double *history) {
    Cache &cache = the_cache();
    const std::lock_guard lock(cache.mutex);
    const Entry *entry = cache.newest([&](const Entry &other) { return other.history == history; });
    return entry != nullptr ? entry->integration : nullptr;
}

} // namespace hbvm::legacy
