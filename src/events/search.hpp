#pragma once

#include "events/bracket.hpp"
#include "events/solution.hpp"
#include "events/survey.hpp"

namespace hbvm {

// Finds the roots of the event functions in the last step, one after another. Places are parts x
// of that step, and every sign that decides an event comes from the true solution.
class EventSearch {
public:
    EventSearch(const Context &context, int greatest_s, const LastStep &step, Solution &solution,
                EventMemory &memory);

    // Takes the signs at the caller's position, unless they are known.
    void prime(double time, const State &position, double t0);

    // Starts on the step that has just been taken.
    void begin_step();

    // True if there is another event in this step. It is then pending, at memory.scanned.
    bool find_next();

private:
    void evaluate(double x, Array<double> &g);
    bool has_crossed(int index, const Array<double> &g) const;
    bool is_watched(int index) const;
    bool find_witness(int index, Bracket::Point &before);
    void locate(int index);
    void merge_close_roots(double probe);
    bool examine(double probe);
    double deepen(const EventSurvey::Probe &turn, double to);
    void examine_probes(double to);
    double resolution(double x) const;
    double blind_start() const;

    Context context_;
    const LastStep &step_;
    Solution &solution_;
    EventMemory &memory_;
    EventSurvey survey_;
    int count_;
    double t0_ = 0; // where the run started

    double x_ = 0; // the earliest place known to be past a root
    Array<double> at_x_, at_probe_, trial_, noise_;
    Array<bool> real_;      // crossed, and seen on its own side first
    Array<bool> witnessed_; // the function has been seen off zero, on its own side
};

} // namespace hbvm
