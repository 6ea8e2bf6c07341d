// hbvm::ComplexSolver, against closed forms.
#include <hbvm/complex.hpp>

#include <array>

#include "errors.hpp"

#include "cmocka.hpp"

namespace {

using hbvm::ComplexSolver;
using Complex = std::complex<double>;
using Pair = std::array<Complex, 2>;

constexpr Complex i(0, 1);
const double pi = std::acos(-1.0);

bool is_near(Complex a, Complex b) { return std::abs(a - b) < 1e-12; }

// Rabi's oscillation: psi = (cos t, -i sin t).
ComplexSolver two_levels() {
    ComplexSolver solver(2);
    solver.set_rhs([](auto, const auto *psi, auto *dpsi) {
        dpsi[0] = -i * psi[1];
        dpsi[1] = -i * psi[0];
    });
    solver.init(0, {1.0, 0.0});
    return solver;
}

bool is_rabi(double t, const Complex *psi) {
    return is_near(psi[0], std::cos(t)) && is_near(psi[1], -i * std::sin(t));
}

void every_output_is_complex(void **) {
    ComplexSolver solver = two_levels();
    assert_int_equal(solver.size(), 2);
    solver.set_tolerances(1e-13, {1e-14, 1e-15});
    Pair psi, rate;
    solver.evolve(3, psi);
    assert_true(is_rabi(3, psi.data()) && is_rabi(3, solver.state().data()));
    const double t = solver.step(1000, psi).t;
    assert_true(t > 3 && is_rabi(t, psi.data()));

    solver.dense_output(3, psi);
    assert_true(is_rabi(3, psi.data()));
    Pair sum{};
    const std::vector<Complex> series = solver.dense_series();
    for (std::size_t j = 0; j < series.size(); ++j) {
        sum[j % 2] += series[j];
    }
    assert_true(is_rabi(t, sum.data()));

    std::array<Complex, 4> states;
    solver.copy().evolve_grid({50, 60}, states);
    assert_true(is_rabi(50, states.data()) && is_rabi(60, &states[2]));

    solver.set_fixed_step(0.25);
    solver.step(1000, psi);
    solver.interpolate(t + 0.1, psi, rate);
    assert_true(is_rabi(t + 0.1, psi.data()) && is_near(rate[0], -i * psi[1]));
}

void events_and_the_observer_see_complex_states(void **) {
    ComplexSolver solver = two_levels();
    solver.set_events(1, [](double, const Complex *psi, double *g) { g[0] = psi[1].imag() + 0.5; });
    int seen = 0;
    solver.set_observer([&](double t, const Complex *psi) { seen += is_rabi(t, psi) ? 1 : -1000; });
    Pair psi;
    assert_true(std::abs(solver.evolve(10, psi).t - pi / 6) < 1e-12);
    solver.set_events(0, nullptr);
    solver.evolve(100, psi);
    assert_true(seen > 0);
}

// z' = i |z|^2 z is not holomorphic.
void an_invariant_has_a_complex_gradient(void **) {
    ComplexSolver solver(1);
    solver.set_rhs([](double, const Complex *z, Complex *dz) { *dz = i * std::norm(*z) * *z; });
    solver.set_invariants(
        1, 0, [](const Complex *z, double *value) { *value = std::norm(*z); },
        [](const Complex *z, Complex *grad) { *grad = 2.0 * *z; });
    solver.check_derivatives(0, {Complex(0.3, 0.7)});
    Complex z[] = {{1, 1}};
    solver.set_fixed_step(0.125);
    solver.init(0, z);
    solver.evolve(5, z);
    assert_true(is_near(*z, Complex(1, 1) * std::exp(10.0 * i)));
    assert_true(std::abs(solver.invariant_drift()[0]) < 1e-14);

    solver.set_tolerances(1e-4, 1e-4);
    solver.set_held_invariants(1, [](const Complex *y, double *value) { *value = std::norm(*y); });
    solver.evolve(50, z);
    assert_true(std::abs(std::norm(*z) - 2) < 2e-14);
}

// Five unknowns, with two subdiagonals and one superdiagonal.
constexpr int m = 5;

Complex entry(int row, int column) {
    return row - column > 2 || column - row > 1 ? 0 : Complex(1 + row, 0.5 - column);
}

void squares(double, const Complex *y, Complex *f) {
    for (int row = 0; row < m; ++row) {
        f[row] = 0;
        for (int column = 0; column < m; ++column) {
            f[row] += entry(row, column) * y[column] * y[column];
        }
    }
}

auto jacobian(bool band, Complex factor) {
    return [=](double, const Complex *y, Complex *matrix, std::int64_t ld) {
        for (int column = 0; column < m; ++column) {
            for (int row = std::max(column - 1, 0); row < std::min(column + 3, m); ++row) {
                matrix[(band ? 1 + row - column : row) + column * ld] =
                    factor * entry(row, column) * y[column];
            }
        }
    };
}

void jacobians_match_differences_in_either_order_of_the_setters(void **) {
    for (const int order : {1, 2}) {
        std::vector<Complex> y;
        while (static_cast<int>(y.size()) < order * m) {
            y.push_back(std::polar(1.0, 0.3 + y.size()));
        }
        ComplexSolver solver(order * m);
        solver.set_jacobian(jacobian(false, 2));
        order == 1 ? solver.set_rhs(squares) : solver.set_acceleration(squares);
        solver.check_derivatives(0, y);
        solver.set_band_jacobian(2, 1, jacobian(true, 2));
        solver.check_derivatives(0, y);
        solver.set_band_jacobian(2, 1);
        solver.check_derivatives(0, y);
        solver.set_band_jacobian(2, 1, jacobian(true, 2.0 * i));
        assert_int_equal(STATUS_OF(solver.check_derivatives(0, y)), HBVM_BAD_DERIVATIVES);
    }
}

// A charge in a uniform field, in the complex plane: z'' = -i z', so z = i (exp(-i t) - 1).
void an_acceleration_may_read_the_velocity(void **) {
    ComplexSolver solver(2);
    solver.set_acceleration_qv([](double, const Complex *y, Complex *a) { *a = -i * y[1]; });
    const auto by_velocity = [](double, const Complex *, Complex *matrix, std::int64_t ld) {
        matrix[ld] = -i;
    };
    solver.set_jacobian(by_velocity);
    solver.check_derivatives(0, {Complex(1, 2), Complex(3, 4)});
    solver.set_band_jacobian(0, 0, by_velocity);
    solver.check_derivatives(0, {Complex(1, 2), Complex(3, 4)});
    Pair y{0, 1};
    solver.init(0, y);
    solver.evolve(2, y);
    assert_true(is_near(y[0], i * (std::exp(-2.0 * i) - 1.0)));
}

void tangents_are_complex(void **) {
    ComplexSolver solver = two_levels();
    solver.set_tangents(1, [](double, const Complex *, int, const Complex *v, Complex *vdot) {
        vdot[0] = -i * v[1];
        vdot[1] = -i * v[0];
    });
    solver.init_tangents({i, 0.0});
    Pair psi;
    solver.evolve(2, psi);
    const std::vector<Complex> v = solver.tangents();
    assert_true(is_near(v.at(0), i * std::cos(2)) && is_near(v.at(1), std::sin(2)));
}

void an_ensemble_lends_complex_solvers(void **) {
    std::array<Pair, 5> states;
    const auto run = [&](ComplexSolver &solver, std::int64_t member) {
        solver.evolve(static_cast<double>(member), states[member]);
    };
    assert_true(two_levels().run_ensemble(5, 0, run).empty());
    for (int member = 0; member < 5; ++member) {
        assert_true(is_rabi(member, states[member].data()));
    }
}

void bad_input_is_refused(void **) {
    assert_int_equal(STATUS_OF(ComplexSolver(0)), HBVM_BAD_INPUT);
    assert_int_equal(STATUS_OF(ComplexSolver(INT64_MAX).size()), HBVM_BAD_INPUT);
    assert_int_equal(STATUS_OF(ComplexSolver(5).set_acceleration(squares)), HBVM_BAD_INPUT);
    ComplexSolver solver = two_levels();
    assert_int_equal(STATUS_OF(solver.init(0, {1.0, 0.0, 0.0, 0.0})), HBVM_BAD_INPUT);
    assert_int_equal(STATUS_OF(solver.set_band_jacobian(2, 0)), HBVM_BAD_INPUT);
    assert_int_equal(STATUS_OF(solver.set_band_jacobian(0, -1)), HBVM_BAD_INPUT);
    assert_int_equal(STATUS_OF(solver.set_rhs(decltype(&squares){})), HBVM_BAD_INPUT);
}

} // namespace

int main() {
    const CMUnitTest tests[] = {
        cmocka_unit_test(every_output_is_complex),
        cmocka_unit_test(events_and_the_observer_see_complex_states),
        cmocka_unit_test(an_invariant_has_a_complex_gradient),
        cmocka_unit_test(jacobians_match_differences_in_either_order_of_the_setters),
        cmocka_unit_test(an_acceleration_may_read_the_velocity),
        cmocka_unit_test(tangents_are_complex),
        cmocka_unit_test(an_ensemble_lends_complex_solvers),
        cmocka_unit_test(bad_input_is_refused),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
