// The elementary functions on one register, without branches or tables. Each reduces its argument
// exactly and sums a Taylor series to well below an ulp, so that only rounding errors remain, and
// those have no bias. The stated domains are checked by the callers in lanes.hpp.
#ifndef HBVM_DETAIL_ELEMENTARY_HPP
#define HBVM_DETAIL_ELEMENTARY_HPP

#include <hbvm/detail/wide.hpp>

/// @cond
namespace hbvm {
inline namespace HBVM_DETAIL_ISA {
namespace simd {

constexpr double inverse_factorial(int n) {
    double factorial = 1;
    for (int i = 2; i <= n; ++i) {
        factorial *= i;
    }
    return 1 / factorial;
}

constexpr double exp_term(int j) { return inverse_factorial(j); }
constexpr double cos_term(int j) { return inverse_factorial(2 * j); }
constexpr double sin_term(int j) { return inverse_factorial(2 * j + 1); }
constexpr double atanh_term(int j) { return 1.0 / (2 * j + 1); }

/// term(First) + term(First + Stride) x + ... up to term(Last), by Estrin's scheme.
template <double (*term)(int), int First, int Last, int Stride>
HBVM_DETAIL_INLINE Pack estrin(Pack x) {
    if constexpr (First + Stride > Last) {
        constexpr double coefficient = term(First);
        return broadcast(coefficient);
    } else {
        return multiply_add(x, estrin<term, First + Stride, Last, 2 * Stride>(x * x),
                            estrin<term, First, Last, 2 * Stride>(x * x));
    }
}

/// term(First) + term(First + 1) x + ... up to term(Last), with the largest term added last.
template <double (*term)(int), int First, int Last>
HBVM_DETAIL_INLINE Pack series(Pack x) {
    constexpr double leading = term(First);
    return multiply_add(x, estrin<term, First + 1, Last, 1>(x), broadcast(leading));
}

// The high part of ln 2 has 42 bits, so its product with any exponent is exact.
inline constexpr double ln2_high = 0x1.62e42fefa38p-1;
inline constexpr double ln2_low = 0x1.ef35793c7673p-45;

HBVM_DETAIL_INLINE Wide ln2() { return wide(0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56); }
HBVM_DETAIL_INLINE Wide log2_e() { return wide(0x1.71547652b82fep0, 0x1.777d0ffda0d24p-56); }
HBVM_DETAIL_INLINE Wide log10_e() { return wide(0x1.bcb7b1526e50ep-2, 0x1.95355baaafad3p-57); }
HBVM_DETAIL_INLINE Wide half_pi() { return wide(0x1.921fb54442d18p0, 0x1.1a62633145c07p-54); }
HBVM_DETAIL_INLINE Wide one_third() { return wide(0x1.5555555555555p-2, 0x1.5555555555555p-56); }

/// e^x = 2^exponent (1 + excess).
struct Exponential {
    Pack exponent;
    Wide excess;
};

/// x = n ln 2 + r with |r| <= ln 2 / 2, and e^r - 1 = r + r^2 (1/2! + r/3! + ...).
HBVM_DETAIL_INLINE Exponential exponential(Wide x) {
    const Pack n = nearest(x.high * log2_e().high);
    const Wide r = ordered_sum(x.high - n * ln2_high, x.low - n * ln2_low);
    const Pack tail = multiply_add(r.high * r.high, series<exp_term, 2, 14>(r.high),
                                   multiply_add(r.low, r.high, r.low));
    return {n, {r.high, tail}};
}

/// For |x| < 1400. Two factors make up 2^n, so that the result overflows and underflows rightly.
HBVM_DETAIL_INLINE Pack exp(Wide x) {
    const auto [n, excess] = exponential(x);
    const Wide sum = ordered_sum(broadcast(1), excess.high);
    const Pack half = nearest(0.5 * n);
    return (sum.high + (sum.low + excess.low)) * power_of_two(half) * power_of_two(n - half);
}

/// For |x| < 600: e^x - 1 = (2^n - 1) + 2^n excess.
HBVM_DETAIL_INLINE Wide expm1(Pack x) {
    const auto [n, excess] = exponential(wide(x));
    const Pack scale = power_of_two(n);
    return normalized(exact_sum(scale, broadcast(-1)) +
                      Wide{scale * excess.high, scale * excess.low});
}

/// ln x = exponent ln 2 + 2 atanh s.
struct Logarithm {
    Pack exponent;
    Wide s;
};

/// For normal x > 0: x = 2^n m with 1/2 <= m^2 < 2, and s = (m - 1) / (m + 1).
HBVM_DETAIL_INLINE Logarithm logarithm(Pack x) {
    const Bits least = as_bits(broadcast(0x1.6a09e667f3bcdp-1));
    const Bits shifted = as_bits(x) + (as_bits(broadcast(1)) - least);
    const Pack m = as_pack(((shifted << 12) >> 12) + least);
    const Pack n = as_pack((shifted >> 52) | as_bits(broadcast(0x1p52))) - (0x1p52 + 1023);
    return {n, wide(m - 1.0) / ordered_sum(broadcast(1), m)};
}

/// n ln 2 + 2 atanh_s, normalized.
HBVM_DETAIL_INLINE Wide assemble_log(Pack n, Wide atanh_s) {
    const Wide sum = ordered_sum(n * ln2_high, 2.0 * atanh_s.high);
    return ordered_sum(sum.high, sum.low + (n * ln2_low + 2.0 * atanh_s.low));
}

/// To about 58 bits: atanh s = s + s^3 (1/3 + s^2/5 + ...).
HBVM_DETAIL_INLINE Wide log(Pack x) {
    const auto [n, s] = logarithm(x);
    const Pack square = s.high * s.high;
    const Pack tail = multiply_add(s.high * square, series<atanh_term, 1, 11>(square),
                                   multiply_add(s.low, square, s.low));
    return assemble_log(n, {s.high, tail});
}

/// To about 65 bits, for powers, which multiply the error by up to 745.
HBVM_DETAIL_INLINE Wide precise_log(Pack x) {
    const auto [n, s] = logarithm(x);
    const Wide square = s * s;
    const Wide factor = ordered_sum(
        one_third().high,
        multiply_add(rounded(square), series<atanh_term, 2, 13>(rounded(square)), one_third().low));
    return assemble_log(n, s + square * s * factor);
}

/// For finite x > -1: ln(high + low) = ln high + low / high.
HBVM_DETAIL_INLINE Pack log1p(Pack x) {
    const Wide sum = exact_sum(broadcast(1), x);
    const Pack near_zero = x - 0.5 * x * x;
    return select(abs(x) < 0x1p-30, near_zero, rounded(log(sum.high) + sum.low / sum.high));
}

/// x = quadrant pi/2 + r.
struct Angle {
    Bits quadrant;
    Wide sin_r;
    Wide cos_r;
};

/// For |x| <= 2^20. pi/2 is cut into parts of 33 bits, whose products with n are exact.
HBVM_DETAIL_INLINE Angle angle(Pack x) {
    const Pack n = nearest(x * 0x1.45f306dc9c883p-1);
    Wide reduced = exact_sum(x - n * 0x1.921fb544p0, n * -0x1.0b4611a6p-34);
    reduced = reduced + n * -0x1.3198a2ep-69;
    const auto [r, r_low] = Wide{reduced.high, reduced.low - n * 0x1.b839a252049c1p-104};

    // sin r = r - r^3 (1/3! - r^2/5! + ...) and cos r = 1 - r^2/2 + r^4 (1/4! - r^2/6! + ...).
    const auto [z, z_low] = exact_product(r, r);
    const Wide head = ordered_sum(broadcast(1), -0.5 * z);
    const Pack cube = multiply_add(r, z, r * z_low);
    const Pack sin_tail = multiply_add(-cube, series<sin_term, 1, 8>(-z), r_low * head.high);
    const Pack cos_tail =
        multiply_add(z * z, series<cos_term, 2, 9>(-z), head.low - (0.5 * z_low + r * r_low));
    return {low_bits(n), {r, sin_tail}, {head.high, cos_tail}};
}

/// sin(x + quarters pi/2).
HBVM_DETAIL_INLINE Pack shifted_sin(Pack x, unsigned quarters) {
    const Angle a = angle(x);
    const Bits quadrant = a.quadrant + quarters;
    return flip_sign(select(top_bit(quadrant << 63), rounded(a.cos_r), rounded(a.sin_r)),
                     quadrant << 62);
}

HBVM_DETAIL_INLINE Pack tan(Pack x) {
    const Angle a = angle(x);
    const Mask odd = top_bit(a.quadrant << 63);
    return rounded(normalized(select(odd, -a.cos_r, a.sin_r)) /
                   normalized(select(odd, a.sin_r, a.cos_r)));
}

/// For 0 <= a <= b: atan(a/b) = atan c + atan t, with t = (a - c b) / (b + c a). Taking c from
/// {0, 1/2, 1} makes the products and the difference exact, and leaves |t| <= 1/4.
HBVM_DETAIL_INLINE Wide atan_of_fraction(Wide a, Wide b) {
    const Mask flat = a.high < 0.25 * b.high;
    const Mask middle = a.high < 0.71875 * b.high;
    const Pack c = select(flat, Pack{}, select(middle, broadcast(0.5), broadcast(1)));
    const Wide atan_c = select(flat, wide(0, 0),
                               select(middle, wide(0x1.dac670561bb4fp-2, 0x1.a2b7f222f65e2p-56),
                                      Wide{0.5 * half_pi().high, 0.5 * half_pi().low}));
    const Wide t = Wide{a.high - c * b.high, a.low - c * b.low} / (b + Wide{c * a.high, c * a.low});
    const Pack z = -t.high * t.high;
    return atan_c + Wide{t.high, multiply_add(t.high * z, series<atanh_term, 1, 14>(z),
                                              multiply_add(t.low, z, t.low))};
}

/// The angle of (x, y), or of (-x, y) where `left`, for x, y >= 0 and far from the ends of the
/// range of doubles.
HBVM_DETAIL_INLINE Pack polar_angle(Wide y, Wide x, Mask left) {
    const Mask steep = y.high > x.high;
    Wide theta = atan_of_fraction(select(steep, x, y), select(steep, y, x));
    theta = select(steep, half_pi() + -theta, theta);
    return rounded(select(left, Wide{2.0 * half_pi().high, 2.0 * half_pi().low} + -theta, theta));
}

/// sqrt(1 - x^2) for |x| < 1.
HBVM_DETAIL_INLINE Wide complement(Pack x) {
    return sqrt(normalized(-exact_product(x, x) + broadcast(1)));
}

} // namespace simd
} // namespace HBVM_DETAIL_ISA
} // namespace hbvm
/// @endcond

#endif
