#include "method/dither.hpp"

#include "support/numbers.hpp"

#include <cstring>

namespace hbvm {
namespace {

// Its multiples modulo 1 are as evenly spread as any can be.
constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;

// Calls visit(entry, which table, row, column) in a fixed order.
enum class Table { nodes, integral, projection, butcher, xi_1 };

template <class Tables, class Butcher, class Visit>
void for_entries(int order, Tables &tables, Butcher &butcher, Visit visit) {
    const auto each = [&](const LaneView &table, Table which) {
        for (Index row = 0; row < table.rows; ++row)
            for (int first = 0; first < table.width; first += lanes) {
                double *values = &entry(table, row, first);
                for (int l = 0; l < std::min(lanes, table.width - first); ++l)
                    visit(values[l], which, static_cast<int>(row), first + l);
            }
    };
    each(tables.nodes, Table::nodes);
    if (butcher.rows() > 0) {
        each(butcher, Table::butcher);
        each(first_columns(tables.projection, std::min(2, tables.projection.width())),
             Table::projection);
    } else {
        each(tables.phase.rows() > 0 ? tables.phase : tables.integral_of_order(order),
             Table::integral);
        each(tables.projection, Table::projection);
    }
    visit(tables.xi_1, Table::xi_1, 0, 0);
}

// bits / 2^64 - 1/2, in operations that vectorize.
double centred_fraction(std::uint64_t bits) {
    bits = bits >> 12 | std::uint64_t{1023} << 52;
    double x = 0;
    std::memcpy(&x, &bits, sizeof x);
    return x - 1.5;
}

// That of the doubles just below |x|, so that a power of two is not rounded at all.
double spacing(double x) {
    constexpr std::uint64_t exponent_bits = std::uint64_t{0x7ff} << 52;
    x *= 1 - eps / 2;
    std::uint64_t bits = 0;
    std::memcpy(&bits, &x, sizeof bits);
    bits &= exponent_bits;
    std::memcpy(&x, &bits, sizeof x);
    return eps * x;
}

// In the order of for_entries. `work` has a place for each node and for each column of the tables.
void find_exact_entries(int order, const QuadratureTables &tables, const LaneArray &butcher,
                        Array<Extended> &work, Extended *exact) {
    const int k = tables.nodes.width(), s = tables.projection.width();
    const Quadrature rule = make_quadrature(tables.family, k);
    const auto projection = [&](int i) { return &work[Index{i} * s]; };
    const auto to_stage = [&](int column) { return &work[Index{k + column} * s]; };
    for (int i = 0; i < k; ++i) {
        const Basis p = legendre(s, rule.nodes[i]);
        for (int j = 0; j < s; ++j)
            projection(i)[j] = rule.weights[i] * p[j];
        Basis integral = legendre_integrals(s, rule.nodes[i], p);
        if (order == 2)
            integral = times_x(s, integral);
        if (tables.phase.rows() == 0) {
            std::copy_n(integral.begin(), s, to_stage(i));
            continue;
        }
        // In an interleaved table the odd blocks are those of the stage velocities, P X_s.
        const Basis velocity = times_x(s, p);
        for (int lane = i; lane < (i + 1 < k ? i + 1 : lanes * blocks_for(k)); ++lane) {
            const int column = lane + lane / lanes * lanes;
            std::copy_n(integral.begin(), s, to_stage(column));
            std::copy_n(velocity.begin(), s, to_stage(column + lanes));
        }
    }
    const auto entry_of = [&](Table which, int row, int column) -> Extended {
        switch (which) {
        case Table::nodes:
            return rule.nodes[column];
        case Table::integral:
            return to_stage(column)[row];
        case Table::projection:
            return projection(row)[column];
        default:
            return s > 1 ? xi(1) : 0;
        }
    };
    // A row of the Butcher table and its mirror image differ in the sign of the odd terms.
    const auto fill_butcher = [&](int row, int column, Extended *place) {
        std::array<Extended, 2> sums{};
        for (int j = 0; j < s; ++j)
            sums[j % 2] += projection(row)[j] * to_stage(column)[j];
        place[Index{k - 1 - 2 * row} * butcher.width()] = normalized(sums[0] - sums[1]);
        place[0] = normalized(sums[0] + sums[1]);
    };
    for_entries(order, tables, butcher, [&](double, Table which, int row, int column) {
        if (which != Table::butcher)
            *exact = normalized(entry_of(which, row, column));
        else if (2 * row < k)
            fill_butcher(row, column, exact);
        ++exact;
    });
}

} // namespace

Dither::Dither(int order, const QuadratureTables &tables, const LaneArray &butcher)
    : order_(order), first_excess_(tables.weight_excess) {
    Index count = 0;
    for_entries(order, tables, butcher, [&](double, Table, int, int) { ++count; });
    first_ = Array<double>(count);
    double *next = first_.data();
    for_entries(order, tables, butcher, [&](double value, Table, int, int) { *next++ = value; });

    const int k = tables.nodes.width();
    exact_ = Array<Extended>(count);
    Array<Extended> work(Index{k + std::max(k, tables.phase.width())} * tables.projection.width());
    recall_or_make(
        tables.key(TableKind::dither, order, butcher.rows() > 0, tables.phase.rows() > 0), {exact_},
        [&] { find_exact_entries(order, tables, butcher, work, exact_.data()); });
}

void Dither::round(Index phase, QuadratureTables &tables, LaneArray &butcher) const {
    const double *first = first_.data();
    const Extended *exact = exact_.data();
    std::uint64_t turn = golden_ratio * static_cast<std::uint64_t>(phase);
    if (phase == 0)
        for_entries(order_, tables, butcher,
                    [&](double &value, Table, int, int) { value = *first++; });
    else
        for_entries(order_, tables, butcher, [&](double &value, Table, int, int) {
            const double offset = centred_fraction(turn += golden_ratio);
            value = exact->high + (exact->low + offset * spacing(exact->high));
            ++exact;
        });
    for (int i = 0; i < tables.weights.width(); ++i)
        tables.weights(0, i) = tables.projection(i, 0);
    tables.weight_excess = phase == 0 ? first_excess_ : 0;
    tables.fill_spare_lanes();
    repeat_last_point(butcher);
}

} // namespace hbvm
