#include "problem/difference_test.hpp"

#include "support/numbers.hpp"

namespace hbvm {
namespace {

// Up to this size each column is tested alone. Beyond it all are tested at once, and a mismatch is
// traced by bisection, so that the work stays in proportion to the entries.
constexpr Index most_single_columns = 4096;
constexpr double relative_move = 1e-5;

// The claimed and the measured change of one row when some columns move.
struct Change {
    double claimed, magnitude, measured, uncertainty;
    bool stored;

    double mismatch() const { return std::abs(claimed - measured); }
};

// A component moves in proportion to itself. If it is zero, or small by chance, that is a guess,
// which a wider or a finer move may put right.
enum class Reach { own, wide, fine };

double least_nonzero(const double *x, Index count) {
    double least = infinity;
    for (Index i = 0; i < count; ++i)
        if (x[i] != 0)
            least = std::min(least, std::abs(x[i]));
    return least < infinity ? least : 1;
}

class DifferenceTest {
public:
    DifferenceTest(const DerivativeClaim &claim, const double *x)
        : claim_(claim), x_(x), largest_(max_norm(x, claim.columns)),
          least_(least_nonzero(x, claim.columns)), moved_(x, claim.columns), f_(claim.rows),
          terms_(claim.rows), narrow_(claim.rows), wide_(claim.rows), fine_(claim.rows) {
        claim.evaluate(x, terms_.data());
        for (double &term : terms_)
            term = std::abs(term);
        for (Index j = 0; j < claim.columns; ++j)
            claim.for_column(j,
                             [&](Index i, double value) { terms_[i] += std::abs(value * x[j]); });
    }

    std::optional<WrongEntry> search(Index first, Index last) {
        const Index row = wrong_row(first, last);
        if (row < 0)
            return {};
        if (last - first == 1) {
            const Change &change = narrow_[row];
            const double delta = move(first, Reach::own);
            return WrongEntry{row, first, change.claimed / delta, change.measured / delta,
                              change.stored};
        }
        const Index middle = first + (last - first) / 2;
        const std::optional<WrongEntry> wrong = search(first, middle);
        return wrong ? wrong : search(middle, last);
    }

private:
    // Irregular sizes, so that the errors of different columns do not cancel.
    double move(Index j, Reach reach) const {
        const double neighbour = reach == Reach::fine ? least_ : std::max(largest_, least_);
        const double own = x_[j] != 0 ? std::abs(x_[j]) : 1e-2 * neighbour;
        const double scale = reach == Reach::wide ? std::max({100 * own, largest_, 1e-3}) : own;
        return relative_move * scale * (1 + std::fmod(0.6180339887 * static_cast<double>(j), 1));
    }

    void compare(Index first, Index last, Reach reach, Array<Change> &changes) {
        changes.fill({});
        for (const double multiple : {1, -1, 2, -2}) {
            for (Index j = first; j < last; ++j)
                moved_[j] = x_[j] + multiple * move(j, reach);
            claim_.evaluate(moved_.data(), f_.data());
            for (Index i = 0; i < claim_.rows; ++i)
                (std::abs(multiple) == 1 ? changes[i].measured : changes[i].uncertainty) +=
                    f_[i] / (2 * multiple);
        }
        for (Change &change : changes)
            change.uncertainty = std::abs(change.uncertainty - change.measured);
        for (Index j = first; j < last; ++j) {
            moved_[j] = x_[j];
            claim_.for_column(j, [&](Index i, double value) {
                changes[i].claimed += value * move(j, reach);
                changes[i].magnitude += std::abs(value * move(j, reach));
                changes[i].stored = true;
            });
        }
    }

    bool looks_wrong(Index i) const {
        const Change &change = narrow_[i];
        if (claim_.pattern_only && change.stored && claim_.columns <= most_single_columns)
            return false;
        const double slack = claim_.pattern_only ? 1e-2 : 1e-6;
        return change.mismatch() >
               4 * change.uncertainty + slack * change.magnitude + 256 * eps * terms_[i];
    }

    // Cancellation inside the function can hide a narrow move, and curvature can spoil one.
    Index wrong_row(Index first, Index last) {
        compare(first, last, Reach::own, narrow_);
        bool has_others = false;
        for (Index i = 0; i < claim_.rows; ++i) {
            if (!looks_wrong(i))
                continue;
            if (!std::exchange(has_others, true)) {
                compare(first, last, Reach::wide, wide_);
                compare(first, last, Reach::fine, fine_);
            }
            const bool cleared =
                wide_[i].mismatch() <= 1e-5 * wide_[i].magnitude + 256 * eps * terms_[i] ||
                fine_[i].mismatch() < 1e-6 * fine_[i].magnitude;
            if (!cleared)
                return i;
        }
        return -1;
    }

    const DerivativeClaim &claim_;
    const double *x_;
    double largest_, least_;
    Array<double> moved_, f_;
    Array<double> terms_; // the size of what is summed in each row, which sets its round-off
    Array<Change> narrow_, wide_, fine_;
};

} // namespace

std::optional<WrongEntry> find_wrong_entry(const DerivativeClaim &claim, const double *x) {
    DifferenceTest test(claim, x);
    const Index group = claim.columns <= most_single_columns ? 1 : claim.columns;
    for (Index first = 0; first < claim.columns; first += group)
        if (const std::optional<WrongEntry> wrong = test.search(first, first + group))
            return wrong;
    return {};
}

} // namespace hbvm
