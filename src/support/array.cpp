#include "support/array.hpp"

#include "support/error.hpp"

#include <hbvm/hbvm.h>

#include <memory>
#include <new>
#include <sys/mman.h>
#include <unistd.h>

namespace hbvm {
namespace {

constexpr std::align_val_t alignment{64};
constexpr Index longest_array = Index{1} << 56;
constexpr Index surely_present = Index{1} << 26;

[[noreturn]] void out_of_memory(double bytes) {
    fail(HBVM_OUT_OF_MEMORY,
         "cannot allocate %.3g bytes; free some memory, lower k and s, or use a band or sparse "
         "Jacobian",
         bytes);
}

// A sweep over a large system streams through its arrays, which is faster on huge pages.
void advise_huge_pages([[maybe_unused]] void *memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
    constexpr std::size_t huge_page = std::size_t{1} << 21;
    if (std::align(huge_page, huge_page, memory, bytes) != nullptr)
        madvise(memory, bytes - bytes % huge_page, MADV_HUGEPAGE);
#endif
}

} // namespace

Index checked_product(Index a, Index b) {
    Index product = 0;
    if (__builtin_mul_overflow(a, b, &product) || product > longest_array)
        out_of_memory(static_cast<double>(a) * static_cast<double>(b));
    return product;
}

void require_memory(Index bytes) {
    if (bytes <= surely_present)
        return;
    const Index pages = sysconf(_SC_PHYS_PAGES);
    if (pages > 0 && bytes / sysconf(_SC_PAGESIZE) > pages)
        out_of_memory(static_cast<double>(bytes));
}

void *allocate_aligned(Index bytes) {
    require_memory(bytes);
    void *memory = ::operator new(static_cast<std::size_t>(bytes), alignment, std::nothrow);
    if (memory == nullptr)
        out_of_memory(static_cast<double>(bytes));
    advise_huge_pages(memory, static_cast<std::size_t>(bytes));
    return memory;
}

void FreeAligned::operator()(void *memory) const { ::operator delete(memory, alignment); }

} // namespace hbvm
