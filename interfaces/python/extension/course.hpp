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

struct Course {
    double end = 0; // may be infinite
    std::vector<double> times;
    std::vector<std::int64_t> last_zeros; // for each event function, the zero to stop at, or 0
    std::int64_t max_steps = 0;           // in the whole run, or 0
};

struct Logbook {
    std::int64_t filled = 0;   // output times reached
    std::vector<double> zeros; // a row (function, t, y) for each
};

class Trip {
public:
    // `states` has a row of n for each output time.
    Trip(hbvm_solver *solver, std::int64_t n, const Course &course, double *states, Logbook &log)
        : solver_(solver), n_(n), course_(course), states_(states), log_(log), y_(n),
          crossings_(course.last_zeros.size()), zero_counts_(course.last_zeros.size()) {}

    // Returns the status that ended the run.
    int run() {
        const int status = advance();
        hbvm_get_state(solver_, &t_, y_.data());
        for (; remaining() > 0 && course_.times[log_.filled] == t_; ++log_.filled) {
            std::copy(y_.begin(), y_.end(), states_ + log_.filled * n_);
        }
        return status;
    }

private:
    std::int64_t remaining() const {
        return static_cast<std::int64_t>(course_.times.size()) - log_.filled;
    }

    int advance() {
        if (std::isfinite(course_.end)) {
            hbvm_set_stop_time(solver_, course_.end);
        }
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

    int fill_outputs() {
        std::int64_t filled = 0;
        const int status = hbvm_evolve_grid(solver_, remaining(), &course_.times[log_.filled],
                                            states_ + log_.filled * n_, &filled);
        log_.filled += filled;
        return status;
    }

    // True if one of them is terminal.
    bool note_zeros() {
        hbvm_get_state(solver_, &t_, y_.data());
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
    std::int64_t n_;
    const Course &course_;
    double *states_;
    Logbook &log_;
    double t_ = 0;
    std::vector<double> y_;
    std::vector<int> crossings_;
    std::vector<std::int64_t> zero_counts_;
};

} // namespace extension
