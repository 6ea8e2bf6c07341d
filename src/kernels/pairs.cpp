#include "kernels/pairs.hpp"

#include "support/numbers.hpp"

namespace hbvm {
namespace {

constexpr double proportional = 8 * eps;

// f_i = mu y_j. Most rows are not, and fail before any division.
bool is_multiple(const ThreeStages &f, Index i, const ThreeStages &y, Index j) {
    const auto agrees = [&](int l, int other) {
        const double product = f.at[l][i * f.stride] * y.at[other][j * y.stride];
        return std::abs(product - f.at[other][i * f.stride] * y.at[l][j * y.stride]) <=
               proportional * std::abs(product) + 1e-290;
    };
    return agrees(0, 2) && agrees(1, 2);
}

// A mass is positive, which tells q' = p from p' = -q.
HBVM_INLINE bool has_pairs_at(Index distance, const ThreeStages &y, const ThreeStages &f, Index n,
                              RowPairs &pairs) {
    const Index run = std::abs(distance);
    bool is_seen = false;
    for (Index first = 0; first + 2 * run <= n; first += 2 * run)
        for (Index i = distance > 0 ? first : first + run, end = i + run; i < end; ++i) {
            if (!is_multiple(f, i, y, i + distance))
                return false;
            const double factor = pairs.factors[i] = pair_factor(f, i, y, i + distance);
            if (!(factor >= 0 && factor < infinity))
                return false;
            is_seen = is_seen || factor > 0;
        }
    pairs.distance = is_seen ? distance : 0;
    return is_seen;
}

} // namespace

// All positions come first, or those of each particle in one to three dimensions, or all momenta.
bool find_pairs(const ThreeStages &y, const ThreeStages &f, Index n, RowPairs &pairs) {
    const Index half = n / 2;
    if (half == 0)
        return false;
    bool found = has_pairs_at(half, y, f, n, pairs);
    for (Index distance = 1; !found && distance <= 3 && distance < half; ++distance)
        found = has_pairs_at(distance, y, f, n, pairs);
    return found || has_pairs_at(-half, y, f, n, pairs);
}

} // namespace hbvm
