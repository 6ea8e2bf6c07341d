// Failures, and the messages that XSETF and XSETUN direct.
#pragma once

#include <hbvm/hbvm.h>

#include <array>
#include <exception>
#include <new>

namespace hbvm::legacy {

constexpr int standard_output_unit = 6;

using Text = std::array<char, 640>;

// A status of the C API on its way to an entry point, which turns it into ISTATE or IDID.
class Failure : public std::exception {
public:
    Failure(int status, const Text &text) : status_(status), text_(text) {}

    int status() const { return status_; }
    const char *what() const noexcept override { return text_.data(); }

private:
    int status_;
    Text text_;
};

[[gnu::format(printf, 1, 2)]] Text compose(const char *format, ...);

// Throws a Failure with HBVM_BAD_INPUT.
[[noreturn, gnu::format(printf, 1, 2)]] void refuse(const char *format, ...);

// Throws a Failure if a call on the solver returned an error.
int checked(const hbvm_solver *solver, int status);

// Runs the work, and returns HBVM_SUCCESS or the status of its failure, which it describes.
template <class Work>
int attempt(Text &description, Work work) {
    try {
        work();
        return HBVM_SUCCESS;
    } catch (const Failure &failure) {
        description = compose("%s", failure.what());
        return failure.status();
    } catch (const std::bad_alloc &) {
        description = compose("there is not enough memory");
        return HBVM_OUT_OF_MEMORY;
    }
}

// The unit of XSETUN.
int message_unit();

// Writes "ROUTINE (hbvm): text", unless the unit is negative or XSETF has turned messages off.
void print(int unit, const char *routine, const Text &text);

} // namespace hbvm::legacy
