#pragma once

#include "support/array.hpp"

#include <functional>
#include <optional>

namespace hbvm {

// A function and the matrix that is claimed to be its derivative.
struct DerivativeClaim {
    using Visit = std::function<void(Index row, double value)>;

    Index rows, columns;
    std::function<void(const double *x, double *f)> evaluate;
    std::function<void(Index column, const Visit &visit)> for_column;
    bool pattern_only; // the places of the entries are the claim, not their values
};

struct WrongEntry {
    Index row, column;
    double claimed, measured;
    bool stored; // false if it lies outside the band or pattern
};

// Compares a claim with central differences at x.
std::optional<WrongEntry> find_wrong_entry(const DerivativeClaim &claim, const double *x);

} // namespace hbvm
