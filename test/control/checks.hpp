// Comparisons that print their numbers when they fail. Include this last, as CMocka asks.
#pragma once

#include <cmath>

#include "cpp/cmocka.hpp"

inline void check_below(double low, double high, bool may_equal, const char *file, int line) {
    if (low < high || (may_equal && low == high))
        return;
    print_error("%.17g is not below %.17g\n", low, high);
    _fail(file, line);
}

#define assert_below(low, high) check_below(low, high, false, __FILE__, __LINE__)
#define assert_at_most(low, high) check_below(low, high, true, __FILE__, __LINE__)
// For what goes through rough_power(), a few times.
#define assert_about(value, expected) assert_below(std::abs((value) / (expected)-1), 3e-3)
#define assert_close(value, expected) assert_below(std::abs((value) / (expected)-1), 1e-12)
