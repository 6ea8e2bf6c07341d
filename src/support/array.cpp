#include "support/array.hpp"

#include "support/error.hpp"

#include <hbvm/hbvm.h>

#include <new>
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
    return memory;
}

void FreeAligned::operator()(void *memory) const { ::operator delete(memory, alignment); }

} // namespace hbvm
