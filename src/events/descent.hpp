#pragma once

#include "events/window.hpp"
#include "support/numbers.hpp"

namespace hbvm {

// Follows a positive function down to a minimum, until it has reached zero or clearly cannot. It
// needs no derivative, so the minimum may be a kink.
template <class Height>
class Descent {
public:
    Descent(Height height, Window range, double resolution)
        : height_(height), range_(range), resolution_(resolution) {}

    void follow(double start, double gap) {
        if (enclose(start, std::max(gap, resolution_)))
            narrow();
    }

private:
    // A convex function stays above its secants outside their points. One that is not convex gets
    // this factor on the fall that they allow.
    static constexpr double safety = 8;
    static constexpr double golden_section = 0.382;
    static constexpr int most_narrowings = 128;

    struct Point {
        double x, value;
    };

    Point at(double x) {
        x = std::clamp(x, range_.from, range_.to);
        return {x, height_(x)};
    }

    // Walks downhill until b_ is lowest. At an end of the range it is its own neighbour.
    bool enclose(double start, double gap) {
        b_ = at(start);
        if (b_.value <= 0)
            return false;
        a_ = at(b_.x - gap);
        c_ = at(b_.x + gap);
        while (std::min(a_.value, c_.value) < b_.value) {
            if (std::min(a_.value, c_.value) <= 0)
                return false;
            gap *= 4;
            if (a_.value < c_.value)
                c_ = std::exchange(b_, std::exchange(a_, at(a_.x - gap)));
            else
                a_ = std::exchange(b_, std::exchange(c_, at(c_.x + gap)));
        }
        return true;
    }

    void add(Point point) {
        Point &near = point.x < b_.x ? a_ : c_;
        Point &far = point.x < b_.x ? c_ : a_;
        if (point.value < b_.value)
            far = std::exchange(b_, point);
        else
            near = point;
    }

    // With b_ at an end of the range, looks close to it. False if the function just rises from
    // there.
    bool try_near_the_end() {
        const Point other = a_.x == b_.x ? c_ : a_;
        const Point point = at(b_.x + (other.x - b_.x) / 16);
        const bool rises = point.value >= b_.value &&
                           point.value - (other.value - point.value) / 15 > b_.value / 2;
        add(point);
        return !rises;
    }

    // The way from b_ to the next point, as a part of the bracket, or 0 if zero is out of reach.
    double next_move(bool is_slow) const {
        const double top = std::max(a_.value, c_.value);
        const double height = b_.value / top;
        const double left = (b_.x - a_.x) / (c_.x - a_.x);
        const double right = (c_.x - b_.x) / (c_.x - a_.x);
        const double from_a = (a_.value / top - height) * right;
        const double from_c = (c_.value / top - height) * left;
        if (height * left * right >= safety * std::max(from_a * right, from_c * left))
            return 0;

        // The vertex of the parabola, unless it is so close that its value would tell nothing.
        const double vertex = (from_a * right - from_c * left) / (2 * (from_a + from_c));
        const double telling = std::sqrt(height * left * right / (from_a + from_c) / (4 * safety));
        const double least = std::max(telling, resolution_ / 4 / (c_.x - a_.x));
        if (!is_slow && std::abs(vertex) > least)
            return vertex;
        const double aside = is_slow ? std::max(least, std::sqrt(left * right)) : least;
        return std::copysign(std::min(aside, golden_section * std::max(left, right)), right - left);
    }

    void narrow() {
        std::array<double, 2> widths{infinity, infinity}; // before each of the last two points
        for (int i = 0; i < most_narrowings && b_.value > 0 && c_.x - a_.x > resolution_; ++i) {
            if (a_.x == b_.x || b_.x == c_.x) {
                if (!try_near_the_end())
                    return;
                continue;
            }
            const double width = c_.x - a_.x;
            const double move = next_move(width > std::exchange(widths[i % 2], width) / 2);
            if (move == 0)
                return;
            add(at(b_.x + move * width));
        }
    }

    Height height_;
    Window range_;
    double resolution_;
    Point a_{}, b_{}, c_{}; // in ascending order
};

} // namespace hbvm
