#pragma once

#include "problem/right_hand_side.hpp"

#include <optional>

namespace hbvm {

// (df/dy) v at the stages of a step, by central differences of fourth order. Their accuracy holds
// over six decades of the increment, and one that is outside them is corrected.
class DirectionalDifferences {
public:
    DirectionalDifferences(const Context &context, RightHandSide &rhs, int k);

    // The views must stay as they are while apply() is in use.
    void move_to(const LaneView &times, const LaneView &points);

    void apply(const LaneView &v, const LaneView &out);

private:
    void evaluate(double delta, const LaneView &v);
    void central(double delta, const LaneView &v, const LaneView &out, double bend_weight);
    double extrapolate(double delta, const LaneView &v, const LaneView &out);
    bool is_straight(const LaneView &product) const;

    Context context_;
    RightHandSide &rhs_;
    LaneView times_{}, points_{};
    Array<double> sizes_; // of the components of y
    LaneArray wide_, trial_;
    LaneArray bend_;                 // the even part of f at 2 delta less that at delta, over delta
    std::optional<Setback> setback_; // the last one from f
};

} // namespace hbvm
