#pragma once

#include "support/numbers.hpp"

namespace hbvm {

// Narrows an interval in which a function changes sign, by Chandrupatla's method: inverse
// quadratic interpolation where the last three points allow it, and bisection elsewhere.
class Bracket {
public:
    // The function is positive at `before`, and not at `after`.
    struct Point {
        double x, value;
    };

    Bracket(Point before, Point after) : a_(after), b_(before), c_(after) {}

    const Point &before() const { return a_.value > 0 ? a_ : b_; }
    const Point &after() const { return a_.value > 0 ? b_ : a_; }
    double width() const { return std::abs(a_.x - b_.x); }

    // At least `margin` from both ends.
    double next(double margin) const {
        double t = 0.5;
        if (c_.x == a_.x)
            t = std::clamp(a_.value / (a_.value - b_.value), 0.05, 0.95);
        else {
            const double xi = (a_.x - b_.x) / (c_.x - b_.x);
            const double phi = (a_.value - b_.value) / (c_.value - b_.value);
            if (square(phi) < xi && square(1 - phi) < 1 - xi)
                t = a_.value / (b_.value - a_.value) * (c_.value / (b_.value - c_.value)) +
                    (c_.x - a_.x) / (b_.x - a_.x) * (a_.value / (c_.value - a_.value)) *
                        (b_.value / (c_.value - b_.value));
        }
        const double least = std::min(margin / width(), 0.5);
        return a_.x + (std::isfinite(t) ? std::clamp(t, least, 1 - least) : 0.5) * (b_.x - a_.x);
    }

    void add(Point point) {
        if ((point.value > 0) == (a_.value > 0))
            c_ = a_;
        else
            c_ = std::exchange(b_, a_);
        a_ = point;
    }

private:
    Point a_, b_, c_; // the newest, the other end, and the one last dropped
};

} // namespace hbvm
