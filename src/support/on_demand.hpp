#pragma once

#include <memory>

namespace hbvm {

// A part that its owner builds when needed, and resets when a setting that it was built for
// changes. It refers to its owner, so it is never copied. An owner that is assigned the same
// original over and over keeps the part, unless it has been reset in between.
template <class Part>
class OnDemand : public std::unique_ptr<Part> {
    using Pointer = std::unique_ptr<Part>;

public:
    OnDemand() = default;
    OnDemand(const OnDemand & /*other*/) : Pointer() {}
    OnDemand &operator=(const OnDemand & /*original*/) { // NOLINT(bugprone-unhandled-self-*)
        if (was_reset_)
            Pointer::reset();
        was_reset_ = false;
        return *this;
    }
    using Pointer::operator=;

    void reset() {
        Pointer::reset();
        was_reset_ = true;
    }

private:
    bool was_reset_ = false;
};

} // namespace hbvm
