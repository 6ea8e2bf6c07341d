#pragma once

#include "events/bracket.hpp"
#include "events/survey.hpp"

namespace hbvm {

// Finds the roots of the event functions in the last step, one after another. The survey reads the
// sketch and names suspect places, a descent follows each minimum of |g| among them, and the
// bracket closes on the first change of sign. Every sign that decides an event is the solution's.
class EventSearch {
public:
    EventSearch(const Context &context, int greatest_s, const LastStep &step, Solution &solution,
                EventMemory &memory);

    // Takes the signs at the caller's position, unless they are known.
    void prime(double time, const State &position, double t0);

    // Starts on the step that has just been taken.
    void begin_step();

    // True if an event is pending, at memory.scanned. If not, there is none up to the place
    // `limit`. The limit only interrupts the search, so the roots do not depend on it.
    bool find_next(double limit);

private:
    bool is_at_a_zero() const;
    void leave_zeros();
    void advance();
    EventSurvey::Finding survey_from(double x, Window &window);
    void examine_suspects(const Window &window);
    const double *look_at(double x);
    bool is_clear_of_noise(double x, int index, double g);
    double noise_of_echo(double x, int index);
    void move_to(double x);
    void skip_to(double x);
    bool is_zero_at_start(double x) const;

    const LastStep &step_;
    EventMemory &memory_;
    EventValues values_;
    NoiseGauge noise_, solution_noise_;
    EventSurvey survey_;
    Bracket bracket_;
    Array<double> primer_, echoes_;
    Array<bool> takes_side_;
    double t0_ = 0;   // where the run started
    double goal_ = 1; // the first place known at which a function has left its side, or 1
};

} // namespace hbvm
