#pragma once

#include "events/memory.hpp"
#include "events/values.hpp"

namespace hbvm {

// Finds the first root of any function between two places. All functions share one bracket, so the
// number of evaluations does not grow with the number that cross.
class Bracket {
public:
    // All functions at one place.
    struct Point {
        explicit Point(int count) : g(count) {}

        double x = 0;
        Array<double> g;
    };

    Bracket(EventValues &values, const EventMemory &memory);

    // The place just past the first root between memory.scanned and x, or x if no function fires.
    const Point &first_root(double x);

    // The noise that a function has shown on the solution at that root; 0 if none.
    double scatter(int index) const { return scatter_[index]; }

private:
    void evaluate(double x, Point &point);
    bool any_fires(const Point &point) const;
    int leader() const;
    double interpolate(int index, bool is_first) const;
    void note_scatter(const Point &inner, const Point &outer);
    void narrow();
    void merge_close_roots();

    EventValues &values_;
    const Array<Watch> &watches_;
    const double &scanned_;
    Point before_, after_, dropped_, end_;
    Array<double> scatter_;
};

} // namespace hbvm
