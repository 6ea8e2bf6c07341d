#pragma once

namespace hbvm {

// Time as an unevaluated sum, so that adding steps loses nothing however far it is from zero.
// `rounded` is the nearest double, and is what callers and callbacks see.
struct Time {
    double rounded = 0;
    double remainder = 0;
};

// Knuth's two-sum: a + b exactly.
inline Time exact_sum(double a, double b) {
    const double sum = a + b;
    const double b_part = sum - a;
    return {sum, (a - (sum - b_part)) + (b - b_part)};
}

inline Time operator+(Time t, double h) {
    const Time sum = exact_sum(t.rounded, h);
    return exact_sum(sum.rounded, sum.remainder + t.remainder);
}

inline double operator-(Time a, Time b) {
    const Time difference = exact_sum(a.rounded, -b.rounded);
    return difference.rounded + (difference.remainder + (a.remainder - b.remainder));
}

inline double operator-(double a, Time b) { return Time{a, 0} - b; }

} // namespace hbvm
