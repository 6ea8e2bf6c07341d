#pragma once

#include "events/sketch.hpp"
#include "events/solution.hpp"

namespace hbvm {

// The values of all event functions at the nodes of a window.
class Samples {
public:
    explicit Samples(Index count = 0) : count_(count), values_(count * (lanes + 1)) {}

    double *row(int node) { return &values_[node * count_]; }
    ChebyshevFit::Values of(int index) const {
        ChebyshevFit::Values values;
        for (int l = 0; l <= lanes; ++l)
            values[l] = values_[l * count_ + index];
        return values;
    }

    Window window = nowhere;

private:
    Index count_;
    Array<double> values_;
};

// Calls the event functions along the last step, on its sketch or on the solution.
class EventValues {
public:
    EventValues(const Context &context, int greatest_s, const LastStep &step, Solution &solution);

    int count() const { return count_; }
    double time_at(double x) const { return step_.time_at(x).rounded; }
    double sketch_error() const { return relative_error(step_.last); }

    // The distance from x that a callback can be sure to see.
    double resolution(double x) const;

    // Requires finite values.
    void evaluate(double t, const double *y, double *g);

    // On the solution. The latest places are remembered, since functions often share them, and the
    // result is valid for as long.
    const double *solve(double x);
    void forget() { solved_count_ = 0; }

    // These do nothing if the samples are of that window already.
    void solve(const Window &window, Samples &samples);
    void sketch(const Window &window, Samples &samples);

private:
    static constexpr int remembered = 16;

    template <int Count>
    void evaluate(const double *times, const double *const *points, double *g);
    void sketch_start(double x, Samples &samples);

    Context context_;
    const LastStep &step_;
    Solution &solution_;
    Sketch sketch_;
    int count_;
    std::array<double, remembered> places_{};
    Array<double> solved_;
    Index solved_count_ = 0; // since forget()
};

} // namespace hbvm
