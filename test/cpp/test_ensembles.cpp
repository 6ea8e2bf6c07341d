// Copies and ensembles of hbvm::Solver, and threads that end in its callbacks.
#include <hbvm/hbvm.hpp>

#include <array>
#include <cmath>
#include <pthread.h>
#include <thread>

#include "errors.hpp"

#include "cmocka.hpp"

namespace {

using hbvm::Solver;
using State = std::array<double, 2>;

auto spring(double stiffness) {
    return [stiffness](auto, const auto *q, auto *a) { a[0] = -stiffness * q[0]; };
}

Solver oscillator() {
    Solver solver(2);
    solver.set_acceleration(spring(1));
    solver.init(0, {1, 0});
    return solver;
}

void a_copy_has_the_same_bits_and_outlives_its_original(void **) {
    State y{}, expected{};
    Solver copy = [&] {
        Solver original = oscillator();
        original.set_reduction([](double *, int, int) {});
        original.evolve(3, y);
        Solver second = original.copy();
        original.evolve(50, expected);
        original.set_acceleration(spring(4));
        return second;
    }();
    copy.evolve(50, y);
    assert_true(y == expected);
    assert_int_equal(STATUS_OF(Solver(2).copy().time()), HBVM_NOT_INITIALIZED);
}

void members_have_the_models_callables_or_their_own(void **) {
    std::array<State, 40> states{};
    const auto run = [&](Solver &solver, std::int64_t member) {
        if (member % 2 != 0) {
            solver.set_acceleration(spring(static_cast<double>(member)));
        }
        solver.evolve(1, states[member]);
    };
    assert_true(oscillator().run_ensemble(states.size(), 0, run).empty());
    for (std::size_t member = 0; member < states.size(); ++member) {
        const double frequency = member % 2 != 0 ? std::sqrt(member) : 1;
        assert_true(std::abs(states[member][0] - std::cos(frequency)) < 1e-12);
    }
}

void each_failure_keeps_its_own_exception(void **) {
    Solver model(1);
    model.set_rhs([](double, const double *y, double *ydot) {
        if (y[0] < 0) {
            throw y[0];
        }
        ydot[0] = 0;
    });
    const auto failures = model.run_ensemble(300, 0, [](Solver &solver, std::int64_t member) {
        double y[] = {static_cast<double>(member % 3 == 0 ? -member - 1 : member)};
        solver.init(0, y);
        solver.evolve(member == 299 ? NAN : 1, y);
    });
    assert_int_equal(failures.size(), 101);
    for (std::int64_t i = 0; i < 100; ++i) {
        assert_int_equal(failures[i].member, 3 * i);
        assert_int_equal(failures[i].status, HBVM_CALLBACK_EXCEPTION);
        try {
            std::rethrow_exception(failures[i].exception);
        } catch (double thrown) { // NOLINT(misc-throw-by-value-catch-by-reference)
            assert_true(thrown == -3 * i - 1);
        }
    }
    assert_int_equal(failures.back().status, HBVM_BAD_INPUT);
    assert_true(failures.back().message.find("tout") != std::string::npos);
}

void threads_may_not_share_a_mutable_callable(void **) {
    Solver model = oscillator();
    const auto nothing = [](Solver &, std::int64_t) {};
    model.set_acceleration(
        [scratch = 0.0](double, const double *q, double *a) mutable { a[0] = scratch = -q[0]; });
    assert_int_equal(STATUS_OF((void)model.run_ensemble(2, 0, nothing)), HBVM_BAD_INPUT);
    assert_true(model.run_ensemble(2, 1, nothing).empty());
    model.set_acceleration([calls = 0](auto, const auto *q, auto *a) mutable {
        a[0] = -q[0];
        ++calls;
    });
    assert_int_equal(STATUS_OF((void)model.run_ensemble(2, 0, nothing)), HBVM_BAD_INPUT);
    model.set_acceleration(spring(1));
    assert_true(model.run_ensemble(2, 0, nothing).empty());
    assert_int_equal(STATUS_OF((void)model.run_ensemble(-1, 0, nothing)), HBVM_BAD_INPUT);
}

void a_thread_may_exit_in_a_callable(void **) {
    Solver solver = oscillator();
    solver.set_observer([](double, const double *) { pthread_exit(nullptr); });
    State y{};
    bool returned = false;
    std::thread([&] {
        (void)solver.run_ensemble(1, 1,
                                  [&](Solver &member, std::int64_t) { member.evolve(100, y); });
        returned = true;
    }).join();
    assert_false(returned);
    solver.set_observer(nullptr);
    solver.evolve(100, y);
    assert_true(std::abs(y[0] - std::cos(100)) < 1e-11);
}

} // namespace

int main() {
    const CMUnitTest tests[] = {
        cmocka_unit_test(a_copy_has_the_same_bits_and_outlives_its_original),
        cmocka_unit_test(members_have_the_models_callables_or_their_own),
        cmocka_unit_test(each_failure_keeps_its_own_exception),
        cmocka_unit_test(threads_may_not_share_a_mutable_callable),
        cmocka_unit_test(a_thread_may_exit_in_a_callable),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
