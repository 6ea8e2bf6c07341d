// One vector register of doubles, as wide as the compiler's flags allow. Lanes is an array of
// these, because GCC splits a vector wider than its registers into scalars.
#ifndef HBVM_DETAIL_PACK_HPP
#define HBVM_DETAIL_PACK_HPP

#include <cmath>
#include <cstdint>
#include <cstring>

// Each instruction set has its own inline namespace, so that files built with different flags can
// be linked together.
#if !defined(__GNUC__) && !defined(__clang__) || defined(HBVM_DETAIL_WITHOUT_VECTORS)
#define HBVM_DETAIL_PLAIN
#define HBVM_DETAIL_WIDTH 2
#define HBVM_DETAIL_ISA v1_plain
#elif defined(__AVX512F__)
#define HBVM_DETAIL_WIDTH 8
#define HBVM_DETAIL_ISA v1_avx512
#elif defined(__AVX2__) && defined(__FMA__)
#define HBVM_DETAIL_WIDTH 4
#define HBVM_DETAIL_ISA v1_avx2
#else
#define HBVM_DETAIL_WIDTH 2
#define HBVM_DETAIL_ISA v1_baseline
#endif

#if defined(HBVM_DETAIL_PLAIN)
#include <hbvm/detail/plain_vector.hpp>
#elif HBVM_DETAIL_WIDTH > 2
#include <immintrin.h>
#elif defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#if defined(__GNUC__) || defined(__clang__)
#define HBVM_DETAIL_INLINE inline __attribute__((always_inline))
#define HBVM_DETAIL_COLD __attribute__((noinline, cold))
#define HBVM_DETAIL_UNROLL _Pragma("GCC unroll 4")
#else
#define HBVM_DETAIL_INLINE __forceinline
#define HBVM_DETAIL_COLD __declspec(noinline)
#define HBVM_DETAIL_UNROLL
#endif

/// @cond
namespace hbvm {
inline namespace HBVM_DETAIL_ISA {
namespace simd {

inline constexpr int width = HBVM_DETAIL_WIDTH;

#if defined(HBVM_DETAIL_PLAIN)
using Pack = plain::Vector<double>;
using Bits = plain::Vector<std::uint64_t>;
#else
using Pack = double __attribute__((vector_size(8 * width)));
using Bits = std::uint64_t __attribute__((vector_size(8 * width)));
#endif
using Mask = decltype(Pack{} < Pack{});

#if HBVM_DETAIL_WIDTH > 2 || defined(__FMA__) || defined(__FP_FAST_FMA) ||                         \
    defined(__ARM_FEATURE_FMA)
inline constexpr bool has_fma = true;
#else
inline constexpr bool has_fma = false;
#endif

inline constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63;

template <class To, class From>
HBVM_DETAIL_INLINE To bit_cast(From from) {
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

HBVM_DETAIL_INLINE Pack broadcast(double x) { return x - Pack{}; }
HBVM_DETAIL_INLINE Bits as_bits(Pack x) { return bit_cast<Bits>(x); }
HBVM_DETAIL_INLINE Pack as_pack(Bits x) { return bit_cast<Pack>(x); }

/// The lanes of x whose top bit is set.
HBVM_DETAIL_INLINE Mask top_bit(Bits x) { return -bit_cast<Mask>(x >> 63); }

// NOLINTBEGIN(portability-simd-intrinsics)
#if HBVM_DETAIL_WIDTH == 8

HBVM_DETAIL_INLINE Pack sqrt(Pack x) { return _mm512_maskz_sqrt_pd(0xff, x); }
HBVM_DETAIL_INLINE Pack fma(Pack a, Pack b, Pack c) { return _mm512_fmadd_pd(a, b, c); }
HBVM_DETAIL_INLINE Pack select(Mask m, Pack a, Pack b) { return m ? a : b; }
HBVM_DETAIL_INLINE bool all(Mask m) {
    const auto bits = reinterpret_cast<__m512i>(m);
    return _mm512_test_epi64_mask(bits, bits) == 0xff;
}

#elif HBVM_DETAIL_WIDTH == 4

HBVM_DETAIL_INLINE Pack sqrt(Pack x) { return _mm256_sqrt_pd(x); }
HBVM_DETAIL_INLINE Pack fma(Pack a, Pack b, Pack c) { return _mm256_fmadd_pd(a, b, c); }
HBVM_DETAIL_INLINE Pack select(Mask m, Pack a, Pack b) { return m ? a : b; }
HBVM_DETAIL_INLINE bool all(Mask m) { return _mm256_movemask_pd(reinterpret_cast<Pack>(m)) == 0xf; }

#elif defined(__aarch64__) && !defined(HBVM_DETAIL_PLAIN)

HBVM_DETAIL_INLINE Pack sqrt(Pack x) { return vsqrtq_f64(x); }
HBVM_DETAIL_INLINE Pack fma(Pack a, Pack b, Pack c) { return vfmaq_f64(c, a, b); }
HBVM_DETAIL_INLINE Pack select(Mask m, Pack a, Pack b) {
    return vbslq_f64(reinterpret_cast<uint64x2_t>(m), a, b);
}
HBVM_DETAIL_INLINE bool all(Mask m) { return vminvq_u32(reinterpret_cast<uint32x4_t>(m)) != 0; }

#else

#if defined(__SSE2__) && !defined(HBVM_DETAIL_PLAIN)
HBVM_DETAIL_INLINE Pack sqrt(Pack x) { return _mm_sqrt_pd(x); }
HBVM_DETAIL_INLINE bool all(Mask m) { return _mm_movemask_pd(reinterpret_cast<Pack>(m)) == 0x3; }
#else
HBVM_DETAIL_INLINE Pack sqrt(Pack x) { return Pack{std::sqrt(x[0]), std::sqrt(x[1])}; }
HBVM_DETAIL_INLINE bool all(Mask m) { return (m[0] & m[1]) != 0; }
#endif

HBVM_DETAIL_INLINE Pack fma(Pack a, Pack b, Pack c) {
    return Pack{std::fma(a[0], b[0], c[0]), std::fma(a[1], b[1], c[1])};
}

/// With bit operations, since SSE2 cannot compare 64-bit integers.
HBVM_DETAIL_INLINE Pack select(Mask m, Pack a, Pack b) {
    const auto chosen = bit_cast<Bits>(m);
    return as_pack((chosen & as_bits(a)) | (~chosen & as_bits(b)));
}

#endif
// NOLINTEND(portability-simd-intrinsics)

/// a b + c, fused where that is the faster form.
HBVM_DETAIL_INLINE Pack multiply_add(Pack a, Pack b, Pack c) {
    return has_fma ? fma(a, b, c) : a * b + c;
}

HBVM_DETAIL_INLINE Pack abs(Pack x) { return as_pack(as_bits(x) & ~sign_bit); }
#if defined(HBVM_DETAIL_PLAIN)
HBVM_DETAIL_INLINE Pack min(Pack a, Pack b) { return select(b < a, b, a); }
HBVM_DETAIL_INLINE Pack max(Pack a, Pack b) { return select(a < b, b, a); }
#else
HBVM_DETAIL_INLINE Pack min(Pack a, Pack b) { return b < a ? b : a; }
HBVM_DETAIL_INLINE Pack max(Pack a, Pack b) { return a < b ? b : a; }
#endif

/// x, negated where the top bit of `flip` is set.
HBVM_DETAIL_INLINE Pack flip_sign(Pack x, Bits flip) {
    return as_pack(as_bits(x) ^ (flip & sign_bit));
}

HBVM_DETAIL_INLINE Pack copysign(Pack x, Pack sign) { return flip_sign(abs(x), as_bits(sign)); }

/// Adding this to |x| < 2^51 rounds x to an integer, which is left in the low bits of the sum.
inline constexpr double integer_shift = 0x1.8p52;

HBVM_DETAIL_INLINE Pack nearest(Pack x) { return (x + integer_shift) - integer_shift; }

/// The integer n in two's complement, right in its low 51 bits.
HBVM_DETAIL_INLINE Bits low_bits(Pack n) { return as_bits(n + integer_shift); }

/// 2^n for an integer -1022 <= n <= 1023.
HBVM_DETAIL_INLINE Pack power_of_two(Pack n) { return as_pack((low_bits(n) + 1023) << 52); }

} // namespace simd
} // namespace HBVM_DETAIL_ISA
} // namespace hbvm
/// @endcond

#endif
