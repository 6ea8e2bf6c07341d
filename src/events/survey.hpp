#pragma once

#include "events/memory.hpp"
#include "events/noise.hpp"

namespace hbvm {

// A function that varies by less than this many times its noise is only round-off.
constexpr double round_off_factor = 64;

// A cheap look at a window of the last step. It tells where the solution must be examined, so that
// no function crosses zero and comes back unseen.
class EventSurvey {
public:
    enum class Finding {
        clear,     // no function comes near zero
        suspect,   // see the suspects
        unresolved // the window is too wide to tell
    };

    // A place where the solution may show a change of sign.
    struct Suspect {
        double x;
        int index;  // of a function that has a minimum of |g| near x, if gap is positive
        double gap; // a distance over which that minimum is the only turn
    };

    EventSurvey(EventValues &values, NoiseGauge &noise, const EventMemory &memory);

    // Samples the whole step, which gives each function its scale. It must come first.
    void begin();

    // True if that shows the whole step to be clear.
    bool clears_at_a_glance();

    // If the window is the last resort, the suspects are complete even when it is unresolved.
    Finding survey(const Window &window, bool last_resort);

    // In ascending order.
    const Suspect *suspects() const { return suspects_.data(); }
    int suspect_count() const { return suspect_count_; }

    int unresolved_function() const { return unresolved_function_; }
    const double *values_at_end() { return samples_->row(lanes); }

private:
    // What is known of one function in this step.
    struct Outline {
        std::optional<double> reach;  // how far the solution may be from the sketch
        std::optional<bool> misleads; // the solution must be sampled instead
        bool rose, rises; // |g| is small and grows, at the end of the last window and of this one
    };

    double round_off(int index, const ChebyshevFit &fit);
    Finding examine(int index, bool last_resort);
    double sketch_reach(int index, const ChebyshevFit &fit);
    bool differs_from_solution(int index, const ChebyshevFit &whole);
    bool sketch_misleads(int index);
    void suspect_nodes(int side, const ChebyshevFit::Values &values);
    void suspect_turn(int index, double x, double room);
    void suspect_turns(int index, const ChebyshevFit &fit, double reach);
    void suspect_edges(int index, const ChebyshevFit &fit, double reach);

    EventValues &values_;
    NoiseGauge &noise_;
    NoiseGauge solution_noise_;
    const EventMemory &memory_;
    Samples whole_, sketched_, solved_;
    Array<Outline> outlines_;
    bool has_outlines_ = false;
    double sketch_doubt_ = 0; // the sketch's error, as a part of what a function does in a step

    Window window_ = nowhere;
    Samples *samples_ = &whole_; // the sketch of the window
    std::array<bool, lanes + 1> is_suspect_{};
    Array<Suspect> suspects_;
    int suspect_count_ = 0;
    int unresolved_function_ = 0;
};

} // namespace hbvm
