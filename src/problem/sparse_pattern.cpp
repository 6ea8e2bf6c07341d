#include "problem/sparse_pattern.hpp"

#include "support/error.hpp"

#include <hbvm/hbvm.h>

#include <cinttypes>
#include <numeric>

namespace hbvm {
namespace {

void require_valid_starts(Index columns, const Index *starts) {
    if (starts[0] != 0)
        fail(HBVM_BAD_INPUT, "column_starts[0] is %" PRId64 "; count from 0", starts[0]);
    for (Index j = 0; j < columns; ++j)
        if (starts[j + 1] < starts[j] || starts[j + 1] - starts[j] > columns)
            fail(HBVM_BAD_INPUT,
                 "column %" PRId64 " runs from %" PRId64 " to %" PRId64 "; column_starts must "
                 "rise by 0 to m from one column to the next",
                 j, starts[j], starts[j + 1]);
}

void require_valid_rows(Index columns, const Index *starts, const Index *rows) {
    Array<Index> last_column(columns);
    last_column.fill(-1);
    for (Index j = 0; j < columns; ++j)
        for (Index at = starts[j]; at < starts[j + 1]; ++at) {
            const Index i = rows[at];
            if (i < 0 || i >= columns || std::exchange(last_column[i], j) == j)
                fail(HBVM_BAD_INPUT,
                     "row %" PRId64 " of column %" PRId64 " is out of range or repeated; list "
                     "each row once, from 0 to %" PRId64,
                     i, j, columns - 1);
        }
}

SparsePattern transposed(const SparsePattern &pattern) {
    SparsePattern result;
    result.starts = Array<Index>(pattern.starts.size());
    result.rows = Array<Index>(pattern.rows.size());
    for (const Index i : pattern.rows)
        ++result.starts[i];
    std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
    for (Index j = 0; j < pattern.columns(); ++j)
        for (Index at = pattern.starts[j]; at < pattern.starts[j + 1]; ++at)
            result.rows[--result.starts[pattern.rows[at]]] = j;
    return result;
}

} // namespace

SparsePattern::SparsePattern(Index columns, const Index *given_starts, const Index *given_rows) {
    require_valid_starts(columns, given_starts);
    require_valid_rows(columns, given_starts, given_rows);
    starts = Array<Index>(given_starts, columns + 1);
    rows = Array<Index>(given_rows, starts[columns]);
}

// Greedy: each column takes the first colour that none of its neighbours has.
Array<Index> colour_columns(const SparsePattern &pattern) {
    const SparsePattern by_row = transposed(pattern);
    Array<Index> colours(pattern.columns());
    Array<Index> barred_for(pattern.columns());
    barred_for.fill(-1);
    for (Index j = 0; j < pattern.columns(); ++j) {
        for (Index at = pattern.starts[j]; at < pattern.starts[j + 1]; ++at) {
            const Index i = pattern.rows[at];
            for (Index other = by_row.starts[i]; other < by_row.starts[i + 1]; ++other)
                if (by_row.rows[other] < j)
                    barred_for[colours[by_row.rows[other]]] = j;
        }
        while (barred_for[colours[j]] == j)
            ++colours[j];
    }
    return colours;
}

} // namespace hbvm
