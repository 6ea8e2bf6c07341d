#pragma once

#include "support/array.hpp"
#include "support/lane_view.hpp"

#include <cmath>

namespace hbvm {

constexpr int blocks_for(int width) { return (width + lanes - 1) / lanes; }

inline double *block(const LaneView &view, int index) {
    return view.data + index * view.block_stride;
}

inline double &entry(const LaneView &view, Index row, int column) {
    return block(view, column / lanes)[row * lanes + column % lanes];
}

inline LaneView row_range(const LaneView &view, Index first, Index count) {
    return {view.data + first * lanes, count, view.block_stride, view.width};
}

inline LaneView first_columns(const LaneView &view, int width) {
    return {view.data, view.rows, view.block_stride, width};
}

// `first` is a multiple of 8.
inline LaneView column_range(const LaneView &view, int first, int width) {
    return {block(view, first / lanes), view.rows, view.block_stride, width};
}

inline bool is_finite(const LaneView &view) {
    for (int column = 0; column < view.width; ++column)
        for (Index row = 0; row < view.rows; ++row)
            if (!std::isfinite(entry(view, row, column)))
                return false;
    return true;
}

// The storage behind a LaneView.
class LaneArray {
public:
    LaneArray() = default;
    LaneArray(Index rows, int width)
        : values_(checked_product(rows, Index{lanes} * blocks_for(width))), view_{values_.data(),
                                                                                  rows,
                                                                                  rows * lanes,
                                                                                  width} {}

    LaneArray(const LaneArray &other) { *this = other; }
    LaneArray(LaneArray &&) noexcept = default;
    LaneArray &operator=(LaneArray &&) noexcept = default;
    LaneArray &operator=(const LaneArray &other) { // NOLINT(bugprone-unhandled-self-assignment)
        values_ = other.values_;
        view_ = other.view_;
        view_.data = values_.data();
        return *this;
    }

    friend void swap(LaneArray &a, LaneArray &b) noexcept {
        swap(a.values_, b.values_);
        std::swap(a.view_, b.view_);
    }

    operator const LaneView &() const { return view_; }
    Index rows() const { return view_.rows; }
    int width() const { return view_.width; }
    double &operator()(Index row, int column) { return entry(view_, row, column); }
    double operator()(Index row, int column) const { return entry(view_, row, column); }
    double *first_block() { return values_.data(); }
    Array<double> &storage() { return values_; }
    // Up to the width that it was made with. The blocks stay where they are.
    void set_width(int width) { view_.width = width; }
    void clear() { values_.fill(0); }
    void assign(const LaneArray &other) { values_.assign(other.values_.data()); }

private:
    Array<double> values_;
    LaneView view_{};
};

} // namespace hbvm
