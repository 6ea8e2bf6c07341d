#include "method/tables.hpp"

#include <cmath>

namespace hbvm {

void repeat_last_point(const LaneView &table) {
    const int last = table.width - 1;
    for (Index row = 0; row < table.rows; ++row)
        for (int lane = last + 1; lane % lanes != 0; ++lane)
            entry(table, row, lane) = entry(table, row, last);
}

Basis PathTables::set_point(int i, Extended c) {
    const int s = static_cast<int>(integral.rows());
    const Basis p = legendre(s, c);
    const Basis once = legendre_integrals(s, c, p);
    const Basis twice = times_x(s, once);
    nodes(0, i) = static_cast<double>(c);
    last_velocity(0, i) = s > 1 ? -static_cast<double>(xi(s - 1) * p[s - 2]) : 0.5;
    phase = {};
    for (int j = 0; j < s; ++j) {
        integral(j, i) = static_cast<double>(once[j]);
        second_integral(j, i) = static_cast<double>(twice[j]);
    }
    return p;
}

// Each difference is exact.
void PathTables::mirror_point(int upper, int lower) {
    const int s = static_cast<int>(integral.rows());
    const double c = nodes(0, upper);
    for (int j = 1; j < s; ++j)
        integral(j, lower) = -parity(j) * integral(j, upper);
    for (int j = 2; j < s; ++j)
        second_integral(j, lower) = parity(j) * second_integral(j, upper);
    last_velocity(0, lower) = (s > 1 ? parity(s) : 1) * last_velocity(0, upper);
    nodes(0, lower) = integral(0, lower) = 1 - c;
    second_integral(0, lower) = second_integral(0, upper) - (c - 0.5);
    if (s > 1)
        second_integral(1, lower) = -xi(1).high - second_integral(1, upper);
}

void PathTables::fill_spare_lanes() {
    for (LaneArray *table : {&nodes, &integral, &second_integral, &last_velocity})
        repeat_last_point(*table);
}

void PathTables::make_phase(int first_whole) {
    const Index s = integral.rows();
    const int points = integral.width(), blocks = blocks_for(points);
    phase = LaneArray(s, 2 * lanes * blocks);
    for (int order = 1; order <= 2; ++order)
        for (int b = 0; b < blocks; ++b)
            std::copy_n(block(integral_of_order(order), b), s * lanes,
                        block(phase_part(phase, order, points), b));
    const LaneView velocities = phase_part(phase, 1, points);
    for (int i = 0; i < std::min(first_whole, lanes * blocks); ++i)
        entry(velocities, s - 1, i) = last_velocity(0, std::min(i, points - 1));
}

QuadratureTables::QuadratureTables(int family, int k, int s)
    : PathTables(k, s), family(family), projection(k, s), weights(1, k),
      xi_1(s > 1 ? xi(1).high : 0) {
    recall_or_make(key(TableKind::quadrature),
                   {nodes, integral, second_integral, last_velocity, projection, weights,
                    weight_sum, weight_excess},
                   [&] { fill(make_quadrature(family, k)); });
}

void QuadratureTables::fill(const Quadrature &rule) {
    const int k = rule.count, s = projection.width();
    for (int i = k / 2; i < k; ++i) {
        const Basis p = set_point(i, rule.nodes[i]);
        for (int j = 0; j < s; ++j) {
            projection(i, j) = static_cast<double>(rule.weights[i] * p[j]);
            projection(k - 1 - i, j) = parity(j) * projection(i, j);
        }
        mirror_point(i, k - 1 - i);
    }
    Extended total = 0;
    for (int i = 0; i < k; ++i) {
        weights(0, i) = projection(i, 0);
        weight_sum += std::abs(weights(0, i));
        total += weights(0, i);
    }
    weight_excess = static_cast<double>(total - 1);
    fill_spare_lanes();
}

// With i' the mirror image of i, symmetry is a_ij + a_i'j' = b_j for y' = f, and
// a_ij - a_i'j' = (X_s W)_0j - c_i' b_j for q'' = a. The entries above the diagonal are far smaller
// than their images, so they can take up the rounding of those almost exactly.
void QuadratureTables::make_symmetric(int order, const LaneView &butcher) const {
    const int k = nodes.width();
    for (int j = 0; j < k; ++j) {
        const double b = projection(j, 0);
        const Extended b_bar =
            b / 2 - extended_product(xi_1, projection.width() > 1 ? projection(j, 1) : 0);
        for (int i = 0; i < j || (i == j && 2 * i < k - 1); ++i) {
            double &image = entry(butcher, k - 1 - j, k - 1 - i);
            if (order == 1) {
                entry(butcher, j, i) = b - image;
                // Near the diagonal the image may be the smaller, and then it takes up the
                // rounding.
                image = b - entry(butcher, j, i);
            } else
                entry(butcher, j, i) =
                    static_cast<double>(image + (b_bar - extended_product(nodes(0, k - 1 - i), b)));
        }
    }
    if (k % 2 == 1 && order == 1)
        entry(butcher, k / 2, k / 2) = projection(k / 2, 0) / 2;
    repeat_last_point(butcher);
}

LaneArray make_table(const Array<double> &matrix, int s, double factor) {
    LaneArray table(s, s);
    for (Index j = 0; j < s; ++j)
        for (int i = 0; i < s; ++i)
            table(j, i) = factor * matrix[i + j * s];
    return table;
}

} // namespace hbvm
