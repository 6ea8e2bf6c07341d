// One problem's way through time, as an old program sees it. The solver runs ahead by whole steps,
// to the front. The program's point follows, on the dense output of the last step.
#pragma once

#include "change_watch.hpp"
#include "knots.hpp"
#include "messages.hpp"

#include <algorithm>
#include <limits>
#include <memory>
#include <optional>

namespace hbvm::legacy {

struct Point {
    double t = 0;
    std::vector<double> y;
};

struct Interval {
    double begin = 0, end = 0;
};

// All that a call says about the problem and about how to integrate it.
struct Setup {
    Caller caller;
    ScalarOrArray rtol{}, atol{};
    JacobianForm jacobian;
    RootFunctions roots;
    Hold hold;
    double least_step = 0, greatest_step = 0;
    ErrorModel original{};
};

// What the originals report. The steps are those that the program has been shown.
struct Statistics {
    std::int64_t steps = 0, rejected_steps = 0, jacobians = 0;
    CallCounts calls;
};

// An INTEGER holds no more.
inline int saturated(std::int64_t count) {
    return static_cast<int>(std::min<std::int64_t>(count, std::numeric_limits<int>::max()));
}

class Integration {
public:
    explicit Integration(int n);
    Integration(const Integration &) = delete; // the solver points into it
    Integration &operator=(const Integration &) = delete;

    int size() const { return routines_.n; }

    // Begins a problem at (t, y), with a first step of that size, or an automatic one for 0.
    void start(double t, const double *y, int direction, double first_step,
               const Statistics &so_far = {});

    // Gives up the steps beyond the program's point, which may be replaced first.
    void restart();
    void restart_at(double t, const double *y);

    // Takes the new addresses of the caller's arguments. Another F is noticed like a changed one.
    void set_caller(const Caller &caller) { routines_.caller = caller; }

    // Returns whether anything else has changed. It then restarts, unless the last step is still
    // good enough for new tolerances.
    bool configure(const Setup &setup);

    // Sets a time that F is not to see crossed, or none. Restarts if the last step has crossed it.
    void limit_to(std::optional<double> stop);

    // Before the program gets control, and after: restarts if it has changed F. With `here`, the
    // last call of F before is at the program's point.
    void remember_f(bool here);
    void notice_new_f(double target);

    // Whether no step has been taken since a start or restart.
    bool is_fresh() const { return is_fresh_; }

    // Whether the front must move before the program's point can reach that time, or the next knot.
    bool needs_step_for(double t) const { return !root_is_ahead_ && is_beyond(t, front_.t); }
    bool needs_step_for_knot() const { return !root_is_ahead_ && point_.t == front_.t; }

    // Moves the front to the end of its step or of a new one, or to a root; no further than `stop`.
    // Returns the number of new steps. After a failure the program's point is at the front.
    int advance_front(std::optional<double> stop = {});

    // These move the program's point, no further than the front. They return whether it is at a
    // root, of which crossings() tells.
    bool move_to(double t);
    bool move_to_next_knot();
    const std::vector<int> &crossings() const { return crossings_; }

    // The derivative of that order at a time in the last step; just outside, its continuation.
    void interpolate(double t, int order, double *y);

    int direction() const { return direction_; }
    bool is_beyond(double a, double b) const { return direction_ > 0 ? a > b : a < b; }
    const Point &point() const { return point_; }
    const Point &front() const { return front_; }
    const Tolerances &tolerances() const { return tolerances_; }
    const Caller &caller() const { return routines_.caller; }

    // The last step, or the last piece if the point was moved to a knot; and the size of the next.
    Interval shown_step() const { return piece_.value_or(step_); }
    double next_shown_size() const;

    void count_shown_steps(int steps) { statistics_.steps += steps; }
    Statistics statistics() const;
    int shown_order() const; // no higher than the original's, since programs index arrays by it
    bool uses_jacobian() const;

    // The component, from 0, that moved furthest in the last step, in units of its tolerance.
    int fastest_component() const;

private:
    struct Free {
        void operator()(hbvm_solver *solver) const { hbvm_free(&solver); }
    };

    hbvm_solver *solver() const { return solver_.get(); }
    int check(int status) const { return checked(solver(), status); }
    std::int64_t counter(int which) const;
    int order() const;
    double step_length() const { return std::abs(step_.end - step_.begin); }
    void begin_run(double first_step);
    void send_tolerances();
    void send_setup(const Setup &setup);
    const Knots &knots();

    std::unique_ptr<hbvm_solver, Free> solver_;
    Routines routines_;
    Tolerances tolerances_, solver_tolerances_;
    bool has_unsent_tolerances_ = false;
    double least_step_ = 0, greatest_step_ = 0;
    ErrorModel original_{};
    bool is_configured_ = false;

    int direction_ = 1;
    std::optional<double> stop_;
    bool is_fresh_ = true;
    Point point_, front_;
    std::vector<double> scratch_;
    Interval step_;
    std::int64_t calls_of_step_ = 0;
    std::optional<Knots> knots_;
    std::optional<Interval> piece_;
    bool root_is_ahead_ = false; // at the front
    std::vector<int> crossings_;

    ChangeWatch watch_;
    bool f_keeps_changing_ = false;
    Statistics statistics_; // the solver's counters are added to these
};

} // namespace hbvm::legacy
