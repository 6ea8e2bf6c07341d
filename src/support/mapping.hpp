#pragma once

#include <cstddef>
#include <cstdint>

// Large blocks of zeros, straight from the system. They cost nothing until they are touched.
namespace hbvm {

// 64-byte aligned; null if the system refuses.
void *map_zeros(std::int64_t bytes);
void unmap(void *block);

// A sweep over a large system streams through its arrays, which is faster on huge pages.
void advise_huge_pages(void *memory, std::size_t bytes);

// What the blocks of all solvers have been promised, but the system still counts as free.
std::int64_t untouched_bytes();

} // namespace hbvm
