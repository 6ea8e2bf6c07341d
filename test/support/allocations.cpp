#include "allocations.h"

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <new>

allocation_record allocations{};

namespace {

void release(void *memory) {
    allocations.live_blocks -= memory != nullptr;
    std::free(memory);
}

} // namespace

void *operator new(std::size_t bytes, const std::nothrow_t &) noexcept {
    const int64_t request = ++allocations.requests;
    allocations.largest_bytes = std::max(allocations.largest_bytes, static_cast<int64_t>(bytes));
    if (request >= allocations.first_refused && request <= allocations.last_refused)
        return nullptr;
    void *memory = std::malloc(std::max<std::size_t>(bytes, 1));
    allocations.live_blocks += memory != nullptr;
    return memory;
}

void *operator new(std::size_t bytes) {
    if (void *memory = operator new(bytes, std::nothrow))
        return memory;
    throw std::bad_alloc();
}

void operator delete(void *memory) noexcept { release(memory); }
void operator delete(void *memory, std::size_t) noexcept { release(memory); }
