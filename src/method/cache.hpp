#pragma once

#include "support/float_environment.hpp"
#include "support/lane_array.hpp"

#include <initializer_list>

// The process remembers the tables that its solvers have made, since a short run would otherwise
// spend much of its time on them. Each solver gets a copy, which it may change.
namespace hbvm {

enum class TableKind { quadrature, second_quadrature, butcher, dither, taylor, monomial, noise };

// All that some tables depend on. Each parameter is from 0 to 255.
class TableKey {
public:
    template <class... Parameters>
    explicit TableKey(TableKind kind, Parameters... parameters) {
        static_assert(sizeof...(parameters) < sizeof bits_);
        ((bits_ = bits_ << 8 | static_cast<std::uint8_t>(parameters)), ...);
        bits_ = bits_ << 8 | static_cast<std::uint8_t>(kind);
    }

    std::uint64_t bits() const { return bits_; }

private:
    std::uint64_t bits_ = 0;
};

// Where a solver has one of those tables.
struct TableSpace {
    // NOLINTBEGIN(*-explicit-*)
    TableSpace(double &value) : data(&value), bytes(sizeof value) {}
    TableSpace(LaneArray &table) : TableSpace(table.storage()) {}
    template <class T>
    TableSpace(Array<T> &array) : data(array.data()), bytes(array.size() * sizeof(T)) {}
    // NOLINTEND(*-explicit-*)

    void *data;
    std::size_t bytes;
};

using TableSpaces = std::initializer_list<TableSpace>;

// Fills the spaces, if the key is known.
bool recall_tables(TableKey key, TableSpaces spaces);

// Keeps their contents, if there is room.
void keep_tables(TableKey key, TableSpaces spaces);

// Fills the spaces as `make` would. It must not allocate, so that nothing but the time shows
// whether it was called.
template <class Make>
void recall_or_make(TableKey key, TableSpaces spaces, Make make) {
    if (recall_tables(key, spaces))
        return;
    const StandardRounding rounding;
    make();
    keep_tables(key, spaces);
}

} // namespace hbvm
