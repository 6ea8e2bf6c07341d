#pragma once

#include <array>
#include <exception>

namespace hbvm {

using Message = std::array<char, 512>;

// A negative status on its way to the C API. It owns no heap memory, so it can report that there
// is none left.
class Error : public std::exception {
public:
    Error(int status, const Message &message) : status_(status), message_(message) {}

    int status() const { return status_; }
    const Message &message() const { return message_; }
    const char *what() const noexcept override { return message_.data(); }

private:
    int status_;
    Message message_;
};

// An error that a smaller step, or another starting guess, may avoid.
class Setback : public Error {
public:
    using Error::Error;
};

// What std::bad_alloc stands for.
Error out_of_memory_error();

// Begins each `catch (...)` above a callback. What is not a C++ exception must pass: pthread_exit
// and cancellation unwind the stack that way, and abort the process if they are stopped.
inline void pass_on_foreign_unwinding() {
    if (!std::current_exception())
        throw;
}

// A message gives the cause, then the remedy.
[[gnu::format(printf, 1, 2)]] Message compose(const char *format, ...);

// Throws an Error.
[[noreturn, gnu::format(printf, 2, 3)]] void fail(int status, const char *format, ...);

} // namespace hbvm
