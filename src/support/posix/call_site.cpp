#include "support/call_site.hpp"

#include <cstdint>
#include <unwind.h>

namespace hbvm {
namespace {

struct StackSearch {
    std::uintptr_t frame, return_address;
    bool found = false;
    int frames_above = 0;
};

_Unwind_Reason_Code visit_frame(_Unwind_Context *context, void *argument) {
    StackSearch &search = *static_cast<StackSearch *>(argument);
    search.found = _Unwind_GetIP(context) == search.return_address;
    search.frames_above += _Unwind_GetCFA(context) > search.frame;
    return search.found ? _URC_END_OF_STACK : _URC_NO_REASON;
}

} // namespace

// The walk ends early at code with no unwind tables, such as a JIT's, and then proves nothing.
bool CallSite::is_abandoned() const {
    if (thread != std::this_thread::get_id())
        return false;
    StackSearch search{reinterpret_cast<std::uintptr_t>(frame),
                       reinterpret_cast<std::uintptr_t>(return_address)};
    _Unwind_Backtrace(visit_frame, &search);
    return !search.found && search.frames_above > 0;
}

} // namespace hbvm
