#pragma once

#include <cstdint>

namespace hbvm {

// The bytes that this process can still touch without being killed: the least of what the machine
// and each cgroup above the process have left, with file caches counted as free.
std::int64_t free_memory();

} // namespace hbvm
