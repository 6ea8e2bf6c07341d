#include "control/memory.hpp"

namespace hbvm {

void ControlMemory::reset() {
    controller = {};
    choice = {};
    iteration.reset();
    smoothness = {};
    noise.sum = 0;
    noise.wait = 0;
    progress = {};
    solved = {};
    region.extent = -1;
    has_slope = false;
}

} // namespace hbvm
