#include "method/dither.hpp"

#include "support/numbers.hpp"

#include <numeric>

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
            for (int column = 0; column < table.width; ++column)
                visit(entry(table, row, column), which, static_cast<int>(row), column);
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

} // namespace

Dither::Dither(const Quadrature &rule, int order, const QuadratureTables &tables,
               const LaneArray &butcher)
    : order_(order), first_excess_(tables.weight_excess) {
    const int s = tables.projection.width();
    Array<Basis> p(rule.count), integral(rule.count);
    for (int i = 0; i < rule.count; ++i) {
        p[i] = legendre(s, rule.nodes[i]);
        integral[i] = legendre_integrals(s, rule.nodes[i], p[i]);
        if (order == 2)
            integral[i] = times_x(s, integral[i]);
    }
    // In an interleaved table the odd blocks are those of the stage velocities, P X_s.
    const auto to_stage = [&](int column) {
        if (tables.phase.rows() == 0)
            return integral[column];
        const int i = std::min(column / (2 * lanes) * lanes + column % lanes, rule.count - 1);
        return column / lanes % 2 == 0 ? integral[i] : times_x(s, p[i]);
    };
    Array<Basis> columns(std::max(rule.count, tables.phase.width()));
    for (int column = 0; column < columns.size(); ++column)
        columns[column] = to_stage(column);
    const auto exact = [&](Table which, int row, int column) -> Extended {
        switch (which) {
        case Table::nodes:
            return rule.nodes[column];
        case Table::integral:
            return columns[column][row];
        case Table::projection:
            return rule.weights[row] * p[row][column];
        case Table::butcher:
            return rule.weights[row] * std::inner_product(p[row].begin(), p[row].begin() + s,
                                                          columns[column].begin(), Extended{0});
        default:
            return s > 1 ? xi(1) : 0;
        }
    };

    Index count = 0;
    for_entries(order, tables, butcher, [&](double, Table, int, int) { ++count; });
    entries_ = Array<Entry>(count);
    Entry *next = entries_.data();
    for_entries(order, tables, butcher, [&](double first, Table which, int row, int column) {
        const double size = std::abs(first);
        *next++ = {first, static_cast<double>(exact(which, row, column) - first),
                   size > 0 ? std::nextafter(size, infinity) - size : 0};
    });
}

void Dither::round(Index phase, QuadratureTables &tables, LaneArray &butcher) const {
    const Entry *next = entries_.data();
    std::uint64_t turn = golden_ratio * static_cast<std::uint64_t>(phase);
    for_entries(order_, tables, butcher, [&](double &value, Table, int, int) {
        const double offset =
            0x1p-64 * static_cast<double>(static_cast<std::int64_t>(turn += golden_ratio));
        value = phase == 0 ? next->first : next->first + (next->rest + offset * next->unit);
        ++next;
    });
    for (int i = 0; i < tables.weights.width(); ++i)
        tables.weights(0, i) = tables.projection(i, 0);
    tables.weight_excess = phase == 0 ? first_excess_ : 0;
    tables.fill_spare_lanes();
    repeat_last_point(butcher);
}

} // namespace hbvm
