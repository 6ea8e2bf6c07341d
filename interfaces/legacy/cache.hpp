// Old programs free nothing, so a problem's solver lives in a bounded cache. The work array holds
// enough to go on without it.
#pragma once

#include "integration.hpp"

#include <cstdint>

namespace hbvm::legacy {

using SharedIntegration = std::shared_ptr<Integration>;

// Names an integration in the state that it had when it was put away. No number is used twice.
using Ticket = std::uint64_t;

// Takes out the integration with this ticket; null if it is gone.
SharedIntegration take_out(Ticket ticket);

// One of n equations whose state means nothing: that last used with the same work array, if there
// is one and `replaces_last`; else that which the cache would drop next; else a new one.
SharedIntegration take_unused(int n, const double *work, bool replaces_last);

// `history` is the address by which DINTDY will ask for it. Both addresses may be null.
Ticket put_away(SharedIntegration integration, const double *work, const double *history);

// The integration last put away with this history; null if it is gone. It stays in the cache.
SharedIntegration find_by_history(const double *history);

} // namespace hbvm::legacy
