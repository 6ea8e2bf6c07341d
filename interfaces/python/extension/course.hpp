// The run that hbvm.solve makes, once or for each member of an ensemble: through the output times
// and past the events, to the end of the span or to a terminal event.
#pragma once

#include <hbvm/hbvm.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <vector>

namespace extension {

// A row of results: y, and then each tangent.
struct Row {
    std::int64_t n = 0, tangents = 0;

    std::int64_t size() const { return n * (1 + tangents); }

    // Where the solver stands. Returns the time.
    double read(hbvm_solver *solver, double *row) const {
        double t = 0;
        hbvm_get_state(solver, &t, row);
        if (tangents > 0) {
            hbvm_get_tangents(solver, row + n);
        }
        return t;
    }
};

struct Course {
    double end = 0; // may be infinite
    std::vector<double> times;
    std::vector<std::int64_t> last_zeros; // for each event function, the zero to stop at, or 0
    std::int64_t max_steps = 0;           // in the whole run, or 0
};

struct Logbook {
    std::int64_t filled = 0;   // output times reached
    std::vector<double> zeros; // the function, t and a row for each
};

class Trip {
public:
    // `states` has a row for each output time.
    Trip(hbvm_solver *solver, Row row, const Course &course, double *states, Logbook &log)
        : solver_(solver), row_(row), course_(course), states_(states), log_(log), y_(row.size()),
          crossings_(course.last_zeros.size()), zero_counts_(course.last_zeros.size()) {}

    // Returns the status that ended the run.
    int run() {
        const int status = advance();
        t_ = row_.read(solver_, y_.data());
        for (; remaining() > 0 && course_.times[log_.filled] == t_; ++log_.filled) {
            std::copy(y_.begin(), y_.end(), next_output());
        }
        return status;
    }

private:
    std::int64_t remaining() const {
        return static_cast<std::int64_t>(course_.times.size()) - log_.filled;
    }

    double *next_output() const { return states_ + log_.filled * row_.size(); }

    int advance() {
        if (std::isfinite(course_.end)) {
            hbvm_set_stop_time(solver_, course_.end);
        } else {
            hbvm_clear_stop_time(solver_); // of a run that ended early
        }
        allow_remaining_steps();
        for (;;) {
            const bool on_grid = remaining() > 0;
            const int status =
                on_grid ? fill_outputs()
                        : hbvm_evolve(solver_, std::clamp(course_.end, -DBL_MAX, DBL_MAX), &t_,
                                      y_.data());
            const bool ends =
                status == HBVM_EVENT ? note_zeros() : status != HBVM_SUCCESS || !on_grid;
            if (ends) {
                return status;
            }
            if (!allow_remaining_steps()) {
                return HBVM_TOO_MUCH_WORK;
            }
        }
    }

    // The library gives the tangents only where a call ends.
    int fill_outputs() {
        const bool one_by_one = row_.tangents > 0;
        std::int64_t filled = 0;
        const int status = hbvm_evolve_grid(solver_, one_by_one ? 1 : remaining(),
                                            &course_.times[log_.filled], next_output(), &filled);
        if (one_by_one && filled > 0) {
            row_.read(solver_, next_output());
        }
        log_.filled += filled;
        return status;
    }

    // True if one of them is terminal.
    bool note_zeros() {
        t_ = row_.read(solver_, y_.data());
        hbvm_get_crossings(solver_, crossings_.data());
        bool terminal = false;
        for (std::size_t function = 0; function < crossings_.size(); ++function) {
            if (crossings_[function] != 0) {
                log_.zeros.insert(log_.zeros.end(), {static_cast<double>(function), t_});
                log_.zeros.insert(log_.zeros.end(), y_.begin(), y_.end());
                terminal = ++zero_counts_[function] == course_.last_zeros[function] || terminal;
            }
        }
        return terminal;
    }

    // The library counts each call apart, and takes 0 for no limit.
    bool allow_remaining_steps() {
        if (course_.max_steps == 0) {
            return true;
        }
        std::int64_t steps = 0;
        hbvm_get_counter(solver_, HBVM_COUNTER_STEPS, &steps);
        hbvm_set_max_steps(solver_, std::max<std::int64_t>(1, course_.max_steps - steps));
        return steps <= course_.max_steps;
    }

    hbvm_solver *solver_;
    Row row_;
    const Course &course_;
    double *states_;
    Logbook &log_;
    double t_ = 0;
    std::vector<double> y_;
    std::vector<int> crossings_;
    std::vector<std::int64_t> zero_counts_;
};

} // namespace extension
