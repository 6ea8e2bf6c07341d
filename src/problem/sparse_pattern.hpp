#pragma once

#include "support/array.hpp"

namespace hbvm {

// The nonzero places of a square matrix, in compressed columns.
struct SparsePattern {
    SparsePattern() = default;
    // Copies a caller's pattern, or throws HBVM_BAD_INPUT.
    SparsePattern(Index columns, const Index *given_starts, const Index *given_rows);

    Index columns() const { return starts.size() - 1; }

    Array<Index> starts, rows;
};

// A colour for each column, counted from 0, such that no two columns of one colour share a row.
Array<Index> colour_columns(const SparsePattern &pattern);

} // namespace hbvm
