#include "support/cpu.hpp"

#if defined(__x86_64__) || defined(_M_X64)

#include <array>
#include <cstdint>
#include <immintrin.h>
#include <intrin.h>

namespace hbvm {
namespace {

// Bits of CPUID, in ECX of leaf 1 and in EBX of leaf 7.
constexpr std::uint32_t fma = 1U << 12, system_saves_registers = 1U << 27, avx = 1U << 28;
constexpr std::uint32_t avx2 = 1U << 5, avx512_f_dq_vl = 1U << 16 | 1U << 17 | 1U << 31;

// Bits of XCR0: the registers that the system saves.
constexpr std::uint32_t ymm_state = 0x6, zmm_state = 0xe0;

enum Register { eax, ebx, ecx };

std::uint32_t cpuid(int leaf, Register which) {
    std::array<int, 4> registers{};
    __cpuidex(registers.data(), leaf, 0);
    return static_cast<std::uint32_t>(registers[which]);
}

bool has_all(std::uint32_t word, std::uint32_t bits) { return (word & bits) == bits; }

[[gnu::target("xsave")]] CpuFeatures ask_the_cpu() {
    CpuFeatures has;
    if (cpuid(0, eax) < 7 || !has_all(cpuid(1, ecx), fma | system_saves_registers | avx))
        return has;
    const auto saved = static_cast<std::uint32_t>(_xgetbv(0));
    const std::uint32_t extensions = cpuid(7, ebx);
    has.avx2 = has_all(saved, ymm_state) && has_all(extensions, avx2);
    has.avx512 = has.avx2 && has_all(saved, zmm_state) && has_all(extensions, avx512_f_dq_vl);
    return has;
}

} // namespace

// Once only: in a virtual machine CPUID takes microseconds.
CpuFeatures cpu_features() {
    static const CpuFeatures has = ask_the_cpu();
    return has;
}

} // namespace hbvm

#else

hbvm::CpuFeatures hbvm::cpu_features() { return {}; }

#endif
