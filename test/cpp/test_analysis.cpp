// The C++ forms of the method analysis, against closed forms for the 2-stage Gauss method.
#include <hbvm/analysis.hpp>

#include <climits>
#include <cmath>

#include "errors.hpp"

#include "cmocka.hpp"

namespace {

const double root = std::sqrt(3.0) / 6;
const std::vector<double> gauss_matrix{0.25, 0.25 + root, 0.25 - root, 0.25};
const std::vector<double> gauss_nodes{0.5 - root, 0.5 + root};

bool near(const std::vector<double> &a, const std::vector<double> &b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                      [](double x, double y) { return std::abs(x - y) < 1e-15; });
}

bool is_gauss(const hbvm::Tableau &t) {
    return near(t.a, gauss_matrix) && near(t.b, {0.5, 0.5}) && near(t.c, gauss_nodes);
}

void tableaus(void **) {
    assert_true(is_gauss(hbvm::butcher_tableau(2, 2)));
    assert_true(near(hbvm::butcher_tableau(3, 2, hbvm::Nodes::lobatto).c, {0, 0.5, 1}));
    assert_true(is_gauss(hbvm::line_integral_tableau(gauss_nodes, {0.5, 0.5}, //
                                                     {1, 0, -1, 2}, {1, 3})));
}

void spectra(void **) {
    const auto [x, eigenvalues] = hbvm::x_matrix(2);
    assert_true(near(x, {0.5, root, -root, 0}));
    assert_true(std::abs(eigenvalues.at(0) - std::complex(0.25, root / 2)) < 1e-15);

    const auto [zeta, rho_star, rho_tilde] = hbvm::blended_parameters(2);
    assert_true(near({zeta, rho_star, rho_tilde}, {root, 1 - 3 * root, 2 * root - 0.5}));
}

void fundamental_stages(void **) {
    const auto all = hbvm::fundamental_stages(2, {0, 1});
    assert_true(near(all.e_matrix, {1, 0, 0, 1}) && near(all.c_matrix, gauss_matrix));
    assert_true(all.condition > 1);
    assert_int_equal(hbvm::fundamental_stages(5, {1, 3}).e_matrix.size(), 10);
}

void refusals(void **) {
    for (const int status :
         {STATUS_OF(hbvm::butcher_tableau(INT_MAX, 2)), STATUS_OF(hbvm::butcher_tableau(-1, -1)),
          STATUS_OF(hbvm::x_matrix(INT_MAX)), STATUS_OF(hbvm::blended_parameters(0)),
          STATUS_OF(hbvm::fundamental_stages(4, {1, 1})),
          STATUS_OF(hbvm::line_integral_tableau(gauss_nodes, {1.0}, {1.0}, {1.0}))}) {
        assert_int_equal(status, HBVM_BAD_INPUT);
    }
}

} // namespace

int main() {
    const CMUnitTest tests[] = {cmocka_unit_test(tableaus), cmocka_unit_test(spectra),
                                cmocka_unit_test(fundamental_stages), cmocka_unit_test(refusals)};
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
