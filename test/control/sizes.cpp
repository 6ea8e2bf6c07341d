// What a step shows, and the size that follows: the errors, the controller and stalls.
#include "control/controller.hpp"
#include "control/error_estimate.hpp"
#include "control/invariance.hpp"
#include "control/progress.hpp"
#include "control/stride.hpp"
#include "support/rough_power.hpp"

#include <complex>
#include <cstring>

#include "control/checks.hpp"

using namespace hbvm;

namespace {

using Complex = std::complex<double>;

constexpr std::array orders{4, 8, 16, 32};
constexpr double pi = 3.141592653589793;

// A step of size h, where one of size `ideal` has an error of 1.
Estimate step_of(double h, double ideal, int order, std::optional<double> bearing = {}) {
    return {h, std::pow(h / ideal, order + 1), order, false, bearing};
}

void rough_powers_have_three_digits(void **state) {
    for (int i = -3000; i <= 3000; ++i) {
        const double x = std::exp(0.0137 * i);
        assert_below(std::abs(rough_log2(x) - std::log2(x)), 1.3e-3);
        for (const double power : {-1.0 / 33, 0.2, 1.0})
            assert_below(std::abs(rough_power(x, power) / std::pow(x, power) - 1), 1e-3);
    }
    assert_true(rough_power(0, -0.1) == infinity && rough_power(0, 0.1) == 0);
    assert_true(rough_power(infinity, -0.1) == 0 && rough_power(infinity, 0.1) == infinity);
    assert_true(rough_power(1, 0.3) == 1);
}

// The controller

void the_ideal_size_inverts_the_error(void **state) {
    for (const int order : orders)
        for (const double h : {0.01, 3.0, 7.0})
            assert_about(ideal_size(step_of(h, 3, order)), 3);
    assert_true(ideal_size({1, 0, 8, false}) == infinity);
    assert_true(Controller{}.allow({1, 0, 8, false}) == infinity);
}

void the_next_step_would_pass_and_does_not_depend_on_units(void **state) {
    const std::array<std::optional<double>, 4> bearings{std::nullopt, -1.0, 0.0, 1.0};
    for (const int order : orders)
        for (const auto bearing : bearings)
            for (const double h : {0.1, 0.7, 1.0}) {
                const double next = Controller{}.allow(step_of(h, 1, order, bearing));
                assert_below(0, next);
                assert_below(next, 1);
                assert_close(Controller{}.allow(step_of(1e9 * h, 1e9, order, bearing)), 1e9 * next);
            }
}

void a_singularity_ahead_shortens_the_next_step(void **state) {
    for (const int order : orders) {
        const auto next = [&](double bearing) {
            return Controller{}.allow(step_of(0.7, 1, order, bearing));
        };
        assert_at_most(next(1), next(0));
        assert_at_most(next(1), next(-1));
    }
    assert_below(Controller{}.allow(step_of(0.9, 1, 32, 1)),
                 Controller{}.allow(step_of(0.9, 1, 32, -1)));
}

// On the way into a collision the ideal size falls by a constant factor a step.
void the_controller_follows_a_falling_size_without_rejections(void **state) {
    for (const int order : orders) {
        Controller controller;
        controller.allow(step_of(1, 2, order));
        double h = 0.5;
        for (int step = 0; step < 40; ++step) {
            const double ideal = std::ldexp(1, -step);
            assert_at_most(h, ideal);
            h = controller.allow(step_of(h, ideal, order));
        }
    }
}

// The ideal size swings between 1 and 2, and a singularity always seems to lie ahead.
void a_recurrent_motion_keeps_its_steps_near_the_lowest_ideal_size(void **state) {
    Controller controller;
    double h = 0.5;
    for (int step = 0; step < 400; ++step) {
        const double ideal = 1.5 - 0.5 * std::cos(pi * step / 4);
        h = controller.allow(step_of(std::min(h, ideal), ideal, 32, 1));
        if (step > 40)
            assert_below(0.85, h);
    }
}

void the_lowest_ideal_size_is_trusted_only_while_it_holds(void **state) {
    LowestIdeal lowest;
    assert_true(lowest.allow(1) == 0);
    for (int step = 0; step < 100; ++step)
        assert_below(lowest.allow(1), 1);
    assert_below(0, lowest.allow(1));
    for (int step = 1; step < 100; ++step)
        assert_true(lowest.allow(std::pow(0.7, step)) == 0);
    for (int step = 0; step < 20000; ++step)
        lowest.allow(1);
    assert_below(0.85, lowest.allow(1));
}

void a_change_of_method_is_no_trend(void **state) {
    const Estimate after = step_of(0.2, 0.25, 4);
    Controller controller;
    controller.allow(step_of(0.8, 1, 16));
    controller.rescale(0.25);
    assert_about(controller.allow(after), Controller{}.allow(after));
}

void a_rejection_shortens_the_step(void **state) {
    for (int rejections = 1; rejections <= 6; ++rejections) {
        Controller controller;
        for (const int order : orders)
            for (const double error : {1 + 1e-9, 10.0, 1e300, infinity}) {
                controller.reject_for_error({2, error, order, false}, rejections);
                assert_below(0, controller.next);
                assert_below(controller.next, 2 * 0.99);
            }
        controller.reject_for_error(step_of(2, 1, 8), rejections);
        assert_below(controller.next, 1);
        controller.reject_for_failure(2, rejections);
        assert_below(0, controller.next);
        assert_below(controller.next, 2);
    }
}

void a_failed_iteration_holds_the_step_back_but_not_for_ever(void **state) {
    Controller controller;
    controller.reject_for_failure(1, 1);
    const double h = controller.next;
    double allowed = controller.convergent_size(h, infinity);
    assert_below(allowed, 1);
    for (int step = 0; step < 10000 && allowed < infinity; ++step) {
        const double before = std::exchange(allowed, controller.convergent_size(h, infinity));
        assert_below(before, allowed);
    }
    assert_true(allowed == infinity);
    assert_close(controller.convergent_size(h, 3), 3);
}

void stiff_steps_grow_while_they_pass(void **state) {
    for (const int s : {1, 4, 12}) {
        assert_below(2, stiff_size(2, 1, s));
        assert_below(stiff_size(2, 1, s), stiff_size(2, 1e-12, s));
    }
}

// That of the Gauss method: the (s, s) Pade approximant of exp.
double stability_function(double z, int s) {
    double above = 0, below = 0, term = 1;
    for (int j = 0; j <= s; ++j) {
        above += term;
        below += j % 2 == 0 ? term : -term;
        term *= z * (s - j) / ((2.0 * s - j) * (j + 1));
    }
    return above / below;
}

void the_damping_size_damps(void **state) {
    const double rate = -1e6;
    for (int s = 2; s <= 12; ++s) {
        const double z = rate * damping_size(rate, s, 0);
        assert_below(std::abs(stability_function(z, s)), std::pow(0.5, s));
    }
}

// The series of f

// The orthonormal Legendre coefficient of 1 / (pole - x) on [-1, 1], but for a constant factor, is
// sqrt(2j + 1) Q_j(pole). Q_j comes from Heine's integral, by the trapezoidal rule.
Complex coefficient_of_pole(Complex pole, int j) {
    const Complex root = std::sqrt(pole - 1.0) * std::sqrt(pole + 1.0);
    const double width = 0.05;
    Complex sum = 0;
    for (int node = -200; node <= 200; ++node)
        sum += std::pow(pole + root * std::cosh(node * width), -(j + 1));
    return std::sqrt(2.0 * j + 1) * width / 2 * sum;
}

void add_component(SeriesSummary &sums, double x, double y, double z) {
    sums.xx += x * x, sums.xy += x * y, sums.yy += y * y;
    sums.xz += x * z, sums.yz += y * z;
}

// The real and imaginary parts are two components of f. The pole lies on the ellipse rho at the
// angle phi. The coefficients are geometric but for a relative change of O(1 / j^2) a term.
void a_pole_gives_its_bearing(void **state) {
    const int j = 14;
    for (const double rho : {2.0, 5.0, 30.0})
        for (int part = 1; part < 12; ++part) {
            const double phi = pi * part / 12;
            const Complex w = std::polar(rho, phi), pole = (w + 1.0 / w) / 2.0;
            const Complex x = coefficient_of_pole(pole, j - 1), y = coefficient_of_pole(pole, j),
                          z = coefficient_of_pole(pole, j + 1);
            SeriesSummary sums{};
            add_component(sums, x.real(), y.real(), z.real());
            add_component(sums, x.imag(), y.imag(), z.imag());
            assert_below(std::abs(singularity_bearing(sums) - std::cos(phi)), 1.0 / (j * j));
        }
}

// Each component has one pole on the axis of time, and so the ratio 1 / rho, or -1 / rho if behind.
void real_poles_are_straight_ahead_or_behind(void **state) {
    const auto bearing = [](double first, double second) {
        SeriesSummary sums{};
        add_component(sums, 1, first, square(first));
        add_component(sums, 1, second, square(second));
        return singularity_bearing(sums);
    };
    assert_close(bearing(0.3, 0.1), 1);
    assert_close(bearing(-0.3, -0.1), -1);
    assert_close(bearing(-0.3, 0.1), 1);
    assert_at_most(std::abs(bearing(0.25, 0.25)), 1); // the fit is singular
    assert_at_most(std::abs(singularity_bearing({})), 1);
}

// In units of `tolerance`, and of eps. The largest coefficient is 1.
SeriesNorms norms_of(double last, double tail, double gap, double tolerance) {
    return {square(tail) / tolerance, last / tolerance, tail / tolerance, gap / tolerance,
            square(tail) / eps,       tail / eps,       gap / eps};
}

// If gamma_j = r^j, both the local error and the gap are r^2s.
void a_geometric_series_is_smooth_and_has_the_order_of_the_method(void **state) {
    for (const int s : {4, 8, 16})
        for (const double r : {0.01, 0.1, 0.3}) {
            const double h = 0.5, tolerance = 1e-6, error = std::pow(r, 2 * s);
            const SeriesNorms norms =
                norms_of(std::pow(r, s - 2), std::pow(r, s), error, tolerance);
            const Errors errors = judge_series(norms, h, s, {});
            assert_false(errors.rough);
            assert_close(errors.local, h * error / tolerance);
            assert_close(errors.conservation, h * error / eps);
            assert_at_most(errors.local, judge_series(norms, h, s, {true}).local);
        }
}

// The tail and the gap are then both about the height of the jump, and so is the error.
void a_jump_is_rough_and_has_first_order(void **state) {
    for (const int s : {2, 4, 16})
        for (const double height : {1e-10, 1e-5}) {
            const Errors errors = judge_series(norms_of(height, height, height / 4, 1), 0.5, s, {});
            assert_true(errors.rough);
            assert_at_most(0.5 * height / 4, errors.local);
            assert_below(errors.smooth, errors.local);
        }
}

// With a low degree the smooth error may be far above that of the table.
void the_gap_of_a_fine_quadrature_is_always_rough(void **state) {
    const SeriesNorms norms = norms_of(1e-2, 1e-4, 1e-7, 1e-7);
    Suspicions suspects;
    assert_false(judge_series(norms, 1, 6, suspects).rough);
    suspects.table = true;
    assert_true(judge_series(norms, 1, 6, suspects).rough);
    assert_at_most(1, judge_series(norms, 1, 6, suspects).local);
}

// Such a jump can move the end of a Gauss step by 1.77 h times the tail.
void a_tail_near_the_tolerance_may_hide_a_jump(void **state) {
    for (const int s : {2, 8, 16}) {
        const auto errors = [s](double tail) {
            return judge_series(norms_of(tail, tail, 0, 1e-6), 1, s, {});
        };
        assert_true(may_hide_jump(errors(1e-6 / 1.77), s));
        assert_false(may_hide_jump(errors(1e-7), s));
    }
}

// A vibration that the step does not resolve leaves a flat tail, and an error of that size.
void a_flat_tail_counts_in_full_if_it_may_be_a_vibration(void **state) {
    const SeriesNorms norms = norms_of(1e-6, 1e-6, 1e-12, 1);
    assert_close(judge_series(norms, 2, 8, {true}).local, 2e-6);
    assert_close(judge_series(norms, 2, 8, {}).local, 2e-12);
}

// Strides

void a_region_settles_when_it_stops_growing(void **state) {
    Region region{Array<double>(1), Array<double>(1), 0};
    for (int step = 1; step <= 100; ++step) {
        const double y = std::sin(0.1 * step);
        widen(region, &y, Ranks{});
        assert_true(step > 10 || !region.is_settled());
    }
    assert_true(region.is_settled());
    assert_at_most(std::abs(region.extent - 2), 0.01);
    assert_true(can_confine(region, 1, 1e-9));
    assert_false(can_confine(region, 1, 1));
}

void a_stride_stays_within_the_range_and_shortens_in_a_long_run(void **state) {
    for (const bool conserves : {false, true}) {
        const double limit = stride_limit({1, 10}, conserves, 0);
        assert_below(1, limit);
        assert_below(limit, 10);
        assert_close(stride_limit({1e-20, 1e-19}, conserves, 0), limit);
        assert_true(stride_limit({0, 1}, conserves, 0) == infinity);
        assert_true(stride_limit({1, 0}, conserves, 0) == infinity);
    }
    assert_below(stride_limit({1, 10}, true, 1000000), stride_limit({1, 10}, true, 0));
}

// Stalls

// Whether so many tries like this one end the run, with a message that names the cause.
bool stalls(Progress &progress, const Progress::Attempt &attempt, int tries, const char *cause) {
    try {
        for (int count = 0; count < tries; ++count)
            progress.require(attempt);
    } catch (const Error &error) {
        assert_int_equal(error.status(), HBVM_STEP_TOO_SMALL);
        assert_non_null(std::strstr(error.what(), cause));
        return true;
    }
    return false;
}

constexpr int many = 200000;
constexpr Progress::Attempt ordinary{1, 1, 1, true, false, false};
constexpr Progress::Attempt crawling{1, 1e-17, 1, true, false, false};
constexpr Progress::Attempt switching{1, 1e-9, 1, false, true, false};
constexpr Progress::Attempt idle{1, 1e-5, 1, true, false, true};

void each_stall_is_named_and_the_run_may_go_on(void **state) {
    for (const auto &[attempt, cause] :
         {std::pair{crawling, "singular"}, {switching, "chattering"}, {idle, "stiff decay"}}) {
        Progress progress;
        progress.require(ordinary);
        assert_true(stalls(progress, attempt, many, cause));
        assert_false(stalls(progress, attempt, 1, cause));
    }
}

// Bisection takes at most two tries for each bit of a double.
void steps_that_recover_are_no_stall(void **state) {
    for (const Progress::Attempt &attempt : {crawling, switching, idle}) {
        Progress progress;
        for (int episode = 0; episode < many / 100; ++episode) {
            progress.require(ordinary);
            assert_false(stalls(progress, attempt, 2 * 53, ""));
        }
    }
    Progress progress;
    assert_false(stalls(progress, {1, 1, 1, true, true, false}, many, "")); // a jump in each step
}

// Held invariants

// The bound on the error of y' = y over a step of the midpoint rule, which gives y0 (2 + h) / (2 -
// h).
double bound_for_midpoint(double y0, double h, bool adaptive, double rtol, double atol,
                          double noise) {
    Problem problem;
    problem.n = 1;
    MethodOptions method;
    method.adaptive = adaptive;
    State from(1), end(1);
    Polynomial path(1, 1, false);
    path.h = h;
    path.gamma(0, 0) = y0 * 2 / (2 - h);
    from.y[0] = y0;
    end.y[0] = y0 + h * path.gamma(0, 0);
    double bound = 0;
    bound_errors(problem, method, rtol, &atol, {Array<double>(&noise, 1), noise}, from, path, end,
                 &bound);
    return bound;
}

void the_bound_covers_the_error_of_a_fixed_step(void **state) {
    for (const double h : {-1.0, 1e-3, 1.0}) {
        const double bound = bound_for_midpoint(1, h, false, 0, 0, 0);
        assert_below(std::abs((2 + h) / (2 - h) - std::exp(h)), bound);
        assert_close(bound_for_midpoint(-1e20, h, false, 0, 0, 0), 1e20 * bound);
    }
}

void the_bound_covers_the_tolerances_and_the_noise_but_not_the_motion(void **state) {
    const double h = 0.5, small = 1e-9;
    for (const double bound :
         {bound_for_midpoint(1, h, true, small, 0, 0), bound_for_midpoint(1, h, true, 0, small, 0),
          bound_for_midpoint(1, h, true, 0, 0, small / h)}) {
        assert_at_most(small, bound);
        assert_below(bound, 1e-3 * h);
    }
    assert_at_most(eps, bound_for_midpoint(1, h, true, 1e-30, 0, 0));
}

// f is 0 but for a jump to 1 behind the last node, so the path is at rest.
void a_jump_at_the_edge_of_a_step_widens_the_bound(void **state) {
    Problem problem;
    problem.n = 1;
    Polynomial path(1, 4, false);
    path.h = 0.5;
    const double before = 0, after = 1;
    double bound = 0;
    allow_for_edge(problem, path, -1, &before, &bound);
    assert_true(bound == 0);
    allow_for_edge(problem, path, 1, &after, &bound);
    assert_close(bound, path.h);
}

} // namespace

int main() {
    const CMUnitTest tests[] = {
        cmocka_unit_test(rough_powers_have_three_digits),
        cmocka_unit_test(the_ideal_size_inverts_the_error),
        cmocka_unit_test(the_next_step_would_pass_and_does_not_depend_on_units),
        cmocka_unit_test(a_singularity_ahead_shortens_the_next_step),
        cmocka_unit_test(the_controller_follows_a_falling_size_without_rejections),
        cmocka_unit_test(a_recurrent_motion_keeps_its_steps_near_the_lowest_ideal_size),
        cmocka_unit_test(the_lowest_ideal_size_is_trusted_only_while_it_holds),
        cmocka_unit_test(a_change_of_method_is_no_trend),
        cmocka_unit_test(a_rejection_shortens_the_step),
        cmocka_unit_test(a_failed_iteration_holds_the_step_back_but_not_for_ever),
        cmocka_unit_test(stiff_steps_grow_while_they_pass),
        cmocka_unit_test(the_damping_size_damps),
        cmocka_unit_test(a_pole_gives_its_bearing),
        cmocka_unit_test(real_poles_are_straight_ahead_or_behind),
        cmocka_unit_test(a_geometric_series_is_smooth_and_has_the_order_of_the_method),
        cmocka_unit_test(a_jump_is_rough_and_has_first_order),
        cmocka_unit_test(the_gap_of_a_fine_quadrature_is_always_rough),
        cmocka_unit_test(a_tail_near_the_tolerance_may_hide_a_jump),
        cmocka_unit_test(a_flat_tail_counts_in_full_if_it_may_be_a_vibration),
        cmocka_unit_test(a_region_settles_when_it_stops_growing),
        cmocka_unit_test(a_stride_stays_within_the_range_and_shortens_in_a_long_run),
        cmocka_unit_test(each_stall_is_named_and_the_run_may_go_on),
        cmocka_unit_test(steps_that_recover_are_no_stall),
        cmocka_unit_test(the_bound_covers_the_error_of_a_fixed_step),
        cmocka_unit_test(the_bound_covers_the_tolerances_and_the_noise_but_not_the_motion),
        cmocka_unit_test(a_jump_at_the_edge_of_a_step_widens_the_bound),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
