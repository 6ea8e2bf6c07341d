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

bool ControlMemory::is_routine() const {
    const bool is_smooth = !smoothness.rough && smoothness.sightings == 0 &&
                           smoothness.lost_kinks == 0 && smoothness.bracket == 0 &&
                           smoothness.size_before == 0 && noise.sum == 0;
    const bool converges = iteration.automatic == HBVM_ITERATION_FIXED_POINT &&
                           iteration.laboured_steps == 0 && controller.ceiling == 0;
    const bool advances = progress.crawling_steps == 0 && progress.switchings == 0;
    return choice.review_wait > 1 && is_smooth && converges && advances &&
           choice.pairs != Pairs::other && region.calm_steps > 0;
}

} // namespace hbvm
