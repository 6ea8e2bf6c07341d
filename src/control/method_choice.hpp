#pragma once

#include "control/work.hpp"

namespace hbvm {

// No automatic method has more stages or a higher degree, and no stiff one a higher degree.
constexpr Method greatest_automatic{16, 16};
constexpr int greatest_stiff_s = 12;

// What is known of the next step. Sizes are those that `method` could take.
struct Outlook {
    Method method;
    double smooth_size; // by the decay of the series of f
    double rough_size;  // by what does not decay; may be infinite
    double cap;         // on the steps of any method
    double rate;        // of fixed point: see contraction_rate()
    double accuracy;    // the relative error that a step may have
    double digits;      // that the iteration must gain, as a natural logarithm
    int greatest_s;
    double order = 1;       // see sweep_order()
    int fine_nodes = 0;     // see fine_nodes.hpp
    bool must_land = false; // the cap is the way to a stop or a break
};

// How many times as long the steps of degree `to` are as those of degree `from`, at equal error.
double size_ratio(int from, int to, double accuracy);

// The same for what does not decay. Any rule whose nodes are as dense integrates that as well.
double rough_ratio(int from, int to, int fine_nodes);

// The power of h by which a sweep of fixed point multiplies the error, for equations of that order.
double sweep_order(int order, bool paired);

// The factor by which a sweep of fixed point lowered the error, for each order of the equations.
// The first is from the increments, and 0 if there were too few. The second is from the number of
// sweeps that reached the tolerance. While the region still grows, those within it say nothing.
double observed_contraction(const Outcome &outcome, int order);
double contraction(const Outcome &outcome, int order, double tolerance, bool region_is_settled);

// That factor is rate h spread(s), where the rate belongs to the problem.
double contraction_rate(double factor, double h, int s);

// The step over which fixed point does the least work for each unit of time.
double efficient_size(double rate, int s);

// Whether the step is so long that its first sweeps may take the stages far from the path.
bool may_overshoot(double h, int s, double rate);

// The sweeps that a step is expected to take.
double expected_sweeps(double h, int s, double order, double rate, double digits);

// A higher degree could use its accuracy only on steps that are too long for the iteration: next to
// a singularity, or over more knots of a table.
int greatest_useful_s(double accuracy, bool rough);

// The Gauss method, k = s, that does the least work for each unit of time by fixed point.
Method cheapest_method(const Outlook &outlook, const Costs &costs);

// Of a stiff method. More than s keep the energy. A transient that the steps fail to damp is a
// multiple of P_s, so with exactly s it is never seen by f.
enum class Nodes { fewest, usual, more };

// For steps that need a factored Jacobian.
Method stiff_method(double accuracy, double rows, int iteration, Nodes nodes, int greatest_s);

} // namespace hbvm
