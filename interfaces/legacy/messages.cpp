#include "messages.hpp"

#include <hbvm/legacy.h>

#include <atomic>
#include <cstdarg>
#include <cstdio>
#include <cstring>

extern "C" void hbvm_legacy_write_line(int unit, const char *text, int length);

namespace hbvm::legacy {
namespace {

std::atomic<bool> messages_are_on{true};
std::atomic<int> chosen_unit{standard_output_unit};

} // namespace

Text compose(const char *format, ...) {
    Text text;
    std::va_list arguments;
    va_start(arguments, format);
    std::vsnprintf(text.data(), text.size(), format, arguments);
    va_end(arguments);
    return text;
}

void refuse(const char *format, ...) {
    Text text;
    std::va_list arguments;
    va_start(arguments, format);
    std::vsnprintf(text.data(), text.size(), format, arguments);
    va_end(arguments);
    throw Failure(HBVM_BAD_INPUT, text);
}

int checked(const hbvm_solver *solver, int status) {
    if (status < 0)
        throw Failure(status, compose("%s", hbvm_last_error(solver)));
    return status;
}

int message_unit() { return chosen_unit; }

void print(int unit, const char *routine, const Text &text) {
    if (unit < 0 || !messages_are_on)
        return;
    const Text line = compose("%s (hbvm): %s", routine, text.data());
    std::fflush(stdout); // a caller in C has a buffer of its own
    hbvm_legacy_write_line(unit, line.data(), static_cast<int>(std::strlen(line.data())));
}

} // namespace hbvm::legacy

// Like the originals, these two keep the setting if the new one means nothing.

void hbvm_xsetf_(const int *value) {
    if (*value == 0 || *value == 1)
        hbvm::legacy::messages_are_on = *value == 1;
}

void hbvm_xsetun_(const int *value) {
    if (*value > 0)
        hbvm::legacy::chosen_unit = *value;
}
