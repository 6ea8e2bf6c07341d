#include "support/threads.hpp"

// Windows has neither cancellation nor fork.
namespace hbvm {

CancellationHeld::CancellationHeld() = default;

CancellationHeld::~CancellationHeld() = default;

void allow_cancellation() {}

bool may_start_threads() { return true; }

} // namespace hbvm
