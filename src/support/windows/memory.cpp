#include "support/free_memory.hpp"
#include "support/mapping.hpp"

#include <windows.h>

// Windows promises no more memory than it has. A block counts as used from the start, though its
// pages come only when they are touched, and a job's limit makes the request fail.
namespace hbvm {

std::int64_t free_memory() {
    MEMORYSTATUSEX status{};
    status.dwLength = sizeof status;
    // Wine gives all zeros to a thread that asks while another does.
    const bool is_known = GlobalMemoryStatusEx(&status) != 0 && status.ullTotalPageFile > 0;
    return is_known ? static_cast<std::int64_t>(status.ullAvailPageFile) : INT64_MAX;
}

void *map_zeros(std::int64_t bytes) {
    return VirtualAlloc(nullptr, static_cast<SIZE_T>(bytes), MEM_RESERVE | MEM_COMMIT,
                        PAGE_READWRITE);
}

void unmap(void *block) { VirtualFree(block, 0, MEM_RELEASE); }

std::int64_t untouched_bytes() { return 0; }

// Large pages need a privilege there.
void advise_huge_pages(void * /*memory*/, std::size_t /*bytes*/) {}

} // namespace hbvm
