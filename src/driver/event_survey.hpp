#pragma once

#include "driver/chebyshev.hpp"
#include "driver/run.hpp"
#include "step/path.hpp"

namespace hbvm {

// Calls the event callback, and requires finite values.
void evaluate_events(const Context &context, double t, const double *y, double *g);

// A cheap look at a window of the last step, along its polynomial. It tells where the true solution
// must be probed so that no function crosses zero twice between two probes.
class EventSurvey {
public:
    enum class Finding {
        clear,     // no function comes near zero
        suspect,   // see probes()
        unresolved // the window is too wide to tell
    };

    EventSurvey(const Context &context, int s);

    // The window runs from run.events.scanned to `to`, as parts of the step.
    Finding survey(const Run &run, double to, bool may_split);

    // Ascending. The last is the end of the window.
    const double *begin() const { return probes_.data(); }
    const double *end() const { return probes_.data() + probe_count_; }

    double value_at_end(int index) const { return samples_[(lanes - 1) * count_ + index]; }

private:
    void sample(const Run &run, double from, double to);
    Finding examine(const Watch &watch, int index, bool may_split);

    Context context_;
    int count_;
    PathSampler sampler_;
    PathTables whole_step_, window_;
    LaneArray path_;
    Array<double> points_, samples_, probes_;
    int probe_count_ = 0;
};

} // namespace hbvm
