// hbvm::Solver: that each call reaches the library, and what the wrapper adds to it.
#include <hbvm/hbvm.hpp>

#include <array>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <functional>
#include <memory>

#include "errors.hpp"

#include "cmocka.hpp"

namespace {

using hbvm::Counter;
using hbvm::Solver;
using hbvm::Status;
using State = std::array<double, 2>;

const double pi = std::acos(-1.0);

// q' = p, p' = -q from (1, 0).
const auto rotation = [](auto /*t*/, const auto *y, auto *ydot) {
    ydot[0] = y[1];
    ydot[1] = -y[0];
};

void plain_rotation(double t, const double *y, double *ydot) { rotation(t, y, ydot); }

const auto circle = [](const auto *y, auto *values) { values[0] = y[0] * y[0] + y[1] * y[1]; };

const auto circle_gradient = [](const auto *y, auto *grad) {
    grad[0] = 2 * y[0];
    grad[1] = 2 * y[1];
};

Solver oscillator() {
    Solver solver(2);
    solver.set_rhs(rotation);
    solver.init(0, {1, 0});
    return solver;
}

template <class Array>
bool exact_at(double t, const Array &y) {
    return std::hypot(y[0] - std::cos(t), y[1] + std::sin(t)) < 1e-11;
}

bool reaches(Solver &solver, double tout) {
    State y{};
    const auto [status, t] = solver.evolve(tout, y);
    return status == Status::success && t == tout && exact_at(t, y);
}

void any_callable_serves(void **) {
    Solver solver = oscillator();
    solver.set_rhs(plain_rotation);
    assert_true(reaches(solver, 1));
    solver.set_rhs(std::function(plain_rotation));
    assert_true(reaches(solver, 2));
    struct MoveOnly {
        std::unique_ptr<double> stiffness = std::make_unique<double>(1);
        int operator()(double, const double *q, double *a) {
            a[0] = -*stiffness * q[0];
            return 0;
        }
    };
    solver.set_acceleration(MoveOnly());
    assert_true(reaches(solver, 3));
}

template <class Number>
constexpr std::size_t width = std::is_same_v<Number, hbvm::Lanes> ? HBVM_LANES : 1;

void generic_lambdas_get_the_batch_path(void **) {
    std::size_t rhs_width = 0;
    std::size_t gradient_width = 0;
    Solver solver(2);
    solver.set_acceleration([&](auto t, const auto * /*q*/, auto *a) {
        using std::cos;
        rhs_width = width<decltype(t)>;
        a[0] = -cos(t);
    });
    solver.set_invariants(1, 0, nullptr, [&](const auto *y, auto *grad) {
        gradient_width = width<decltype(+y[0])>;
        circle_gradient(y, grad);
    });
    solver.init(0, {1, 0});
    solver.set_fixed_step(0.125);
    assert_true(reaches(solver, 1));
    assert_int_equal(rhs_width, HBVM_LANES);
    assert_int_equal(gradient_width, HBVM_LANES);

    solver.set_rhs([&](double t, const auto *y, auto *ydot) {
        rhs_width = width<decltype(+y[0])>;
        rotation(t, y, ydot);
    });
    assert_true(reaches(solver, 2));
    assert_int_equal(rhs_width, 1);
}

void a_callable_of_the_same_type_takes_effect_at_once(void **) {
    const auto slope = [](double c) {
        return [c](double, const double *, double *ydot) { ydot[0] = c; };
    };
    Solver solver(1);
    solver.set_fixed_step(1);
    solver.set_rhs(slope(1));
    solver.init(0, {0.0});
    double y[1];
    solver.evolve(0.25, y);
    solver.set_rhs(slope(-1));
    solver.evolve(1, y);
    assert_true(std::abs(y[0] + 0.5) < 1e-15);
}

struct Thrown {
    int value;
};

template <class Call>
bool throws_42(Call call) {
    try {
        call();
    } catch (const Thrown &thrown) {
        return thrown.value == 42;
    }
    return false;
}

void exceptions_come_back_as_themselves(void **) {
    for (int culprit = 0; culprit < 7; ++culprit) {
        int armed = -1;
        const auto trip = [&armed](int callback) {
            if (callback == armed) {
                throw Thrown{42};
            }
        };
        Solver solver = oscillator();
        solver.set_fixed_step(0.5);
        solver.set_iteration(hbvm::Iteration::blended);
        solver.set_jacobian_lifetime(1);
        solver.set_rhs([=](auto t, auto y, auto ydot) { trip(0), rotation(t, y, ydot); });
        solver.set_invariants(1, 0, circle,
                              [=](auto y, auto g) { trip(1), circle_gradient(y, g); });
        solver.set_events(1, [=](auto, auto, auto g) { trip(2), g[0] = 1; });
        solver.set_observer([=](auto...) { trip(3); });
        solver.set_jacobian([=](auto, auto, auto j, auto ld) { trip(4), j[ld] = 1, j[1] = -1; });
        if (culprit > 4) {
            solver.set_linear_solver([=](auto...) { trip(5); }, [=](auto...) { trip(6); });
        }
        assert_true(reaches(solver, 1));

        armed = culprit;
        State y{};
        assert_true(throws_42([&] { solver.evolve(5, y); }));
        assert_true(solver.time() >= 1 && solver.time() < 5 && exact_at(solver.time(), y));

        armed = -1;
        assert_true(reaches(solver, 5));
    }
}

void exceptions_come_back_from_every_call_and_thread(void **) {
    Solver solver = oscillator();
    solver.set_invariants(
        1, 0, [](auto...) { throw Thrown{42}; }, circle_gradient);
    assert_true(throws_42([&] { solver.invariant_drift(); }));
    solver.set_invariants(0, 0, nullptr, nullptr);

    solver.set_rhs([](double, const double *, double *) { throw Thrown{42}; });
    State y{};
    assert_true(throws_42([&] { solver.step(1, y); }));
    assert_true(throws_42([&] { solver.evolve_grid({1.0}, y); }));
    assert_true(throws_42([&] { solver.check_derivatives(0, {0.3, 0.4}); }));
    if (STATUS_OF(solver.set_threads(4)) != HBVM_UNSUPPORTED) {
        assert_true(throws_42([&] { solver.evolve(1, y); }));
    }
}

void failures_throw_the_status_and_the_message(void **) {
    assert_int_equal(STATUS_OF(Solver(0)), HBVM_BAD_INPUT);
    State y{};
    assert_int_equal(STATUS_OF(Solver(2).state()), HBVM_NOT_INITIALIZED);

    Solver solver = oscillator();
    solver.set_rhs([](auto...) { return -1; });
    try {
        solver.evolve(1, y);
        fail();
    } catch (const hbvm::Error &error) {
        assert_int_equal(error.status(), HBVM_RHS_FAILED);
        assert_non_null(std::strstr(error.what(), hbvm_last_error(solver.get())));
    }
}

void refused_calls_change_nothing(void **) {
    Solver solver = oscillator();
    State y{};
    std::vector<double> three(3);
    for (const int status :
         {STATUS_OF(solver.init(0, three)), STATUS_OF(solver.evolve(1, three)),
          STATUS_OF(solver.step(1, {three.data(), 1})), STATUS_OF(solver.evolve_grid({1, 2}, y)),
          STATUS_OF(solver.interpolate(0, y, three)), STATUS_OF(solver.set_tolerances(0, three)),
          STATUS_OF(solver.set_sparse_jacobian({0, 1, 2}, {1})), STATUS_OF(solver.set_method(1, 2)),
          STATUS_OF(solver.set_rhs(nullptr)),
          STATUS_OF(solver.set_rhs(decltype(&plain_rotation){}))}) {
        assert_int_equal(status, HBVM_BAD_INPUT);
    }
    assert_true(reaches(solver, 1));

    solver.set_observer([&](auto...) { solver.set_observer(nullptr); });
    assert_int_equal(STATUS_OF(solver.evolve(100, y)), HBVM_BAD_INPUT);
}

void callables_follow_a_move_and_are_released(void **) {
    const auto token = std::make_shared<int>();
    Solver first = oscillator();
    first.set_rhs([token](auto... arguments) { rotation(arguments...); });
    assert_true(reaches(first, 1));

    Solver second = std::move(first);
    assert_true(reaches(second, 2));
    State y{};
    // NOLINTNEXTLINE(bugprone-use-after-move, clang-analyzer-cplusplus.Move)
    assert_int_equal(STATUS_OF(first.evolve(2, y)), HBVM_NULL_HANDLE);
    assert_int_equal(token.use_count(), 2);
    second = oscillator();
    assert_int_equal(token.use_count(), 1);
}

void every_kind_of_jacobian_is_used(void **) {
    constexpr double stiffness = 1e6;
    int calls = 0;
    double c = 0;
    const auto entry = [&](double, const double *, double *jac, auto...) {
        ++calls;
        jac[0] = -stiffness;
    };
    const std::function<void(Solver &)> setters[] = {
        [&](Solver &s) { s.set_jacobian(entry); },
        [&](Solver &s) { s.set_band_jacobian(0, 0, entry); },
        [&](Solver &s) {
            s.set_sparse_jacobian({0, 1}, {0}, entry);
        },
        [&](Solver &s) {
            s.set_linear_solver([&](double, const double *, double value) { ++calls, c = value; },
                                [&](double *b, int count) {
                                    std::for_each_n(b, count,
                                                    [&](double &x) { x /= 1 + c * stiffness; });
                                });
        }};
    for (const auto &set : setters) {
        Solver solver(2);
        solver.set_acceleration([](auto, auto q, auto a) { a[0] = -stiffness * q[0]; });
        solver.set_method(2, 2);
        solver.set_fixed_step(0.1);
        if (STATUS_OF(set(solver)) == HBVM_UNSUPPORTED) {
            continue;
        }
        calls = 0;
        State y{1, 0};
        solver.init(0, y);
        solver.evolve(1, y);
        assert_true(calls > 0 && solver.iteration() != hbvm::Iteration::fixed_point);
        assert_true(std::abs(y[0] * y[0] + y[1] * y[1] / stiffness - 1) < 1e-11);
    }
}

void runs_end_at_events_stop_times_and_observers(void **) {
    Solver solver = oscillator();
    solver.set_events(2, [](double, const double *y, double *g) { g[0] = y[0], g[1] = y[1]; });
    solver.set_event_direction(0, 1);
    State y{};
    const auto [status, t] = solver.evolve(10, y);
    assert_true(status == Status::event && std::abs(t - pi) < 1e-12);
    assert_true((solver.crossings() == std::vector{0, 1}));
    solver.set_events(0, nullptr);

    solver.set_stop_time(4);
    std::vector<double> states(6);
    const auto grid = solver.evolve_grid({3.25, 3.5, 5}, states);
    assert_true(grid.status == Status::stop_time && grid.filled == 2 && exact_at(3.5, &states[2]));
    assert_true(solver.time() == 4 && exact_at(4, solver.state()));

    solver.set_stop_time(5);
    solver.clear_stop_time();
    solver.set_observer([](double now, const double *) { return now > 20; });
    assert_true(solver.evolve(100, y).status == Status::interrupted && solver.time() > 20);
}

void options_reach_the_library(void **) {
    Solver solver = oscillator();
    solver.set_method(9, 8);
    solver.set_nodes(hbvm::Nodes::lobatto);
    solver.set_iteration(hbvm::Iteration::newton);
    solver.set_iteration_tolerance(1e-15);
    solver.set_kernels(hbvm::Kernels::baseline);
    solver.set_tolerances(1e-10, 0);
    solver.set_tolerances(1e-10, {1e-12, 1e-12});
    solver.set_initial_step(0.125);
    solver.set_step_limits(0, 0.25);
    solver.set_invariants(1, 10, circle, circle_gradient);
    solver.check_derivatives(0, {0.3, 0.4});

    State y{};
    State ydot{};
    assert_true(solver.step(1, y).t == 0.125);
    assert_true(solver.step_interval() == std::pair(0.0, 0.125));
    assert_true(solver.step_sizes().first == 0.125 && solver.step_sizes().second <= 0.25);
    solver.interpolate(0.1, y);
    assert_true(exact_at(0.1, y));
    solver.interpolate(0.05, y, ydot);
    assert_true(exact_at(0.05, y) && exact_at(0.05 + pi / 2, ydot));

    const auto [k, s, r] = solver.method();
    assert_true(k == 9 && s == 8 && r == 10 && solver.size() == 2);
    assert_true(solver.iteration() == hbvm::Iteration::newton);
    assert_true(solver.kernels() == hbvm::Kernels::baseline);
    assert_int_equal(solver.counter(Counter::steps), 1);
    assert_true(std::abs(solver.invariant_drift().at(0)) < 1e-14);

    solver.set_max_steps(3);
    assert_int_equal(STATUS_OF(solver.evolve(10, y)), HBVM_TOO_MUCH_WORK);
    assert_string_equal(hbvm::version(), hbvm_version());
}

// Critical damping: q = (1 + t) exp(-t).
void an_acceleration_may_read_the_velocity(void **) {
    const auto damped = [](auto, const auto *y, auto *a) { a[0] = -y[0] - 2 * y[1]; };
    Solver solver = oscillator();
    State y{};
    solver.set_acceleration_qv(damped);
    solver.evolve(1, y);
    solver.set_acceleration_qv([=](double t, const double *z, double *a) { damped(t, z, a); });
    solver.evolve(2, y);
    assert_true(std::abs(y[0] - 3 * std::exp(-2)) < 1e-13);
}

// The rotation is linear, so a tangent moves as the state does.
void tangents_take_any_kind_of_product(void **) {
    const auto product = [](auto t, const auto *, int, const auto *v, auto *vdot) {
        rotation(t, v, vdot);
    };
    Solver solvers[] = {oscillator(), oscillator(), oscillator()};
    solvers[0].set_tangents(1, product);
    solvers[1].set_tangents(1, [=](double t, auto... rest) { product(t, rest...); });
    solvers[2].set_tangents(1);
    for (Solver &solver : solvers) {
        assert_int_equal(STATUS_OF(solver.init_tangents({2, 0, 0})), HBVM_BAD_INPUT);
        solver.init_tangents({2, 0});
        assert_true(reaches(solver, 3));
        const std::vector<double> v = solver.copy().tangents();
        const double tolerance = &solver == &solvers[2] ? 1e-7 : 1e-11;
        assert_true(std::hypot(v.at(0) - 2 * std::cos(3), v.at(1) + 2 * std::sin(3)) < tolerance);
    }
}

void dense_output_covers_the_last_step(void **) {
    Solver solver = oscillator();
    solver.set_rhs_cost(1000);
    solver.set_frequent_outputs(false);
    assert_int_equal(STATUS_OF(solver.set_rhs_cost(-1)), HBVM_BAD_INPUT);
    assert_int_equal(STATUS_OF(solver.dense_series()), HBVM_BAD_TIME);
    assert_true(reaches(solver, 10));
    const auto [begin, end] = solver.step_interval();
    State y{};
    solver.dense_output((begin + end) / 2, y);
    assert_true(exact_at((begin + end) / 2, y) && solver.time() == 10);

    // Every Legendre polynomial is 1 at the end.
    const std::vector<double> series = solver.dense_series();
    State sum{};
    for (std::size_t i = 0; i < series.size(); ++i) {
        sum[i % 2] += series[i];
    }
    assert_true(exact_at(end, sum));
}

void held_invariants_need_no_gradients(void **) {
    for (const bool with_gradients : {false, true}) {
        Solver solver = oscillator();
        solver.set_tolerances(1e-4, 1e-4);
        with_gradients ? solver.set_held_invariants(1, circle, circle_gradient)
                       : solver.set_held_invariants(1, circle);
        State y{};
        solver.evolve(100, y);
        assert_true(std::abs(solver.invariant_drift().at(0)) < 1e-14);
        assert_true(solver.counter(Counter::value_points) > 0);
        assert_int_equal(solver.counter(Counter::gradient_points) > 0, with_gradients);
        assert_int_equal(solver.counter(Counter::invariants_left_out), 0);
    }
}

void a_jump_is_rough_unless_it_is_at_a_break_time(void **) {
    for (const bool told : {false, true}) {
        Solver solver(1);
        solver.set_rhs([](double t, const double *, double *ydot) { ydot[0] = t < 0.7 ? 1 : 3; });
        if (told) {
            solver.set_break_times({5, 0.7});
        }
        double y[] = {1};
        solver.init(0, y);
        solver.evolve(1, y);
        assert_true(std::abs(y[0] - 2.6) < 1e-11);
        const auto [worst, since] = solver.roughness();
        assert_true(worst == (told ? hbvm::Roughness::smooth : hbvm::Roughness::rough));
        assert_true(told ? since == 1 : since <= 0.7);
    }
}

void a_reduction_over_one_rank_is_the_identity(void **) {
    Solver solver = oscillator();
    int calls = 0;
    solver.set_reduction([&](double *, int, int) { ++calls; });
    assert_true(reaches(solver, 1) && calls > 0);
}

void checkpoints_resume_with_the_same_bits(void **) {
    Solver solver = oscillator();
    assert_true(reaches(solver, 3));
    const char *path = "cpp_solver.checkpoint";
    solver.save_checkpoint_file(path);

    Solver from_memory = oscillator();
    Solver from_file = oscillator();
    from_memory.load_checkpoint(solver.save_checkpoint());
    from_file.load_checkpoint_file(path);
    assert_true(from_file.load_checkpoint_if_present(path));
    assert_int_equal(std::remove(path), 0);
    assert_false(from_file.load_checkpoint_if_present(path));
    assert_true(from_memory.time() == 3 && from_file.time() == 3);

    assert_true(reaches(solver, 9) && reaches(from_memory, 9) && reaches(from_file, 9));
    assert_true(from_memory.state() == solver.state() && from_file.state() == solver.state());
    assert_int_equal(STATUS_OF(solver.load_checkpoint_file(path)), HBVM_FILE_ERROR);
}

} // namespace

int main() {
    const CMUnitTest tests[] = {
        cmocka_unit_test(any_callable_serves),
        cmocka_unit_test(generic_lambdas_get_the_batch_path),
        cmocka_unit_test(a_callable_of_the_same_type_takes_effect_at_once),
        cmocka_unit_test(exceptions_come_back_as_themselves),
        cmocka_unit_test(exceptions_come_back_from_every_call_and_thread),
        cmocka_unit_test(failures_throw_the_status_and_the_message),
        cmocka_unit_test(refused_calls_change_nothing),
        cmocka_unit_test(callables_follow_a_move_and_are_released),
        cmocka_unit_test(every_kind_of_jacobian_is_used),
        cmocka_unit_test(runs_end_at_events_stop_times_and_observers),
        cmocka_unit_test(options_reach_the_library),
        cmocka_unit_test(an_acceleration_may_read_the_velocity),
        cmocka_unit_test(tangents_take_any_kind_of_product),
        cmocka_unit_test(dense_output_covers_the_last_step),
        cmocka_unit_test(held_invariants_need_no_gradients),
        cmocka_unit_test(a_jump_is_rough_unless_it_is_at_a_break_time),
        cmocka_unit_test(a_reduction_over_one_rank_is_the_identity),
        cmocka_unit_test(checkpoints_resume_with_the_same_bits),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
