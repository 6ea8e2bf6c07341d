#pragma once

#include "problem/right_hand_side.hpp"

namespace hbvm {

// Where a Jacobian is taken. The step size sets the scale of the differences.
struct JacobianPoint {
    double t = 0;
    double h = 0; // 0: no point
    Array<double> y;

    void assign(double new_t, double new_h, const double *new_y) {
        t = new_t;
        h = new_h;
        y.assign(new_y);
    }
    bool operator==(const JacobianPoint &other) const {
        return t == other.t && h == other.h && std::equal(y.begin(), y.end(), other.y.begin());
    }
};

// The number of entries that the Jacobian's storage holds.
double jacobian_entries(const Problem &problem);

// df/dy, da/dq, or (da/dq, da/dq') side by side with one shape: dense, band or sparse, from the
// callback or from differences. With a user's linear solver it holds only the point.
class Jacobian {
public:
    Jacobian(const Context &context, RightHandSide &rhs);

    // `f` is the right-hand side at the point, if the caller has it. Columns that are
    // `steady` may keep their last values, which saves their differences.
    void evaluate(const JacobianPoint &point, const double *f = nullptr,
                  const bool *steady = nullptr);
    void forget() { point_.h = 0; }

    const JacobianPoint &point() const { return point_; }
    Index size() const { return m_; }
    Index columns() const { return point_.y.size(); }

    // Calls visit(i, J_ij) for each stored entry of column j.
    template <class Visit>
    void for_column(Index j, Visit visit) const {
        for_slots(j, [&](Index i, Index slot) { visit(i, values_[slot]); });
    }

    // Calls visit(i, da_i/dq_j, da_i/dq'_j) for each stored place of column j < size().
    template <class Visit>
    void for_both_columns(Index j, Visit visit) const {
        for_slots(j,
                  [&](Index i, Index slot) { visit(i, values_[slot], values_[slot + square_]); });
    }

private:
    template <class Visit>
    void for_slots(Index column, Visit visit) const {
        const Index j = column < m_ ? column : column - m_, first = column < m_ ? 0 : square_;
        if (form_.storage == Storage::sparse)
            for (Index slot = form_.pattern.starts[j]; slot < form_.pattern.starts[j + 1]; ++slot)
                visit(form_.pattern.rows[slot], first + slot);
        else if (form_.storage == Storage::band)
            for (Index i = std::max<Index>(0, j - form_.upper);
                 i < std::min(m_, j + form_.lower + 1); ++i)
                visit(i, first + form_.upper + i - j + j * ld_);
        else
            for (Index i = 0; i < m_; ++i)
                visit(i, first + i + j * ld_);
    }

    // Columns of one colour share no row, so one difference gives them all.
    Index colour(Index column) const {
        const Index j = column < m_ ? column : column - m_, first = column < m_ ? 0 : colour_count_;
        return first + (colours_.empty() ? j % colour_count_ : colours_[j]);
    }

    Index number_colours(const bool *steady);
    void take_differences(const JacobianPoint &point, const double *f, const bool *steady);
    void require_finite(double t) const;

    Context context_;
    const JacobianForm &form_;
    RightHandSide &rhs_;
    Index m_, ld_;
    Index colour_count_, square_ = 0; // the colours and the slots of one m-by-m matrix
    JacobianPoint point_;
    Array<double> values_, f_;
    Array<Index> colours_;
    Array<Index> turns_; // of each colour among the differences; negative if it has none
};

} // namespace hbvm
