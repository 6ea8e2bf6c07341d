#pragma once

// Over a table, how many nodes the FineQuadrature of a step has; 0 for none.

#include "control/error_estimate.hpp"

namespace hbvm {

// It corrects Gauss methods up to this one, whose series is long enough to show a table.
constexpr Method fine_method{8, 8};
bool takes_fine_nodes(Method method);

constexpr int least_fine_nodes = 16, most_fine_nodes = 64;

// The next count up, and down.
int more_fine_nodes(int nodes);
int fewer_fine_nodes(int nodes);

// After an accepted step. The rough error allows this `part` of the step that a smooth f would, and
// has been far below the tolerance for `quiet_steps`.
int next_fine_nodes(int nodes, const Errors &errors, double part, int quiet_steps);

// How many times as long the next step may be, if it has more nodes.
constexpr double fine_node_gain = 1.3;

// Whether a step of degree s may have met a table, which only a higher degree can tell.
bool suggests_table(const Errors &errors, int s);

} // namespace hbvm
