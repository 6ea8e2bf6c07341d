#include "support/error.hpp"

#include <hbvm/hbvm.h>

#include <cstdarg>
#include <cstdio>

namespace hbvm {
namespace {

Message compose_from(const char *format, std::va_list arguments) {
    Message message{};
    // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): a false alarm after the first file
    std::vsnprintf(message.data(), message.size(), format, arguments);
    return message;
}

} // namespace

Error out_of_memory_error() {
    return {HBVM_OUT_OF_MEMORY, compose("out of memory; free some, or lower k and s")};
}

Message compose(const char *format, ...) {
    std::va_list arguments;
    va_start(arguments, format);
    const Message message = compose_from(format, arguments);
    va_end(arguments);
    return message;
}

void fail(int status, const char *format, ...) {
    std::va_list arguments;
    va_start(arguments, format);
    const Message message = compose_from(format, arguments);
    va_end(arguments);
    throw Error(status, message);
}

} // namespace hbvm
