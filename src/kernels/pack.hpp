#pragma once

// Pack, the widest vector of the instruction set being built for. Each operation also exists for
// double, so that one formula serves whole packs and the components left over.
//
// Everything in this folder's loops lives in a namespace named for the instruction set and calls no
// inline function from outside it: the linker must never swap one variant's code for another's.

#include "support/compiler.hpp"
#include "support/lane_view.hpp"

// Without GCC's vector types a Pack is a plain pair. The macro asks for that, in order to test it.
#if !defined(__GNUC__) && !defined(__clang__) ||                                                   \
    defined(HBVM_DETAIL_WITHOUT_VECTORS) && !defined(__AVX2__)
#define HBVM_PLAIN_PACK
#include <cmath>
#include <cstring>
#include <hbvm/detail/plain_vector.hpp>
#elif defined(__AVX2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#define HBVM_NEON_PACK
#include <arm_neon.h>
#endif

namespace hbvm::HBVM_VARIANT {

using Index = std::int64_t;

// Below any real value, and above the subnormal numbers.
constexpr double tiny = 1e-300;

#if defined(__AVX512DQ__)
constexpr int pack_size = 8;
#elif defined(__AVX2__)
constexpr int pack_size = 4;
#else
constexpr int pack_size = 2;
#endif

#if defined(HBVM_PLAIN_PACK)
using Pack = plain::Vector<double>;
using PackBits = plain::Vector<std::int64_t>;

inline void copy_bytes(void *to, const void *from, std::size_t size) {
    std::memcpy(to, from, size);
}
inline double abs(double x) { return std::abs(x); }
inline Pack select(PackBits mask, Pack a, Pack b) {
    return {{mask[0] != 0 ? a[0] : b[0], mask[1] != 0 ? a[1] : b[1]}};
}
#else
using Pack = double __attribute__((vector_size(8 * pack_size)));
using PackBits = std::int64_t __attribute__((vector_size(8 * pack_size)));

HBVM_INLINE void copy_bytes(void *to, const void *from, std::uint64_t size) {
    __builtin_memcpy(to, from, size);
}
HBVM_INLINE double abs(double x) { return __builtin_fabs(x); }

// mask ? a : b in each lane, where the mask is a comparison of packs.
HBVM_INLINE Pack select(decltype(Pack{} < Pack{}) mask, Pack a, Pack b) { return mask ? a : b; }
#endif

HBVM_INLINE double select(bool condition, double a, double b) { return condition ? a : b; }

template <class To, class From>
HBVM_INLINE To bit_cast(From from) {
    To to;
    copy_bytes(&to, &from, sizeof to);
    return to;
}

template <class T = Pack>
HBVM_INLINE T load(const double *from) {
    T value;
    copy_bytes(&value, from, sizeof value);
    return value;
}

template <class T>
HBVM_INLINE void store(double *to, T value) {
    copy_bytes(to, &value, sizeof value);
}

template <class T = Pack>
HBVM_INLINE T spread(double x) {
    return x - T{};
}

// Left alone, the compiler loads x again for each use, and the loads become the bottleneck.
HBVM_INLINE Pack in_register(Pack x) {
#if defined(__AVX2__)
    asm("" : "+v"(x));
#endif
    return x;
}

HBVM_INLINE Pack abs(Pack x) { return bit_cast<Pack>(bit_cast<PackBits>(x) & INT64_MAX); }

HBVM_INLINE double max(double a, double b) { return a > b ? a : b; }

HBVM_INLINE double min(double a, double b) { return a < b ? a : b; }
HBVM_INLINE Pack min(Pack a, Pack b) { return select(a < b, a, b); }

// fma(a, b, c) is a b + c, rounded once where the hardware can.
#if defined(__AVX512DQ__)
HBVM_INLINE Pack max(Pack a, Pack b) { return _mm512_maskz_max_pd(0xff, a, b); }
HBVM_INLINE Pack fma(Pack a, Pack b, Pack c) { return _mm512_fmadd_pd(a, b, c); }
#elif defined(__AVX2__)
HBVM_INLINE Pack max(Pack a, Pack b) { return _mm256_max_pd(a, b); }
HBVM_INLINE Pack fma(Pack a, Pack b, Pack c) { return _mm256_fmadd_pd(a, b, c); }
#elif defined(HBVM_NEON_PACK)
// Not vmaxq_f64, which treats a NaN otherwise.
HBVM_INLINE Pack max(Pack a, Pack b) { return select(a > b, a, b); }
HBVM_INLINE Pack fma(Pack a, Pack b, Pack c) { return vfmaq_f64(c, a, b); }
#else
HBVM_INLINE Pack max(Pack a, Pack b) { return select(a > b, a, b); }
HBVM_INLINE Pack fma(Pack a, Pack b, Pack c) { return a * b + c; }
#endif

// Two components at once, where a pack is wider than that: most small systems fill none.
#if defined(__AVX2__)
using Pair = double __attribute__((vector_size(16)));
using PairBits = std::int64_t __attribute__((vector_size(16)));

HBVM_INLINE Pair select(decltype(Pair{} < Pair{}) mask, Pair a, Pair b) { return mask ? a : b; }
HBVM_INLINE Pair abs(Pair x) { return bit_cast<Pair>(bit_cast<PairBits>(x) & INT64_MAX); }
HBVM_INLINE Pair max(Pair a, Pair b) { return _mm_max_pd(a, b); }
HBVM_INLINE Pair min(Pair a, Pair b) { return _mm_min_pd(a, b); }
HBVM_INLINE Pair fma(Pair a, Pair b, Pair c) { return _mm_fmadd_pd(a, b, c); }
#else
using Pair = Pack;
#endif

// a if x > y, and otherwise b, with no branch.
HBVM_INLINE double if_greater(double x, double y, double a, double b) {
    return select(Pair{x, x} > Pair{y, y}, Pair{a, a}, Pair{b, b})[0];
}

#if defined(__AVX2__) || defined(HBVM_NEON_PACK)
HBVM_INLINE double fma(double a, double b, double c) { return __builtin_fma(a, b, c); }

// a b - product, exactly.
template <class T>
HBVM_INLINE T product_error(T a, T b, T product) {
    return fma(a, b, -product);
}
#else
HBVM_INLINE double fma(double a, double b, double c) { return a * b + c; }

HBVM_INLINE Pack leading_half(Pack x) {
    return bit_cast<Pack>(bit_cast<PackBits>(x) & -(std::int64_t{1} << 27));
}
HBVM_INLINE double leading_half(double x) { return leading_half(spread(x))[0]; }

// a b - product, from Dekker's products of halves.
template <class T>
HBVM_INLINE T product_error(T a, T b, T product) {
    const T a1 = leading_half(a), a2 = a - a1;
    const T b1 = leading_half(b), b2 = b - b1;
    return ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2;
}
#endif

template <int Distance, int... Lane>
HBVM_INLINE Pack shuffle(Pack a, Pack b) {
#if defined(HBVM_PLAIN_PACK)
    return {{(Lane + Distance < pack_size ? a : b)[(Lane + Distance) % pack_size]...}};
#elif defined(__clang__)
    return __builtin_shufflevector(a, b, (Lane + Distance)...);
#else
    return __builtin_shuffle(a, b, PackBits{(Lane + Distance)...});
#endif
}

// Cuts a and b into groups of `Group` lanes, and interleaves their even or their odd groups.
template <int Group, bool Odd>
HBVM_INLINE Pack interleave(Pack a, Pack b) {
    constexpr int shift = Odd ? Group : 0;
    constexpr auto from = [](int l) { return (l & Group) != 0 ? l - Group + pack_size : l; };
#if defined(__AVX512DQ__)
    return shuffle<shift, from(0), from(1), from(2), from(3), from(4), from(5), from(6), from(7)>(
        a, b);
#elif defined(__AVX2__)
    return shuffle<shift, from(0), from(1), from(2), from(3)>(a, b);
#else
    return shuffle<shift, from(0), from(1)>(a, b);
#endif
}

template <int Group = 1>
HBVM_INLINE void transpose(Pack *square) {
    if constexpr (Group < pack_size) {
#pragma GCC unroll 8
        for (int i = 0; i < pack_size; ++i)
            if ((i & Group) == 0) {
                const Pack a = square[i], b = square[i + Group];
                square[i] = interleave<Group, false>(a, b);
                square[i + Group] = interleave<Group, true>(a, b);
            }
        transpose<2 * Group>(square);
    }
}

template <int Group = pack_size / 2>
HBVM_INLINE double sum_of(Pack x) {
    if constexpr (Group == 0)
        return x[0];
    else
        return sum_of<Group / 2>(x + interleave<Group, true>(x, x));
}

template <int Group = pack_size / 2>
HBVM_INLINE double max_of(Pack x) {
    if constexpr (Group == 0)
        return x[0];
    else
        return max_of<Group / 2>(max(x, interleave<Group, true>(x, x)));
}

HBVM_INLINE double sum_of(double x) { return x; }
HBVM_INLINE double max_of(double x) { return x; }

HBVM_INLINE double *address(const LaneView &view, Index row, unsigned column) {
    return view.data + (column / lanes) * view.block_stride + row * lanes + column % lanes;
}

} // namespace hbvm::HBVM_VARIANT
