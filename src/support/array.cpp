#include "support/array.hpp"

#include "support/error.hpp"
#include "support/free_memory.hpp"
#include "support/mapping.hpp"

#include <hbvm/hbvm.h>

#include <atomic>
#include <cstring>
#include <memory>
#include <new>

// With AddressSanitizer these mark the padding of an array as out of bounds.
#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes)
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes)
#endif

namespace hbvm {
namespace {

constexpr std::size_t alignment = 64;
constexpr double longest_array = 0x1p56;

// From this size on, malloc would go to the system too.
constexpr Index least_mapping = Index{1} << 25;

// To ask what is free takes as long as to fill a megabyte, so it is asked once for this many bytes,
// which must then be free too.
constexpr Index bytes_between_checks = Index{1} << 24;
std::atomic<Index> bytes_since_check{0};

constexpr const char *remedy = "free some memory, lower k and s, or use a band or sparse Jacobian";

[[noreturn]] void out_of_memory(double bytes) {
    fail(HBVM_OUT_OF_MEMORY, "cannot allocate %.3g bytes; %s", bytes, remedy);
}

// Aligned operator new takes several times as long as the plain one, and some systems lack it. The
// byte before the block tells how far it is from the start of the allocation.
void *allocate_aligned(std::size_t bytes) {
    auto *start = static_cast<unsigned char *>(::operator new(bytes + alignment, std::nothrow));
    if (start == nullptr)
        return nullptr;
    const std::size_t offset = alignment - reinterpret_cast<std::uintptr_t>(start) % alignment;
    start[offset - 1] = static_cast<unsigned char>(offset);
    ASAN_POISON_MEMORY_REGION(start, offset);
    ASAN_POISON_MEMORY_REGION(start + offset + bytes, alignment - offset);
    return start + offset;
}

void release_aligned(void *memory) {
    auto *block = static_cast<unsigned char *>(memory);
    ASAN_UNPOISON_MEMORY_REGION(block - 1, 1);
    ::operator delete(block - block[-1]);
}

} // namespace

Index checked_product(Index a, Index b) {
    const double size = static_cast<double>(a) * static_cast<double>(b);
    if (size > longest_array)
        out_of_memory(size);
    return a * b;
}

void require_memory(Index bytes) {
    if (bytes_since_check.fetch_add(bytes) + bytes < bytes_between_checks)
        return;
    bytes_since_check = bytes_between_checks; // after a refusal, the next request is checked too
    const Index left = free_memory() - untouched_bytes() - bytes_between_checks;
    if (bytes > left)
        fail(HBVM_OUT_OF_MEMORY,
             "cannot allocate another %.3g bytes: the machine, or the cgroup of this job, has only "
             "%.3g left; %s",
             static_cast<double>(bytes), static_cast<double>(std::max<Index>(left, 0)), remedy);
    bytes_since_check = 0;
}

void *allocate_zeros(Index bytes) {
    require_memory(bytes);
    const auto size = static_cast<std::size_t>(bytes);
    const bool mapped = bytes >= least_mapping;
    void *memory = mapped ? map_zeros(bytes) : allocate_aligned(size);
    if (memory == nullptr)
        out_of_memory(static_cast<double>(bytes));
    advise_huge_pages(memory, size);
    return mapped ? memory : std::memset(memory, 0, size);
}

void release(void *memory, Index bytes) {
    if (bytes >= least_mapping)
        unmap(memory);
    else
        release_aligned(memory);
}

} // namespace hbvm
