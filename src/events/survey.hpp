#pragma once

#include "events/chebyshev.hpp"
#include "events/memory.hpp"
#include "events/sketch.hpp"

namespace hbvm {

// Calls the event callback, and requires finite values.
void evaluate_events(const Context &context, double t, const double *y, double *g);

// A cheap look at a window of the last step, along its polynomial. It tells where the true solution
// must be probed so that no function crosses zero twice between two probes.
class EventSurvey {
public:
    enum class Finding {
        clear,     // no function comes near zero
        suspect,   // see the probes
        unresolved // the window is too wide to tell
    };

    // Where a function turns, by the polynomial.
    struct Probe {
        double x;
        int index;
        double curvature; // of that function if the turn is close to zero, and otherwise 0
    };

    EventSurvey(const Context &context, int greatest_s);

    // The window runs from memory.scanned to `to`, as parts of the step.
    Finding survey(const LastStep &step, const EventMemory &memory, double to, bool may_split);

    // In no order. The end of the window is one of them.
    Probe *begin() { return probes_.data(); }
    Probe *end() { return probes_.data() + probe_count_; }

    double value_at_end(int index) const { return samples_[lanes * count_ + index]; }

private:
    void sample(const LastStep &step, const EventMemory &memory, double to);
    void add_probes(const Watch &watch, int index, const ChebyshevFit &fit,
                    const ChebyshevFit::Points &turns, double reach);
    Finding examine(const Watch &watch, int index, bool may_split);

    Context context_;
    int count_;
    Sketch sketch_;
    double from_ = 0, width_ = 1;
    Array<double> start_, samples_;
    Array<Probe> probes_;
    int probe_count_ = 0;
};

} // namespace hbvm
