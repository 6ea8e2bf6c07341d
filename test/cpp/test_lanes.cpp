// hbvm::Lanes against long double and the C library. Built once for each instruction set.
// An optional argument multiplies the number of samples and prints the measured errors.
#include <hbvm/lanes.hpp>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <random>
#include <vector>

#include "cmocka.hpp"

namespace {

using hbvm::Lanes;

constexpr double inf = std::numeric_limits<double>::infinity();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr long double half_pi = 1.57079632679489661923132169163975144L;

// Where long double is only a double, the reference has errors of its own, as large as those of the
// C library. A bias cannot be seen then.
constexpr bool has_exact_reference = LDBL_MANT_DIG >= 64;
constexpr double most_ulps = has_exact_reference ? 1 : 4;
constexpr double most_bias = has_exact_reference ? 0.05 : most_ulps;

long effort = 1;

struct Function {
    const char *name;
    Lanes (*lanes)(const Lanes &, const Lanes &);
    double (*scalar)(double, double);
    long double (*reference)(long double, long double);
};

// One generic lambda serves all three types, as a user's template does.
template <class Generic>
Function function(const char *name, Generic generic) {
    static const Generic f = generic;
    return {name, [](const Lanes &x, const Lanes &y) -> Lanes { return f(x, y); },
            [](double x, double y) -> double { return f(x, y); },
            [](long double x, long double y) -> long double { return f(x, y); }};
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define CALL(name, ...)                                                                            \
    function(#name, [](auto x, [[maybe_unused]] auto y) {                                          \
        using std::name;                                                                           \
        return name(__VA_ARGS__);                                                                  \
    })
// NOLINTEND(bugprone-macro-parentheses)

// MinGW's own versions of these are off by many ulps, so they cannot judge those of Lanes.
bool lacks_reference([[maybe_unused]] const Function &f) {
#ifdef __MINGW32__
    for (const char *name : {"sin", "cos", "tan", "acos", "round"}) {
        if (std::strcmp(f.name, name) == 0) {
            return true;
        }
    }
#endif
    return false;
}

// Uniform; or, if geometric, uniform in the logarithm.
struct Range {
    double least = 0;
    double greatest = 0;
    bool geometric = false;

    double draw(std::mt19937_64 &random) const {
        const long double u = std::ldexp(static_cast<long double>(random()), -64);
        const long double a = least;
        const long double b = greatest;
        return static_cast<double>(geometric ? a * std::exp(u * std::log(b / a)) : a + u * (b - a));
    }
};

struct Case {
    Function f;
    std::vector<Range> x;
    std::vector<Range> y = {Range{}};
};

const std::vector<Case> &rounding_cases() {
    const Range tiny{1e-300, 1e-3, true};
    const Range small{1e-18, 1, true};
    const Range positive{1e-307, 1e308, true};
    const std::vector<Range> angles{tiny,        {0, 0.8},   {0.7, 0.9},      {-7, 7},
                                    {-1e6, 1e6}, {1e5, 1e7}, {1, 1e308, true}};
    const std::vector<Range> logs{positive, {0.7, 1}, {1, 1.42}, {1.4, 4}, {0.999, 1.001}};
    const std::vector<Range> hyperbolic{tiny, small, {0, 0.5}, {-2, 2}, {-15, 15}};
    const std::vector<Range> sines{tiny, small, {-1, 1}, {0.2, 0.3}, {0.9999, 1}};
    static const std::vector<Case> cases{
        {CALL(exp, x), {small, {-0.4, 0}, {0, 0.4}, {-10, 10}, {-745, 709.7}}},
        {CALL(exp2, x), {small, {-1, 1}, {-1074, 1023.9}}},
        {CALL(expm1, x), {tiny, small, {-0.4, 0}, {0.3, 0.5}, {-30, 40}, {0, 709}}},
        {CALL(log, x), logs},
        {CALL(log2, x), logs},
        {CALL(log10, x), logs},
        {CALL(log1p, x), {small, positive, {-1, 0}, {0, 2}}},
        {CALL(pow, x, y), {{0, 2}, {1e-30, 1e30, true}}, {{-10, 10}, {-1.5, -1.5}}},
        {CALL(pow, x, y), {{0.7, 0.72}, {1.4, 1.42}}, {{-1980, 1980}}},
        {CALL(pow, x, y), {{-3, 3}}, {{7, 7}, {-12, -12}}},
        {CALL(pow, x, y), {{1 - 1e-12, 1 + 1e-12}}, {{-7e14, 7e14}}},
        {CALL(cbrt, x), {positive, {-8, 8}}},
        {CALL(hypot, x, y), {{-2, 2}, positive}, {{-2, 2}, positive}},
        {CALL(sin, x), angles},
        {CALL(cos, x), angles},
        {CALL(tan, x), angles},
        {CALL(atan, x), {tiny, {0.2, 0.3}, {-2, 2}, {1, 1e15, true}}},
        {CALL(atan2, x, y), {{-1, 1}, {1e-6, 1e6, true}}, {{-1, 1}, {1e-6, 1e6, true}}},
        {CALL(asin, x), sines},
        {CALL(acos, x), {{1e-14, 1, true}, {-1, 1}, {0.9999, 1}, {-1, -0.9999}}},
        {CALL(sinh, x), hyperbolic},
        {CALL(cosh, x), hyperbolic},
        {CALL(tanh, x), hyperbolic},
        {CALL(sinh, x), {{-710, 710}}},
        {CALL(cosh, x), {{-710, 710}}},
    };
    return cases;
}

// Positive when the result is too large in size.
double error_in_ulps(double result, long double exact) {
    const int exponent = std::max(std::ilogb(exact), DBL_MIN_EXP - 1);
    const long double error = std::ldexp(result - exact, DBL_MANT_DIG - 1 - exponent);
    return static_cast<double>(exact < 0 ? -error : error);
}

bool same(double a, double b) {
    return std::isnan(a) ? std::isnan(b) : a == b && std::signbit(a) == std::signbit(b);
}

struct Errors {
    double largest = 0;
    double bias = 0;
};

// The bias is the mean error less that of correct rounding, which is not 0 where a function is
// flat.
Errors measure(const Function &f, const Range &x_range, const Range &y_range) {
    std::mt19937_64 random(1); // NOLINT(cert-msc*)
    const long batches = 1000 * effort;
    Errors errors;
    for (long batch = 0; batch < batches; ++batch) {
        Lanes x;
        Lanes y;
        for (int lane = 0; lane < HBVM_LANES; ++lane) {
            x[lane] = x_range.draw(random);
            y[lane] = y_range.draw(random);
        }
        const Lanes result = f.lanes(x, y);
        for (int lane = 0; lane < HBVM_LANES; ++lane) {
            const long double exact = f.reference(x[lane], y[lane]);
            const double error = error_in_ulps(result[lane], exact);
            errors.largest = std::max(errors.largest, std::abs(error));
            errors.bias += error - error_in_ulps(static_cast<double>(exact), exact);
        }
    }
    errors.bias = std::abs(errors.bias) / static_cast<double>(batches * HBVM_LANES);
    return errors;
}

void errors_are_below_an_ulp_and_unbiased(void ** /*state*/) {
    bool passed = true;
    for (const Case &c : rounding_cases()) {
        if (lacks_reference(c.f)) {
            continue;
        }
        Errors worst;
        for (const Range &x : c.x) {
            for (const Range &y : c.y) {
                const Errors errors = measure(c.f, x, y);
                worst = {std::max(worst.largest, errors.largest),
                         std::max(worst.bias, errors.bias)};
                if (!(errors.largest < most_ulps && errors.bias < most_bias)) {
                    passed = false;
                    print_error("%s on [%g, %g]: %.3f ulp, bias %.4f\n", c.f.name, x.least,
                                x.greatest, errors.largest, errors.bias);
                }
            }
        }
        if (effort > 1) {
            print_message("%-6s %.3f ulp, bias %.4f\n", c.f.name, worst.largest, worst.bias);
        }
    }
    assert_true(passed);
}

void multiples_of_half_pi_lose_no_digits(void ** /*state*/) {
    for (const Function &f : {CALL(sin, x), CALL(cos, x), CALL(tan, x)}) {
        if (lacks_reference(f)) {
            skip();
        }
        for (long n = 1; n < 700000; n += n < 2000 || effort > 1 ? 1 : 97) {
            const auto x = static_cast<double>(static_cast<long double>(n) * half_pi);
            assert_true(std::abs(error_in_ulps(f.lanes(x, 0)[0], f.reference(x, 0))) < most_ulps);
        }
    }
}

// Each pair of special values goes into one lane among ordinary ones, which it must not disturb.
void check_special_values(const Function &f, bool exact) {
    if (lacks_reference(f)) {
        return;
    }
    std::vector<double> values{not_a_number};
    for (const double x :
         {0.0,          DBL_TRUE_MIN, 1e-310,     DBL_MIN, 1e-200, 0.5 - 0x1p-54, 0.5,
          1 - 0x1p-53,  1.0,          1.5,        2.0,     2.5,    3.0,           27.0,
          709.7,        709.9,        745.0,      746.0,   1024.0, 1075.0,        0x1p20,
          0x1p51 - 0.5, 0x1p51 + 0.5, 0x1p52 + 1, 1e22,    1e200,  DBL_MAX,       inf}) {
        values.insert(values.end(), {x, -x});
    }
    const double ordinary = f.lanes(0.75, 0.25)[0];
    int lane = 0;
    for (const double a : values) {
        for (const double b : values) {
            lane = (lane + 1) % HBVM_LANES;
            Lanes x = 0.75;
            Lanes y = 0.25;
            x[lane] = a;
            y[lane] = b;
            const Lanes result = f.lanes(x, y);
            const double expected = f.scalar(a, b);
            const bool rounds = !exact && std::isfinite(expected) && expected != 0;
            if (!same(result[lane], expected) &&
                !(rounds && std::abs(error_in_ulps(result[lane], f.reference(a, b))) < most_ulps)) {
                fail_msg("%s(%a, %a) = %a, not %a", f.name, a, b, result[lane], expected);
            }
            assert_true(same(result[(lane + 1) % HBVM_LANES], ordinary));
        }
    }
}

void special_values_follow_the_c_library(void ** /*state*/) {
    for (const Case &c : rounding_cases()) {
        check_special_values(c.f, false);
    }
}

void exact_functions_have_the_bits_of_the_c_library(void ** /*state*/) {
    // Adding zero hides the sign of fmin(0, -0), which C leaves open.
    const auto least = [](auto x, auto y) { return fmin(x, y) + 0.0; };
    const auto greatest = [](auto x, auto y) { return fmax(x, y) + 0.0; };
    for (const Function &f :
         {CALL(sqrt, x), CALL(abs, x), CALL(fabs, x), CALL(copysign, x, y), CALL(min, x, y),
          CALL(max, x, y), CALL(fma, x, y, -(x * y)), CALL(rint, x), CALL(floor, x), CALL(ceil, x),
          CALL(trunc, x), CALL(round, x), function("fmin", least), function("fmax", greatest)}) {
        check_special_values(f, true);
    }
}

void exact_results_are_exact(void ** /*state*/) {
    for (int i = 1; i <= 1000; ++i) {
        const double x = i;
        assert_true(all(cbrt(Lanes(x * x * x)) == x && pow(Lanes(-x), 3) == -x * x * x));
        assert_true(all(hypot(Lanes(3 * x), 4 * x) == 5 * x));
        assert_true(all(exp2(Lanes(x)) == std::ldexp(1, i) && log2(exp2(Lanes(-x))) == -x));
    }
}

void operators_match_those_of_double(void ** /*state*/) {
    const auto arithmetic = [](auto x, auto y) {
        auto z = (2 - x) / (+y + 0.5);
        z *= -x;
        z /= 3;
        z -= y;
        z += 1;
        return z;
    };
    check_special_values(function("arithmetic", arithmetic), true);

    const auto comparisons = [](auto x, auto y) {
        using hbvm::select;
        using std::isfinite;
        using std::isnan;
        return select(x < y, 1, 0) + select(x <= y, 2, 0) + select(x > y, 4, 0) +
               select(x >= y, 8, 0) + select(x == y, 16, 0) + select(x != y, 32, 0) +
               select(0 < x && !(y < 1), 64, 0) + select(isnan(x) || isfinite(y), 128, 0);
    };
    check_special_values(function("comparisons", comparisons), true);

    const auto remainder = [](auto x, auto y) {
        return hbvm::lanewise([](auto a, auto b, auto c) { return std::fmod(a, b) + c; }, x, y, 1);
    };
    check_special_values(function("lanewise", remainder), true);
}

void any_and_all_see_every_lane(void ** /*state*/) {
    assert_true(all(Lanes{} == 0) && !any(Lanes{} != 0));
    for (int lane = 0; lane < HBVM_LANES; ++lane) {
        Lanes x = 0;
        x[lane] = 1;
        assert_true(any(x > 0) && !all(x == 0) && (x > 0)[lane]);
    }
}

void layout_is_that_of_the_batch_arrays(void ** /*state*/) {
    alignas(64) double y[2 * HBVM_LANES];
    for (int i = 0; i < 2 * HBVM_LANES; ++i) {
        y[i] = i;
    }
    auto *lanes = reinterpret_cast<Lanes *>(y);
    lanes[0] += lanes[1];
    for (int lane = 0; lane < HBVM_LANES; ++lane) {
        assert_true(y[lane] == 2 * lane + HBVM_LANES && lanes[0][lane] == y[lane]);
    }
}

} // namespace

int main(int argc, char **argv) {
    effort = argc > 1 ? std::strtol(argv[1], nullptr, 10) : 1;
    const CMUnitTest tests[] = {
        cmocka_unit_test(errors_are_below_an_ulp_and_unbiased),
        cmocka_unit_test(multiples_of_half_pi_lose_no_digits),
        cmocka_unit_test(special_values_follow_the_c_library),
        cmocka_unit_test(exact_functions_have_the_bits_of_the_c_library),
        cmocka_unit_test(exact_results_are_exact),
        cmocka_unit_test(operators_match_those_of_double),
        cmocka_unit_test(any_and_all_see_every_lane),
        cmocka_unit_test(layout_is_that_of_the_batch_arrays),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
