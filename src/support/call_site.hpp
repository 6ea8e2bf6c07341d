#pragma once

#include <pthread.h>

namespace hbvm {

// Where a call was made, so that one can tell later whether a longjmp has left it.
class CallSite {
public:
    // That of the function which this is inlined into.
    __attribute__((always_inline)) static CallSite here() {
        return {pthread_self(), __builtin_frame_address(0),
                __builtin_extract_return_addr(__builtin_return_address(0))};
    }

    // True only if this thread made the call, and its stack shows that the call is gone.
    bool is_abandoned() const;

    pthread_t thread;
    const void *frame, *return_address;
};

} // namespace hbvm
