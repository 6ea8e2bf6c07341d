#include "support/mapping.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <mutex>
#include <new>
#include <sys/mman.h>
#include <unistd.h>

namespace hbvm {
namespace {

// The head of each mapping, which links it to all the others.
struct alignas(64) Mapping {
    std::size_t size;
    Mapping *before, *after;
};

std::mutex mappings_mutex;
Mapping mappings{0, &mappings, &mappings};

std::int64_t untouched_in([[maybe_unused]] Mapping &mapping) {
    std::int64_t untouched = 0;
#ifdef __linux__ // elsewhere only the size of the machine is known, not what is left of it
    const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
    std::array<unsigned char, 4096> resident{};
    for (std::size_t at = 0; at < mapping.size; at += resident.size() * page) {
        const std::size_t length = std::min(mapping.size - at, resident.size() * page);
        if (mincore(reinterpret_cast<char *>(&mapping) + at, length, resident.data()) == 0)
            untouched += page * std::count_if(resident.begin(), resident.begin() + length / page,
                                              [](unsigned char flags) { return (flags & 1) == 0; });
    }
#else
    untouched = mapping.size;
#endif
    return untouched;
}

} // namespace

void *map_zeros(std::int64_t bytes) {
    const std::size_t size = sizeof(Mapping) + bytes;
    void *memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        return nullptr;
    const std::lock_guard lock(mappings_mutex);
    auto *mapping = new (memory) Mapping{size, &mappings, mappings.after};
    mapping->before->after = mapping->after->before = mapping;
    return mapping + 1;
}

void unmap(void *block) {
    Mapping *mapping = static_cast<Mapping *>(block) - 1;
    {
        const std::lock_guard lock(mappings_mutex);
        mapping->before->after = mapping->after;
        mapping->after->before = mapping->before;
    }
    munmap(mapping, mapping->size);
}

void advise_huge_pages([[maybe_unused]] void *memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
    constexpr std::size_t huge_page = std::size_t{1} << 21;
    if (std::align(huge_page, huge_page, memory, bytes) != nullptr)
        madvise(memory, bytes - bytes % huge_page, MADV_HUGEPAGE);
#endif
}

std::int64_t untouched_bytes() {
    const std::lock_guard lock(mappings_mutex);
    std::int64_t untouched = 0;
    for (Mapping *mapping = mappings.after; mapping != &mappings; mapping = mapping->after)
        untouched += untouched_in(*mapping);
    return untouched;
}

} // namespace hbvm
