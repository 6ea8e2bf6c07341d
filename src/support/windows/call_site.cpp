#include "support/call_site.hpp"

#include <cstdint>
#include <windows.h>

namespace hbvm {
namespace {

#if defined(_M_ARM64) || defined(__aarch64__)
DWORD64 instruction(const CONTEXT &context) { return context.Pc; }
DWORD64 stack_pointer(const CONTEXT &context) { return context.Sp; }
#else
DWORD64 instruction(const CONTEXT &context) { return context.Rip; }
DWORD64 stack_pointer(const CONTEXT &context) { return context.Rsp; }
#endif

// False at the top of the stack, and in code with no unwind tables.
bool move_to_caller(CONTEXT &context) {
    DWORD64 image = 0, frame = 0;
    void *handler_data = nullptr;
    auto *function = RtlLookupFunctionEntry(instruction(context), &image, nullptr);
    if (function == nullptr)
        return false;
    RtlVirtualUnwind(UNW_FLAG_NHANDLER, image, instruction(context), function, &context,
                     &handler_data, &frame, nullptr);
    return true;
}

} // namespace

// A walk that ends below the call, as in a JIT's code, proves nothing.
bool CallSite::is_abandoned() const {
    if (thread != std::this_thread::get_id())
        return false;
    CONTEXT context{};
    RtlCaptureContext(&context);
    while (move_to_caller(context))
        if (instruction(context) == reinterpret_cast<std::uintptr_t>(return_address))
            return false;
    return stack_pointer(context) > reinterpret_cast<std::uintptr_t>(frame);
}

} // namespace hbvm
