// The tables of the methods: their digits, and that remembering them changes nothing.
#include "method/dither.hpp"
#include "method/spectrum.hpp"
#include "method/tableau_spectrum.hpp"

#include <cfenv>
#include <cstring>
#include <thread>

#include "control/checks.hpp"
#include "support/x87.h"

using namespace hbvm;

namespace {

double size(Extended x) { return std::abs(static_cast<double>(x)); }

// The integral of c^m is 1 / (m + 1).
void quadratures_are_exact_to_26_digits(void ** /*state*/) {
    for (const int family : {HBVM_NODES_GAUSS, HBVM_NODES_LOBATTO})
        for (int k = family == HBVM_NODES_GAUSS ? 1 : 2; k <= HBVM_MAX_K; ++k) {
            Quadrature rule = make_quadrature(family, k);
            for (int m = 0; m < quadrature_order(family, k); ++m) {
                Extended sum;
                for (int i = 0; i < k; ++i) {
                    sum += rule.weights[i];
                    rule.weights[i] *= rule.nodes[i];
                }
                assert_below(size(sum - Extended(1) / (m + 1)), 1e-26);
            }
        }
}

// The integral of P_j is 0 for j > 0. The nodes of a Gauss rule are pi / 2 times as far apart in
// the middle as even ones.
void spread_rules_keep_low_degrees_and_close_the_middle(void ** /*state*/) {
    for (const int k : {16, 24, 32, 48, 64})
        for (const Quadrature &plain :
             {make_quadrature(HBVM_NODES_GAUSS, k - 1), make_quadrature(HBVM_NODES_LOBATTO, k)}) {
            const Quadrature rule = spread_evenly(plain);
            for (int j = 0; j <= 8; ++j) {
                Extended sum;
                for (int i = 0; i < rule.count; ++i)
                    sum += rule.weights[i] * legendre(j, rule.nodes[i])[j];
                assert_below(size(sum - (j == 0 ? 1 : 0)), 1e-15);
            }
            const double space = size(rule.nodes[k / 2] - rule.nodes[k / 2 - 1]);
            assert_below(space * (k - 1), k < 32 ? 1.35 : 1.2);
        }
}

// Of the entries that are not mirror images, for every k and the greatest s.
std::uint64_t fingerprint(int family) {
    std::uint64_t hash = 0;
    const auto add = [&](double value) {
        std::uint64_t bits = 0;
        if (std::abs(value) > 1e-20)
            std::memcpy(&bits, &value, sizeof bits);
        hash = 1000003 * hash + bits;
    };
    const int excess = family == HBVM_NODES_LOBATTO ? 1 : 0;
    for (int k = 1 + excess; k <= HBVM_MAX_K; ++k) {
        const int s = std::min(k - excess, HBVM_MAX_S);
        const QuadratureTables tables(family, k, s);
        for (int i = k / 2; i < k; ++i)
            for (int j = 0; j < s; ++j) {
                add(tables.projection(i, j));
                add(tables.integral(j, i));
                if (j >= 2 || 2 * i >= k)
                    add(tables.second_integral(j, i));
            }
    }
    return hash;
}

// The expected values are those of tables computed in 50 digits by mpmath. These tables are more
// than the process can remember, so they come from its memory or not, in any rounding mode, at any
// precision of long double and from any thread.
void every_entry_is_the_nearest_double(void ** /*state*/) {
    struct Result {
        int rounding, precision;
        std::uint64_t gauss, lobatto;
        bool kept_rounding;
    };
    std::array<Result, 3> results{{{FE_UPWARD, 53, 0, 0, false},
                                   {FE_TOWARDZERO, 24, 0, 0, false},
                                   {FE_TONEAREST, 64, 0, 0, false}}};
    const auto compute = [](Result *result) {
        std::fesetround(result->rounding);
        set_x87_precision(result->precision);
        result->gauss = fingerprint(HBVM_NODES_GAUSS);
        result->lobatto = fingerprint(HBVM_NODES_LOBATTO);
        result->kept_rounding = std::fegetround() == result->rounding;
    };
    std::thread first(compute, &results[0]), second(compute, &results[1]);
    first.join();
    second.join();
    compute(&results[2]);
    for (const Result &result : results) {
        assert_int_equal(result.gauss, 0x202a52f37f89361b);
        assert_int_equal(result.lobatto, 0xce900a79a97dde60);
        assert_true(result.kept_rounding);
    }
}

// A rounding is off by up to half an ulp, and their mean by about 1 / phases of that.
void dithered_weights_are_exact_on_average_and_stay_in_their_solver(void ** /*state*/) {
    constexpr int k = 11, s = 5, phases = 4000;
    QuadratureTables tables(HBVM_NODES_GAUSS, k, s);
    const QuadratureTables original = tables;
    LaneArray no_butcher;
    const Dither dither(1, tables, no_butcher);
    std::array<Extended, k> sums{};
    for (int phase = 1; phase <= phases; ++phase) {
        dither.round(phase, tables, no_butcher);
        for (int i = 0; i < k; ++i)
            sums[i] += tables.weights(0, i);
    }
    const Quadrature rule = make_quadrature(HBVM_NODES_GAUSS, k);
    const QuadratureTables later(HBVM_NODES_GAUSS, k, s);
    for (int i = 0; i < k; ++i) {
        assert_below(size(sums[i] / phases / rule.weights[i] - 1), 1e-18);
        for (int j = 0; j < s; ++j)
            assert_true(later.projection(i, j) == original.projection(i, j));
    }
}

// Dithering moves an entry by at most an ulp from the exact one, which the product of the rounded
// tables misses by a few ulps of its terms.
void a_dithered_butcher_table_is_still_the_product(void ** /*state*/) {
    for (const int k : {1, 4, 7, 11})
        for (int form = 0; form < 3; ++form) {
            const int s = std::min(k, 6), order = std::min(form + 1, 2);
            QuadratureTables tables(HBVM_NODES_GAUSS, k, s);
            if (form == 2)
                tables.make_phase();
            const LaneArray left = form == 2 ? tables.phase : tables.integral_of_order(order);
            const LaneArray right = tables.projection;
            LaneArray butcher(k, left.width());
            Dither(order, tables, butcher).round(1, tables, butcher);
            for (int i = 0; i < k; ++i)
                for (int column = 0; column < left.width(); ++column) {
                    Extended sum = -butcher(i, column);
                    for (int j = 0; j < s; ++j)
                        sum += extended_product(right(i, j), left(j, column));
                    assert_below(size(sum), 2 * DBL_EPSILON);
                }
        }
}

void zeta_is_the_least_modulus_of_an_eigenvalue(void ** /*state*/) {
    for (int s = 1; s <= HBVM_MAX_S; ++s)
        assert_close(zeta(s), std::abs(tableau_eigenvalues(s)[0]));
}

// To the round-off of a product whose terms add up to `scale`.
void the_inverse_of_x_undoes_it(void ** /*state*/) {
    for (int s = 1; s <= HBVM_MAX_S; ++s)
        for (int power = 1; power <= 2; ++power) {
            const Array<double> x = x_matrix(s, power), inverse = inverse_x_matrix(s, power);
            const double scale = std::pow(s + 1, 2 * power);
            for (int i = 0; i < s; ++i)
                for (int j = 0; j < s; ++j) {
                    Extended sum = i == j ? -1 : 0;
                    for (int l = 0; l < s; ++l)
                        sum += extended_product(x[i + l * s], inverse[l + j * s]);
                    assert_below(size(sum), DBL_EPSILON * scale);
                }
        }
}

} // namespace

int main() {
    const CMUnitTest tests[] = {
        cmocka_unit_test(quadratures_are_exact_to_26_digits),
        cmocka_unit_test(spread_rules_keep_low_degrees_and_close_the_middle),
        cmocka_unit_test(dithered_weights_are_exact_on_average_and_stay_in_their_solver),
        cmocka_unit_test(a_dithered_butcher_table_is_still_the_product),
        cmocka_unit_test(every_entry_is_the_nearest_double),
        cmocka_unit_test(zeta_is_the_least_modulus_of_an_eigenvalue),
        cmocka_unit_test(the_inverse_of_x_undoes_it),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
