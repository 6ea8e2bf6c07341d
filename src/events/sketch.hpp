#pragma once

#include "events/window.hpp"
#include "step/path.hpp"

#include <array>

namespace hbvm {

// The last step's own polynomial, eight points at a time. It costs no call of f, but inside the
// step it has only about half the digits of the solution.
class Sketch {
public:
    Sketch(const Context &context, int greatest_s);

    struct Points {
        const double *first;
        Index stride;
    };

    // The states at nodes 1 to 8 of the window, but for a node at the end of the step. Valid until
    // the next call.
    Points at(const LastStep &step, const Window &window);

    // Their places.
    const LaneView &places() const { return tables_.nodes; }

private:
    void tabulate(const Window &window, int s);
    bool is_mirrored() const { return may_mirror_ && window_ == whole_step; }

    const Kernels &kernels_;
    PathSampler sampler_;
    PathTables tables_; // their first s_ rows are those of window_
    Window window_ = nowhere;
    int s_ = 0;
    std::array<double, HBVM_MAX_S + 1> xi_{};
    bool may_mirror_;
    LaneArray path_;
    Array<double> points_;
};

// A generous estimate of the sketch's error, as a part of the change over the step: the share of
// the last two coefficients, in the component where it is greatest.
double relative_error(const Polynomial &polynomial);

} // namespace hbvm
