#pragma once

#include "driver/solver.hpp"

namespace hbvm {

Index checkpoint_size(const Solver &solver);

// No checkpoint of this problem is larger, whatever its method.
Index greatest_checkpoint_size(const Problem &problem);

// `bytes` has room for checkpoint_size().
void save_checkpoint(const Solver &solver, unsigned char *bytes);

// Changes the solver only if the whole checkpoint is sound.
void load_checkpoint(Solver &solver, const unsigned char *bytes, Index available);

} // namespace hbvm
