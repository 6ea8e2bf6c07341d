#pragma once

// Powers to three digits, for choices that need no more. They take a third of the time of
// std::pow, on which the next step waits, and have the same bits on every system.

#include "support/numbers.hpp"

#include <cstdint>
#include <cstring>

namespace hbvm {

constexpr double ln_2 = 0.6931471805599453;

// Of a positive x. The polynomial is exact at both ends of a binade, so the result is continuous.
inline double rough_log2(double x) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &x, sizeof bits);
    const auto exponent = static_cast<int>(bits >> 52) - 1023;
    bits = (bits & ((std::uint64_t{1} << 52) - 1)) | (std::uint64_t{1023} << 52);
    std::memcpy(&x, &bits, sizeof bits);
    const double u = x - 1;
    return (exponent + u) + (u * (1 - u)) * (0.42286 - 0.15639 * u);
}

// Of an x within 1000 of zero; others count as that.
inline double rough_exp2(double x) {
    constexpr double most = 1000, bias = 1023;
    const double biased = std::min(most, std::max(-most, x)) + bias;
    const auto whole = static_cast<std::int64_t>(biased);
    const std::uint64_t bits = static_cast<std::uint64_t>(whole) << 52;
    double scale = 0;
    std::memcpy(&scale, &bits, sizeof bits);
    const double u = biased - static_cast<double>(whole);
    return scale * ((1 + u) - (u * (1 - u)) * (0.30457 + 0.07826 * u));
}

// For x >= 0 and a power that is not 0.
inline double rough_power(double x, double power) {
    if (x == 0 || x == infinity)
        return (x == 0) == (power > 0) ? 0 : infinity;
    return rough_exp2(power * rough_log2(x));
}

} // namespace hbvm
