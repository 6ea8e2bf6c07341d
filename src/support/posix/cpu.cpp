#include "support/cpu.hpp"

namespace hbvm {

CpuFeatures cpu_features() {
    CpuFeatures has;
#ifdef __x86_64__
    __builtin_cpu_init(); // a constructor of the host may come before the runtime's
    has.avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    has.avx512 = has.avx2 && __builtin_cpu_supports("avx512f") &&
                 __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
#endif
    return has;
}

} // namespace hbvm
