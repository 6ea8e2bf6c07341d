#pragma once

#include <cfenv>
#include <cstdint>
#include <cstring>

namespace hbvm {

#if defined(__x86_64__)

// A thread's floating-point flags, traps and rounding. On x86 the registers are read and written
// directly, since fegetenv and fesetenv take longer than many a right-hand side.
class FloatEnvironment {
public:
    static FloatEnvironment current() {
        FloatEnvironment now;
        asm volatile("stmxcsr %0; fnstcw %1; fnstsw %2"
                     : "=m"(now.sse_), "=m"(now.x87_control_), "=m"(now.x87_status_)::"memory");
        return now;
    }

    bool has_traps() const {
        return (sse_ & sse_masks) != sse_masks || (x87_control_ & x87_bits) != x87_bits;
    }

    FloatEnvironment without_traps() const {
        FloatEnvironment masked = *this;
        masked.sse_ |= sse_masks;
        masked.x87_control_ |= x87_bits;
        return masked;
    }

    void install() const {
        const FloatEnvironment now = current();
        if (((now.x87_status_ ^ x87_status_) & x87_bits) != 0)
            install_x87_flags_and_control();
        else if (now.x87_control_ != x87_control_)
            asm volatile("fldcw %0" ::"m"(x87_control_) : "memory");
        if (now.sse_ != sse_)
            asm volatile("ldmxcsr %0" ::"m"(sse_) : "memory");
    }

private:
    static constexpr std::uint32_t sse_masks = 0x1f80;
    static constexpr std::uint16_t x87_bits = 0x3f; // the six masks, or the six flags

    // Both at once: an x87 flag that is up when its trap comes on fires at the next instruction.
    __attribute__((cold)) void install_x87_flags_and_control() const {
        constexpr std::uint16_t flags_and_summary = 0x80ff;
        struct {
            std::uint32_t control, status, rest[5];
        } image;
        asm volatile("fnstenv %0" : "=m"(image));
        image.control = x87_control_;
        image.status = (image.status & ~flags_and_summary) | (x87_status_ & flags_and_summary);
        asm volatile("fldenv %0" ::"m"(image) : "memory");
    }

    std::uint32_t sse_;
    std::uint16_t x87_control_, x87_status_;
};

#else

// A thread's floating-point flags, traps and rounding.
class FloatEnvironment {
public:
    static FloatEnvironment current() {
        FloatEnvironment now{};
        std::fegetenv(&now.state_);
        return now;
    }

    bool has_traps() const {
#ifdef __GLIBC__
        return with([] { return fegetexcept() > 0; });
#else
        const auto quiet = [] {
            std::feclearexcept(FE_ALL_EXCEPT);
            return current();
        };
        const FloatEnvironment own = with(quiet), masked = without_traps().with(quiet);
        return std::memcmp(&own.state_, &masked.state_, sizeof state_) != 0;
#endif
    }

    FloatEnvironment without_traps() const {
        return with([] {
            std::fenv_t unused;
            std::feholdexcept(&unused);
            return current();
        });
    }

    void install() const { std::fesetenv(&state_); }

private:
    template <class Read>
    auto with(Read read) const -> decltype(read()) {
        const FloatEnvironment before = current();
        install();
        const auto result = read();
        before.install();
        return result;
    }

    std::fenv_t state_;
};

#endif

} // namespace hbvm
