#pragma once

namespace hbvm {

// The instruction sets that both the CPU and the system support.
struct CpuFeatures {
    bool avx2 = false;   // with FMA
    bool avx512 = false; // F, DQ and VL, and the above
};

CpuFeatures cpu_features();

} // namespace hbvm
