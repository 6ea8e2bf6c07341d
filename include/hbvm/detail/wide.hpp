// Numbers held as a sum of two doubles, which let a maths function round only once, at its end.
#ifndef HBVM_DETAIL_WIDE_HPP
#define HBVM_DETAIL_WIDE_HPP

#include <hbvm/detail/pack.hpp>

/// @cond
namespace hbvm {
inline namespace HBVM_DETAIL_ISA {
namespace simd {

struct Wide {
    Pack high;
    Pack low;
};

HBVM_DETAIL_INLINE Wide wide(double high, double low) { return {broadcast(high), broadcast(low)}; }
HBVM_DETAIL_INLINE Wide wide(Pack x) { return {x, Pack{}}; }
HBVM_DETAIL_INLINE Pack rounded(Wide x) { return x.high + x.low; }

/// a + b exactly, for |a| >= |b| or a = 0 (Dekker).
HBVM_DETAIL_INLINE Wide ordered_sum(Pack a, Pack b) {
    const Pack sum = a + b;
    return {sum, (a - sum) + b};
}

/// a + b exactly (Knuth).
HBVM_DETAIL_INLINE Wide exact_sum(Pack a, Pack b) {
    const Pack sum = a + b;
    const Pack part_of_b = sum - a;
    return {sum, (a - (sum - part_of_b)) + (b - part_of_b)};
}

/// x as two halves of 26 bits, whose products are exact (Veltkamp).
HBVM_DETAIL_INLINE Wide halves(Pack x) {
    const Pack scaled = x * (0x1p27 + 1);
    const Pack high = scaled - (scaled - x);
    return {high, x - high};
}

/// a b exactly.
HBVM_DETAIL_INLINE Wide exact_product(Pack a, Pack b) {
    const Pack product = a * b;
    if constexpr (has_fma) {
        return {product, fma(a, b, -product)};
    }
    const Wide x = halves(a);
    const Wide y = halves(b);
    return {product,
            ((x.high * y.high - product) + x.high * y.low + x.low * y.high) + x.low * y.low};
}

/// The same number, with its low part below an ulp of its high part.
HBVM_DETAIL_INLINE Wide normalized(Wide x) { return ordered_sum(x.high, x.low); }

HBVM_DETAIL_INLINE Wide operator-(Wide x) { return {-x.high, -x.low}; }

HBVM_DETAIL_INLINE Wide operator+(Wide a, Wide b) {
    const Wide sum = exact_sum(a.high, b.high);
    return {sum.high, sum.low + (a.low + b.low)};
}

HBVM_DETAIL_INLINE Wide operator+(Wide a, Pack b) {
    const Wide sum = exact_sum(a.high, b);
    return {sum.high, sum.low + a.low};
}

// Products, quotients and roots take normalized operands.

HBVM_DETAIL_INLINE Wide operator*(Wide a, Pack b) {
    const Wide product = exact_product(a.high, b);
    return {product.high, multiply_add(a.low, b, product.low)};
}

HBVM_DETAIL_INLINE Wide operator*(Wide a, Wide b) {
    const Wide product = a * b.high;
    return {product.high, multiply_add(a.high, b.low, product.low)};
}

HBVM_DETAIL_INLINE Wide operator/(Wide a, Wide b) {
    const Pack inverse = 1.0 / b.high;
    const Pack quotient = a.high * inverse;
    const Wide back = b * quotient;
    return {quotient, ((a.high - back.high) + (a.low - back.low)) * inverse};
}

HBVM_DETAIL_INLINE Wide sqrt(Wide x) {
    const Pack root = sqrt(x.high);
    const Wide back = exact_product(root, root);
    return {root, ((x.high - back.high) + (x.low - back.low)) / (root + root)};
}

HBVM_DETAIL_INLINE Wide select(Mask m, Wide a, Wide b) {
    return {select(m, a.high, b.high), select(m, a.low, b.low)};
}

} // namespace simd
} // namespace HBVM_DETAIL_ISA
} // namespace hbvm
/// @endcond

#endif
