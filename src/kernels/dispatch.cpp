#include "kernels/kernels.hpp"

#include "support/cpu.hpp"

namespace hbvm {

extern const Kernels baseline_kernels;
#ifdef HBVM_HAVE_X86_KERNELS
extern const Kernels avx2_kernels;
extern const Kernels avx512_kernels;
#endif

const Kernels *find_kernels(int name) {
    const auto wanted = [name](int variant) {
        return name == variant || name == HBVM_KERNELS_AUTO;
    };
#ifdef HBVM_HAVE_X86_KERNELS
    const CpuFeatures has = cpu_features();
    if (wanted(HBVM_KERNELS_AVX512) && has.avx512)
        return &avx512_kernels;
    if (wanted(HBVM_KERNELS_AVX2) && has.avx2)
        return &avx2_kernels;
#endif
    return wanted(HBVM_KERNELS_BASELINE) ? &baseline_kernels : nullptr;
}

} // namespace hbvm
