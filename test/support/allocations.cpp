#include "allocations.h"

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <new>

allocation_record allocations{};

namespace {

constexpr std::align_val_t usual{alignof(std::max_align_t)};

void release(void *memory) {
    allocations.live_blocks -= memory != nullptr;
    std::free(memory);
}

} // namespace

void *operator new(std::size_t bytes, std::align_val_t alignment, const std::nothrow_t &) noexcept {
    const int64_t request = ++allocations.requests;
    allocations.largest_bytes = std::max(allocations.largest_bytes, static_cast<int64_t>(bytes));
    if (request >= allocations.first_refused && request <= allocations.last_refused)
        return nullptr;
    void *memory = nullptr;
    if (posix_memalign(&memory, static_cast<std::size_t>(std::max(alignment, usual)), bytes) != 0)
        return nullptr;
    ++allocations.live_blocks;
    return memory;
}

void *operator new(std::size_t bytes, std::align_val_t alignment) {
    if (void *memory = operator new(bytes, alignment, std::nothrow))
        return memory;
    throw std::bad_alloc();
}

void *operator new(std::size_t bytes, const std::nothrow_t &) noexcept {
    return operator new(bytes, usual, std::nothrow);
}

void *operator new(std::size_t bytes) { return operator new(bytes, usual); }

void operator delete(void *memory) noexcept { release(memory); }
void operator delete(void *memory, std::size_t) noexcept { release(memory); }
void operator delete(void *memory, std::align_val_t) noexcept { release(memory); }
void operator delete(void *memory, std::size_t, std::align_val_t) noexcept { release(memory); }
