// Kinks, jumps, tables and noise: how they are told apart, and how the steps get past them.
#include "control/smoothness.hpp"
#include "step/noise.hpp"

#include <algorithm>
#include <random>

#include "control/checks.hpp"

using namespace hbvm;

namespace {

constexpr Errors clean{0.1, 0.1, 0.1, 0.1, false, false, 0};
constexpr Errors kink{0.5, 1e-6, 1e6, 1e-6, true, false, 0};

// The number of such steps that it takes to change the verdict. Step j starts at t = j.
int steps_to_turn(Smoothness &smoothness, const Errors &errors) {
    const bool before = smoothness.rough;
    int steps = 0;
    while (smoothness.rough == before && steps < 1000000)
        smoothness.observe({1.0 * ++steps, 1, 8, true}, errors);
    assert_true(smoothness.rough != before);
    return steps;
}

void one_kink_does_not_make_f_rough(void **state) {
    Smoothness smoothness;
    for (int step = 0; step < 100000; ++step)
        smoothness.observe({1.0 * step, 1, 8, true}, step % 1000 == 0 ? kink : clean);
    assert_false(smoothness.rough);
    assert_int_equal(smoothness.worst, HBVM_SMOOTH);
}

void two_kinks_in_a_row_are_a_table_unless_conservation_is_at_stake(void **state) {
    for (const bool conserves : {false, true}) {
        Smoothness smoothness;
        for (const Errors &errors : {kink, clean, kink}) {
            smoothness.observe({0, 1, 8, conserves}, errors);
            assert_false(smoothness.rough);
        }
        smoothness.observe({0, 1, 8, conserves}, kink);
        assert_true(smoothness.rough != conserves);
    }
}

void kinks_that_vanish_are_a_table_unless_long_steps_lie_between(void **state) {
    for (const bool moves_far : {false, true}) {
        Smoothness smoothness;
        for (int kinks = 0; kinks < 100; ++kinks) {
            smoothness.enclose(1, 1e4);
            smoothness.observe({0, 1, 16, true}, Errors{});
            smoothness.pass(1, Errors{}, 0);
            smoothness.observe({0, 4, 16, true, moves_far}, Errors{});
        }
        assert_true(smoothness.rough != moves_far);
    }
}

void roughness_passes_more_slowly_each_time_and_stays_on_record(void **state) {
    Smoothness smoothness;
    const int first_rough = steps_to_turn(smoothness, kink);
    const int first_calm = steps_to_turn(smoothness, clean);
    steps_to_turn(smoothness, kink);
    assert_below(first_calm, steps_to_turn(smoothness, clean));
    assert_int_equal(smoothness.worst, HBVM_ROUGH);

    smoothness.report(HBVM_NOISY, 1e9);
    smoothness.report(HBVM_ROUGH, 2e9);
    assert_int_equal(smoothness.worst, HBVM_NOISY);
    assert_at_most(smoothness.since, first_rough);
}

// A step over the jump has the error h / crossing. Bisection needs log2(1 / crossing) tries.
void a_jump_is_crossed_in_logarithmic_time(void **state) {
    for (const int bits : {10, 40})
        for (int place = 1; place < 37; ++place) {
            const double jump = place / 37.0, crossing = std::ldexp(1, -bits);
            Smoothness smoothness;
            double t = 0, h = 1;
            for (int tries = 0; t <= jump; ++tries) {
                assert_below(tries, 4 * bits);
                const bool crosses = t + h > jump;
                if (crosses && h > crossing) {
                    const double tried = std::exchange(h, smoothness.enclose(h, h / crossing));
                    assert_below(h, tried);
                    continue;
                }
                const Errors &errors = crosses ? kink : clean;
                smoothness.observe({t, h, 8, true}, errors);
                t += h;
                h = std::min(smoothness.pass(h, errors, errors.local), 1.0);
            }
        }
}

// Uniform errors in (-1, 1) have the deviation 1 / sqrt 3.
void noise_is_measured_and_a_narrow_feature_is_none(void **state) {
    std::minstd_rand random(1); // NOLINT(cert-msc*)
    std::array<double, 101> measured;
    std::array<double, lanes> values;
    for (double &deviation : measured) {
        for (int l = 0; l < lanes; ++l)
            values[l] = l * l + 2e-6 * (1.0 * random() / std::minstd_rand::max() - 0.5);
        deviation = noise_deviation(values);
    }
    std::sort(measured.begin(), measured.end());
    assert_below(0.7e-6 / std::sqrt(3), measured[50]);
    assert_below(measured[50], 1.5e-6 / std::sqrt(3));

    for (int l = 0; l < lanes; ++l)
        values[l] = std::exp(0.2 * l);
    assert_true(noise_deviation(values) == 0);
}

void a_lookout_encloses_the_departure_closely(void **state) {
    for (const double place : {0.9, 0.3, 1e-3, 1e-9}) {
        int calls = 0;
        const Lookout ahead =
            find_departure(1, 1e-15, [&](double time) { return ++calls, time > place; });
        assert_below(ahead.clear, place);
        assert_below(place, ahead.blocked);
        assert_below(ahead.blocked, 1.05 * ahead.clear);
        assert_at_most(calls, 12 - std::log2(place) / 2);
    }
    assert_true(find_departure(1, 1e-15, [](double) { return false; }).blocked == infinity);
    assert_below(find_departure(1, 1e-15, [](double) { return true; }).blocked, 1e-15);
}

void past_a_jump_the_steps_are_soon_long_again(void **state) {
    Smoothness smoothness;
    smoothness.enclose(1, 1e12);
    assert_true(smoothness.is_detour(1e-12));
    const double after = smoothness.pass(1e-12, kink, kink.local);
    assert_below(after, 1e-11);
    assert_below(0.1, smoothness.pass(after, clean, 0));
    assert_false(smoothness.is_detour(1e-12));
}

void over_a_table_the_size_is_steady_until_it_misses_or_sees_nothing(void **state) {
    Smoothness smoothness;
    assert_false(smoothness.retry(1, kink).has_value());
    steps_to_turn(smoothness, kink);
    for (int step = 0; step < 100; ++step)
        assert_close(smoothness.pass(1, kink, step % 2 == 0 ? 0.9 : 1e-3), 1);

    Errors miss = kink;
    miss.local = 1.1;
    assert_below(smoothness.retry(1, miss).value_or(1), 1);
    miss.local = 1e6;
    assert_false(smoothness.retry(1, miss).has_value());

    double h = 1;
    for (int step = 0; step < 30; ++step)
        h = smoothness.pass(h, clean, 0);
    assert_below(1e6, h);
}

} // namespace

int main() {
    const CMUnitTest tests[] = {
        cmocka_unit_test(one_kink_does_not_make_f_rough),
        cmocka_unit_test(two_kinks_in_a_row_are_a_table_unless_conservation_is_at_stake),
        cmocka_unit_test(kinks_that_vanish_are_a_table_unless_long_steps_lie_between),
        cmocka_unit_test(roughness_passes_more_slowly_each_time_and_stays_on_record),
        cmocka_unit_test(a_jump_is_crossed_in_logarithmic_time),
        cmocka_unit_test(noise_is_measured_and_a_narrow_feature_is_none),
        cmocka_unit_test(a_lookout_encloses_the_departure_closely),
        cmocka_unit_test(past_a_jump_the_steps_are_soon_long_again),
        cmocka_unit_test(over_a_table_the_size_is_steady_until_it_misses_or_sees_nothing),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
