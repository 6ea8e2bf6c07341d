/**
 * @file lanes.hpp
 * hbvm::Lanes, a number type of eight lanes, and its maths functions.
 *
 * The functions have the names and the special values of those in `<cmath>`, and argument-dependent
 * lookup finds them: an unqualified `sqrt(x)` serves both double and Lanes. Their errors are below
 * one ulp and have no bias. A lane's result never depends on the other lanes.
 */
#ifndef HBVM_LANES_HPP
#define HBVM_LANES_HPP

#include <hbvm/detail/elementary.hpp>
#include <hbvm/detail/lanes_type.hpp>

#include <cfloat>
#include <cmath>

namespace hbvm {
inline namespace HBVM_DETAIL_ISA {

/// @cond
namespace simd {

// A compiler that may reorder sums would optimise the exact arithmetic of the kernels away.
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(_M_FP_FAST) ||              \
    FLT_EVAL_METHOD == 2
inline constexpr bool exact_arithmetic = false;
#else
inline constexpr bool exact_arithmetic = true;
#endif

template <class... Arguments>
using Scalar = double (*)(decltype(Arguments{}[0] + 0.0)...);

template <class... Arguments>
HBVM_DETAIL_COLD Lanes patched(Lanes result, LaneMask usual, Scalar<Arguments...> scalar,
                               Arguments... x) {
    for (int lane = 0; lane < HBVM_LANES; ++lane) {
        if (!usual[lane]) {
            result[lane] = scalar(x[lane]...);
        }
    }
    return result;
}

/// `kernel` in the lanes that are `usual`, and the C library's `scalar` in the others.
template <class Kernel, class... Arguments>
HBVM_DETAIL_INLINE Lanes evaluate(const LaneMask &usual, Kernel kernel, Scalar<Arguments...> scalar,
                                  const Arguments &...x) {
    if constexpr (!exact_arithmetic) {
        return lanewise(scalar, x...);
    }
    const auto result = map<Lanes>(kernel, x...);
    return hbvm::all(usual) ? result : patched(result, usual, scalar, x...);
}

/// Where sinh and cosh are e^|x| / 2, which the C library rounds more than once.
inline bool is_far(double x) { return exact_arithmetic && std::abs(x) >= 600 && std::abs(x) < 711; }

inline double half_exp(double x) { return exp(wide(std::abs(x) - ln2_high, -ln2_low))[0]; }

HBVM_DETAIL_INLINE LaneMask between(const Lanes &x, double least, double greatest) {
    return x >= least && x <= greatest;
}

HBVM_DETAIL_INLINE LaneMask positive_normal(const Lanes &x) { return between(x, DBL_MIN, DBL_MAX); }

/// Whether x > 0 can be squared exactly, as a sum of two doubles.
HBVM_DETAIL_INLINE LaneMask moderate(const Lanes &x) { return between(x, 0x1p-450, 0x1p450); }

} // namespace simd
/// @endcond

/** @name Exact and correctly rounded functions
 * @{ */

/** The square root. */
HBVM_DETAIL_INLINE Lanes sqrt(const Lanes &x) {
    return simd::map<Lanes>([](simd::Pack v) { return simd::sqrt(v); }, x);
}

/** a b + c with one rounding. Slow without the instruction, as it is for doubles. */
HBVM_DETAIL_INLINE Lanes fma(const Lanes &a, const Lanes &b, const Lanes &c) {
    return simd::map<Lanes>([](auto... v) { return simd::fma(v...); }, a, b, c);
}

/** The absolute value. */
HBVM_DETAIL_INLINE Lanes abs(const Lanes &x) {
    return simd::map<Lanes>([](simd::Pack v) { return simd::abs(v); }, x);
}

/** The absolute value. */
HBVM_DETAIL_INLINE Lanes fabs(const Lanes &x) { return abs(x); }

/** The size of x with the sign of `sign`. */
HBVM_DETAIL_INLINE Lanes copysign(const Lanes &x, const Lanes &sign) {
    return simd::map<Lanes>([](auto... v) { return simd::copysign(v...); }, x, sign);
}

/** Which lanes are NaN. */
HBVM_DETAIL_INLINE LaneMask isnan(const Lanes &x) { return !(abs(x) >= 0.0); }

/** Which lanes are neither infinite nor NaN. */
HBVM_DETAIL_INLINE LaneMask isfinite(const Lanes &x) { return abs(x) <= DBL_MAX; }

/** `b < a ? b : a`, as `std::min`. */
HBVM_DETAIL_INLINE Lanes min(const Lanes &a, const Lanes &b) {
    return simd::map<Lanes>([](auto... v) { return simd::min(v...); }, a, b);
}

/** `a < b ? b : a`, as `std::max`. */
HBVM_DETAIL_INLINE Lanes max(const Lanes &a, const Lanes &b) {
    return simd::map<Lanes>([](auto... v) { return simd::max(v...); }, a, b);
}

/** The lesser, ignoring a NaN. */
HBVM_DETAIL_INLINE Lanes fmin(const Lanes &a, const Lanes &b) {
    return select(isnan(a), b, min(a, b));
}

/** The greater, ignoring a NaN. */
HBVM_DETAIL_INLINE Lanes fmax(const Lanes &a, const Lanes &b) {
    return select(isnan(a), b, max(a, b));
}

/** The nearest integer; ties go to the even one. */
inline Lanes rint(const Lanes &x) {
    const auto kernel = [](simd::Pack v) { return simd::copysign(simd::nearest(v), v); };
    return simd::evaluate(abs(x) < 0x1p51, kernel, std::rint, x);
}

/** The greatest integer not above x. */
inline Lanes floor(const Lanes &x) {
    const Lanes n = rint(x);
    return select(n > x, n - 1.0, n);
}

/** The least integer not below x. */
inline Lanes ceil(const Lanes &x) { return -floor(-x); }

/** The integer part. */
inline Lanes trunc(const Lanes &x) { return copysign(floor(abs(x)), x); }

/** The nearest integer; ties go away from zero. */
inline Lanes round(const Lanes &x) {
    const Lanes n = floor(abs(x));
    return copysign(select(abs(x) - n >= 0.5, n + 1.0, n), x);
}

/** @} */

/** @name Exponentials, logarithms and powers
 * @{ */

/** e^x. */
inline Lanes exp(const Lanes &x) {
    const auto kernel = [](simd::Pack v) { return simd::exp(simd::wide(v)); };
    return simd::evaluate(!isnan(x), kernel, std::exp, min(max(x, -750.0), 750.0));
}

/** 2^x. */
inline Lanes exp2(const Lanes &x) {
    const auto kernel = [](simd::Pack v) { return simd::exp(simd::ln2() * v); };
    return simd::evaluate(!isnan(x), kernel, std::exp2, min(max(x, -1100.0), 1100.0));
}

/** e^x - 1. */
inline Lanes expm1(const Lanes &x) {
    const auto kernel = [](simd::Pack v) { return simd::copysign(simd::expm1(v).high, v); };
    return simd::evaluate(x < 600.0, kernel, std::expm1, max(x, -50.0));
}

/** The natural logarithm. */
inline Lanes log(const Lanes &x) {
    const auto kernel = [](simd::Pack v) { return simd::log(v).high; };
    return simd::evaluate(simd::positive_normal(x), kernel, std::log, x);
}

/** The logarithm to base 2. */
inline Lanes log2(const Lanes &x) {
    const auto kernel = [](simd::Pack v) { return rounded(simd::log(v) * simd::log2_e()); };
    return simd::evaluate(simd::positive_normal(x), kernel, std::log2, x);
}

/** The logarithm to base 10. */
inline Lanes log10(const Lanes &x) {
    const auto kernel = [](simd::Pack v) { return rounded(simd::log(v) * simd::log10_e()); };
    return simd::evaluate(simd::positive_normal(x), kernel, std::log10, x);
}

/** ln(1 + x). */
inline Lanes log1p(const Lanes &x) {
    const auto kernel = [](simd::Pack v) { return simd::log1p(v); };
    return simd::evaluate(simd::positive_normal(1.0 + x), kernel, std::log1p, x);
}

/** x^y. Products and sqrt() are several times faster for small whole and half powers. */
inline Lanes pow(const Lanes &x, const Lanes &y) {
    const auto kernel = [](simd::Pack base, simd::Pack power) {
        using namespace simd;
        const Wide exponent = precise_log(simd::abs(base)) * power;
        const Wide saturated = wide(simd::copysign(broadcast(750), exponent.high));
        const Pack size = simd::exp(select(simd::abs(exponent.high) < 750.0, exponent, saturated));
        return flip_sign(size, as_bits(base) & (low_bits(power) << 63));
    };
    const LaneMask whole = (y + simd::integer_shift) - simd::integer_shift == y;
    const LaneMask usual = simd::positive_normal(select(whole, abs(x), x)) && abs(y) < 0x1p51;
    return simd::evaluate(usual, kernel, std::pow, x, y);
}

/** The cube root. */
inline Lanes cbrt(const Lanes &x) {
    const auto kernel = [](simd::Pack v) {
        return simd::copysign(simd::exp(simd::log(simd::abs(v)) * simd::one_third()), v);
    };
    return simd::evaluate(simd::positive_normal(abs(x)), kernel, std::cbrt, x);
}

/** sqrt(x^2 + y^2), without overflow or underflow on the way. */
inline Lanes hypot(const Lanes &x, const Lanes &y) {
    const auto kernel = [](simd::Pack a, simd::Pack b) {
        return simd::sqrt(rounded(simd::exact_product(a, a) + simd::exact_product(b, b)));
    };
    return simd::evaluate(simd::moderate(abs(x) + abs(y)), kernel, std::hypot, x, y);
}

/** @} */

/** @name Trigonometric and hyperbolic functions
 * Arguments of sin(), cos() and tan() above 2^20 are as accurate, but take the scalar path.
 * @{ */

/** The sine. */
inline Lanes sin(const Lanes &x) {
    const auto kernel = [](simd::Pack v) {
        return simd::flip_sign(simd::shifted_sin(simd::abs(v), 0), simd::as_bits(v));
    };
    return simd::evaluate(abs(x) <= 0x1p20, kernel, std::sin, x);
}

/** The cosine. */
inline Lanes cos(const Lanes &x) {
    const auto kernel = [](simd::Pack v) { return simd::shifted_sin(simd::abs(v), 1); };
    return simd::evaluate(abs(x) <= 0x1p20, kernel, std::cos, x);
}

/** The tangent. */
inline Lanes tan(const Lanes &x) {
    const auto kernel = [](simd::Pack v) {
        return simd::flip_sign(simd::tan(simd::abs(v)), simd::as_bits(v));
    };
    return simd::evaluate(abs(x) <= 0x1p20, kernel, std::tan, x);
}

/** The angle of the point (x, y), from -pi to pi. */
inline Lanes atan2(const Lanes &y, const Lanes &x) {
    const auto kernel = [](simd::Pack up, simd::Pack right) {
        using namespace simd;
        const Pack size = polar_angle(wide(simd::abs(up)), wide(simd::abs(right)), right < 0.0);
        return simd::copysign(size, up);
    };
    const LaneMask usual = simd::moderate(abs(x) + abs(y)) && (y == 0.0 || simd::moderate(abs(y)));
    return simd::evaluate(usual, kernel, std::atan2, y, x);
}

/** The inverse tangent. */
inline Lanes atan(const Lanes &x) { return atan2(x, 1.0); }

/** The inverse sine. */
inline Lanes asin(const Lanes &x) {
    const auto kernel = [](simd::Pack v) {
        using namespace simd;
        return simd::copysign(polar_angle(wide(simd::abs(v)), complement(v), Mask{}), v);
    };
    return simd::evaluate(abs(x) < 1.0, kernel, std::asin, x);
}

/** The inverse cosine. */
inline Lanes acos(const Lanes &x) {
    const auto kernel = [](simd::Pack v) {
        return simd::polar_angle(simd::complement(v), simd::wide(simd::abs(v)), v < 0.0);
    };
    return simd::evaluate(abs(x) < 1.0, kernel, std::acos, x);
}

/** The hyperbolic sine, (u + u / (u + 1)) / 2 with u = e^|x| - 1. */
inline Lanes sinh(const Lanes &x) {
    const auto kernel = [](simd::Pack v) {
        const simd::Wide u = simd::expm1(simd::abs(v));
        return simd::copysign(0.5 * rounded(u + u / (u + simd::broadcast(1))), v);
    };
    const auto scalar = [](double v) {
        return simd::is_far(v) ? std::copysign(simd::half_exp(v), v) : std::sinh(v);
    };
    return simd::evaluate(abs(x) < 600.0, kernel, scalar, x);
}

/** The hyperbolic cosine, (u + 1 / u) / 2 with u = e^|x|. */
inline Lanes cosh(const Lanes &x) {
    const auto kernel = [](simd::Pack v) {
        const simd::Wide u = simd::expm1(simd::abs(v)) + simd::broadcast(1);
        return 0.5 * rounded(u + simd::wide(1, 0) / u);
    };
    const auto scalar = [](double v) { return simd::is_far(v) ? simd::half_exp(v) : std::cosh(v); };
    return simd::evaluate(abs(x) < 600.0, kernel, scalar, x);
}

/** The hyperbolic tangent, u / (u + 2) with u = e^(2 |x|) - 1. */
inline Lanes tanh(const Lanes &x) {
    const auto kernel = [](simd::Pack v) {
        const simd::Wide u = simd::expm1(2.0 * simd::min(simd::abs(v), simd::broadcast(20)));
        return simd::copysign(rounded(u / (u + simd::broadcast(2))), v);
    };
    return simd::evaluate(!isnan(x), kernel, std::tanh, x);
}

/** @} */

} // namespace HBVM_DETAIL_ISA
} // namespace hbvm

#endif
