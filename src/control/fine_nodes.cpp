#include "control/fine_nodes.hpp"

namespace hbvm {
namespace {

// Fitted to the calls over splines and linear tables.
constexpr double short_part = 0.5, felt_error = 0.03;
constexpr int idle_fine_steps = 8, least_fine_s = 6;

constexpr double unexplained_error = 10; // times the smooth one

} // namespace

bool takes_fine_nodes(Method method) {
    return method.k == method.s && least_fine_s <= method.s && method.s <= fine_method.s;
}

int more_fine_nodes(int nodes) {
    return std::clamp(nodes + lanes, least_fine_nodes, most_fine_nodes);
}

int fewer_fine_nodes(int nodes) { return nodes - lanes < least_fine_nodes ? 0 : nodes - lanes; }

// A node costs one call, and the sweeps of a step about fifty. So the nodes grow until the steps
// are nearly as long as over a smooth f.
int next_fine_nodes(int nodes, const Errors &errors, double part, int quiet_steps) {
    if (part < short_part)
        return errors.rough && errors.local > felt_error ? more_fine_nodes(nodes) : nodes;
    return quiet_steps >= idle_fine_steps ? fewer_fine_nodes(nodes) : nodes;
}

bool suggests_table(const Errors &errors, int s) {
    return s < fine_method.s && errors.local > felt_error / 3 &&
           errors.local > unexplained_error * errors.smooth;
}

} // namespace hbvm
