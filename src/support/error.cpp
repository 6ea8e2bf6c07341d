#include "support/error.hpp"

#include <cstdarg>
#include <cstdio>

namespace hbvm {

void fail(int status, const char *format, ...) {
    Message message{};
    va_list arguments;
    va_start(arguments, format);
    std::vsnprintf(message.data(), message.size(), format, arguments);
    va_end(arguments);
    throw Error(status, message);
}

} // namespace hbvm
