#pragma once

#include "support/compiler.hpp"

#include <thread>

namespace hbvm {

// Where a call was made, so that one can tell later whether a longjmp has left it.
class CallSite {
public:
    // That of the function which this is inlined into.
    static HBVM_INLINE CallSite here() {
        return {std::this_thread::get_id(), HBVM_FRAME_ADDRESS, HBVM_RETURN_ADDRESS};
    }

    // True only if this thread made the call, and its stack shows that the call is gone.
    bool is_abandoned() const;

    std::thread::id thread;
    const void *frame, *return_address;
};

} // namespace hbvm
