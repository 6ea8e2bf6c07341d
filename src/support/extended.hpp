#pragma once

#include <cfloat>

namespace hbvm {

static_assert(FLT_EVAL_METHOD != 2, "each operation must round to a double: use -mfpmath=sse");

// A number as the unevaluated sum of two doubles. `high` is what plain arithmetic gives, and `low`
// gathers the rounding errors, so a computation that would lose d of its 16 digits loses about 2d
// of 32. Only IEEE operations on doubles are used, so the bits are the same on every system.
// Operands must stay below 1e300.
struct Extended {
    constexpr Extended(double high = 0, double low = 0) // NOLINT(*-explicit-*)
        : high(high), low(low) {}
    constexpr explicit operator double() const { return high + low; }

    double high, low;
};

// a + b exactly (Knuth).
constexpr Extended extended_sum(double a, double b) {
    const double sum = a + b;
    const double b_part = sum - a;
    return {sum, (a - (sum - b_part)) + (b - b_part)};
}

// Two halves of 26 bits, whose products are exact (Veltkamp).
constexpr Extended halves(double x) {
    const double spread = x * (0x1p27 + 1);
    const double high = spread - (spread - x);
    return {high, x - high};
}

// a b exactly (Dekker).
constexpr Extended extended_product(double a, double b) {
    const double product = a * b;
    const Extended x = halves(a), y = halves(b);
    return {product,
            (((x.high * y.high - product) + x.high * y.low) + x.low * y.high) + x.low * y.low};
}

// The same number, with the nearest double as its high part.
constexpr Extended normalized(Extended x) { return extended_sum(x.high, x.low); }

// Times a power of two.
constexpr Extended scaled(Extended x, double factor) { return {factor * x.high, factor * x.low}; }

constexpr Extended operator-(Extended x) { return {-x.high, -x.low}; }

constexpr Extended operator+(Extended a, Extended b) {
    const Extended sum = extended_sum(a.high, b.high);
    return {sum.high, sum.low + (a.low + b.low)};
}

constexpr Extended operator-(Extended a, Extended b) { return a + -b; }

constexpr Extended operator*(Extended a, double b) {
    const Extended product = extended_product(a.high, b);
    return {product.high, product.low + a.low * b};
}

constexpr Extended operator*(double a, Extended b) { return b * a; }

constexpr Extended operator*(Extended a, Extended b) {
    const Extended product = a * b.high;
    return {product.high, product.low + a.high * b.low};
}

constexpr Extended operator/(Extended a, Extended b) {
    b = normalized(b);
    const double quotient = static_cast<double>(a) / b.high;
    return {quotient, static_cast<double>(a - b * quotient) / b.high};
}

constexpr Extended &operator+=(Extended &a, Extended b) { return a = a + b; }
constexpr Extended &operator*=(Extended &a, Extended b) { return a = a * b; }
constexpr Extended &operator/=(Extended &a, Extended b) { return a = a / b; }

// For constants x >= 1. Heron's iterates fall until they are within an ulp of the root.
constexpr Extended extended_root(double x) {
    double root = x;
    while ((root + x / root) / 2 < root)
        root = (root + x / root) / 2;
    return normalized({root, static_cast<double>(x - extended_product(root, root)) / (2 * root)});
}

} // namespace hbvm
