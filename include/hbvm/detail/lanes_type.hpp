/**
 * @file lanes_type.hpp
 * The type hbvm::Lanes, its arithmetic and its comparisons. Include <hbvm/lanes.hpp>.
 */
#ifndef HBVM_DETAIL_LANES_TYPE_HPP
#define HBVM_DETAIL_LANES_TYPE_HPP

#include <hbvm/detail/pack.hpp>
#include <hbvm/hbvm.h>

#include <type_traits>

namespace hbvm {
inline namespace HBVM_DETAIL_ISA {

/// @cond
namespace simd {

inline constexpr int packs = HBVM_LANES / width;

/// Applies f to the registers of its arguments, one position at a time.
template <class Result, class Function, class... Arguments>
HBVM_DETAIL_INLINE Result map(Function f, const Arguments &...arguments) {
    Result result;
    HBVM_DETAIL_UNROLL
    for (int i = 0; i < packs; ++i) {
        result.packs[i] = f(arguments.packs[i]...);
    }
    return result;
}

} // namespace simd
/// @endcond

/** The result of comparing Lanes: one truth value for each lane. */
struct LaneMask {
    /** The truth value of one lane. */
    bool operator[](int lane) const { return packs[lane / simd::width][lane % simd::width] != 0; }

    /// @cond
    simd::Mask packs[simd::packs];
    /// @endcond
};

/**
 * #HBVM_LANES doubles that compute as one number. An array of Lanes has the layout of the arrays
 * that a batch callback receives. A double converts to Lanes by filling every lane.
 */
struct Lanes {
    /** Leaves the lanes unset, as for a double. `Lanes{}` is zero. */
    Lanes() = default;

    /** Fills every lane with x. */
    HBVM_DETAIL_INLINE Lanes(double x) { // NOLINT(*-explicit-*, *-member-init)
        HBVM_DETAIL_UNROLL
        for (int i = 0; i < simd::packs; ++i) {
            packs[i] = simd::broadcast(x);
        }
    }

    /** One lane, counted from 0. */
    double &operator[](int lane) { return reinterpret_cast<double *>(packs)[lane]; }

    /** One lane, counted from 0. */
    double operator[](int lane) const { return reinterpret_cast<const double *>(packs)[lane]; }

    /// @cond
    simd::Pack packs[simd::packs];
    /// @endcond
};

static_assert(sizeof(Lanes) == HBVM_LANES * sizeof(double) && std::is_standard_layout_v<Lanes>);

/// @cond
#define HBVM_DETAIL_OPERATOR(Result, Operand, name, op)                                            \
    HBVM_DETAIL_INLINE Result operator name(const Operand &a, const Operand &b) {                  \
        return simd::map<Result>([](auto x, auto y) { return x op y; }, a, b);                     \
    }
#define HBVM_DETAIL_ARITHMETIC(op, assign)                                                         \
    HBVM_DETAIL_OPERATOR(Lanes, Lanes, op, op)                                                     \
    HBVM_DETAIL_INLINE Lanes &operator assign(Lanes &a, const Lanes &b) { return a = a op b; }

HBVM_DETAIL_ARITHMETIC(+, +=)
HBVM_DETAIL_ARITHMETIC(-, -=)
HBVM_DETAIL_ARITHMETIC(*, *=)
HBVM_DETAIL_ARITHMETIC(/, /=)
HBVM_DETAIL_OPERATOR(LaneMask, Lanes, ==, ==)
HBVM_DETAIL_OPERATOR(LaneMask, Lanes, !=, !=)
HBVM_DETAIL_OPERATOR(LaneMask, Lanes, <, <)
HBVM_DETAIL_OPERATOR(LaneMask, Lanes, <=, <=)
HBVM_DETAIL_OPERATOR(LaneMask, Lanes, >, >)
HBVM_DETAIL_OPERATOR(LaneMask, Lanes, >=, >=)
HBVM_DETAIL_OPERATOR(LaneMask, LaneMask, &&, &)
HBVM_DETAIL_OPERATOR(LaneMask, LaneMask, ||, |)

#undef HBVM_DETAIL_ARITHMETIC
#undef HBVM_DETAIL_OPERATOR

HBVM_DETAIL_INLINE Lanes operator+(const Lanes &a) { return a; }

HBVM_DETAIL_INLINE Lanes operator-(const Lanes &a) {
    return simd::map<Lanes>([](simd::Pack x) { return -x; }, a);
}

HBVM_DETAIL_INLINE LaneMask operator!(const LaneMask &mask) {
    return simd::map<LaneMask>([](simd::Mask m) { return ~m; }, mask);
}
/// @endcond

/** `mask ? a : b` in each lane. */
HBVM_DETAIL_INLINE Lanes select(const LaneMask &mask, const Lanes &a, const Lanes &b) {
    return simd::map<Lanes>([](auto... packs) { return simd::select(packs...); }, mask, a, b);
}

/** Whether every lane is true. */
HBVM_DETAIL_INLINE bool all(const LaneMask &mask) {
    simd::Mask every = mask.packs[0];
    HBVM_DETAIL_UNROLL
    for (int i = 1; i < simd::packs; ++i) {
        every &= mask.packs[i];
    }
    return simd::all(every);
}

/** Whether some lane is true. */
HBVM_DETAIL_INLINE bool any(const LaneMask &mask) { return !all(!mask); }

/** Calls a function of doubles on each lane in turn, for those that have no form on Lanes. */
template <class Function, class... Arguments>
auto lanewise(Function f, const Arguments &...arguments) {
    if constexpr ((std::is_arithmetic_v<Arguments> && ...)) {
        return f(arguments...);
    } else {
        Lanes result;
        for (int lane = 0; lane < HBVM_LANES; ++lane) {
            result[lane] = f(Lanes(arguments)[lane]...);
        }
        return result;
    }
}

/** The scalar form, so that one template serves double and Lanes. */
inline double select(bool condition, double a, double b) { return condition ? a : b; }

/** The scalar form. */
inline bool all(bool condition) { return condition; }

/** The scalar form. */
inline bool any(bool condition) { return condition; }

} // namespace HBVM_DETAIL_ISA
} // namespace hbvm

#endif
