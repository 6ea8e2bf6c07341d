#pragma once

#include <cfenv>
#include <cstdint>
#include <cstring>

namespace hbvm {

#if defined(__x86_64__)

// A thread's floating-point flags, traps and rounding. On x86 the registers are read and written
// directly, since fegetenv and fesetenv take longer than many a right-hand side. The traps meant
// are those of SSE. The x87's, five times as slow to switch, are left alone: the library does not
// compute with that unit.
class FloatEnvironment {
public:
    static FloatEnvironment current() {
        FloatEnvironment now;
        now.sse_ = read_sse();
        asm volatile("fnstcw %0; fnstsw %1" : "=m"(now.x87_control_), "=m"(now.x87_status_));
        return now;
    }

    bool has_traps() const { return (sse_ & sse_masks) != sse_masks; }

    static void turn_traps_off() { write_sse(read_sse() | sse_masks); }

    // The flags stay up, since it is slow to raise them again.
    void turn_traps_on() const { write_sse(read_sse() & (sse_ | ~sse_masks)); }

    // To nearest, and with subnormal numbers.
    static void round_as_standard() { write_sse(read_sse() & (sse_masks | sse_flags)); }

    void install() const {
        const FloatEnvironment now = current();
        if (now.x87_control_ != x87_control_ || ((now.x87_status_ ^ x87_status_) & x87_flags) != 0)
            install_x87();
        if (now.sse_ != sse_)
            write_sse(sse_);
    }

private:
    static constexpr std::uint32_t sse_masks = 0x1f80, sse_flags = 0x3f;
    static constexpr std::uint16_t x87_flags = 0x3f;

    static std::uint32_t read_sse() {
        std::uint32_t word = 0;
        asm volatile("stmxcsr %0" : "=m"(word)::"memory");
        return word;
    }
    static void write_sse(std::uint32_t word) { asm volatile("ldmxcsr %0" ::"m"(word) : "memory"); }

    [[gnu::cold]] void install_x87() const {
        struct {
            std::uint32_t control, status, rest[5];
        } image{};
        asm volatile("fnstenv %0" : "=m"(image));
        image.control = x87_control_;
        image.status = (image.status & ~x87_flags) | (x87_status_ & x87_flags);
        asm volatile("fldenv %0" ::"m"(image) : "memory");
    }

    std::uint32_t sse_;
    std::uint16_t x87_control_, x87_status_;
};

#elif defined(__aarch64__)

// A thread's floating-point flags, traps and rounding. Writing a register is slow, so it is done
// only for a change.
class FloatEnvironment {
public:
    static FloatEnvironment current() {
        FloatEnvironment now;
        now.control_ = read_control();
        asm volatile("mrs %0, fpsr" : "=r"(now.status_)::"memory");
        return now;
    }

    bool has_traps() const { return (control_ & traps) != 0; }

    static void turn_traps_off() { write_control(read_control() & ~traps); }

    void turn_traps_on() const { write_control(read_control() | (control_ & traps)); }

    // To nearest, and with subnormal numbers.
    static void round_as_standard() { write_control(read_control() & ~(rounding | flush_to_zero)); }

    void install() const {
        const FloatEnvironment now = current();
        if (now.control_ != control_)
            write_control(control_);
        if (now.status_ != status_)
            asm volatile("msr fpsr, %0" ::"r"(status_) : "memory");
    }

private:
    static constexpr std::uint64_t traps = 0x9f00, rounding = 0xc00000, flush_to_zero = 0x1000000;

    static std::uint64_t read_control() {
        std::uint64_t word = 0;
        asm volatile("mrs %0, fpcr" : "=r"(word)::"memory");
        return word;
    }
    static void write_control(std::uint64_t word) {
        asm volatile("msr fpcr, %0" ::"r"(word) : "memory");
    }

    std::uint64_t control_, status_;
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

    // Standard C can tell only by what feholdexcept changes besides the flags.
    bool has_traps() const {
        const FloatEnvironment before = current();
        install();
        std::feclearexcept(FE_ALL_EXCEPT);
        const FloatEnvironment own = current();
        turn_traps_off();
        const FloatEnvironment masked = current();
        before.install();
        return std::memcmp(&own.state_, &masked.state_, sizeof state_) != 0;
    }

    static void turn_traps_off() {
        std::fenv_t unused;
        std::feholdexcept(&unused);
    }

    void turn_traps_on() const { install(); }

    static void round_as_standard() { std::fesetround(FE_TONEAREST); }

    void install() const { std::fesetenv(&state_); }

private:
    std::fenv_t state_;
};

#endif

// Rounds to nearest while it lives, whatever the host has chosen.
class StandardRounding {
public:
    StandardRounding() : before_(FloatEnvironment::current()) {
        FloatEnvironment::round_as_standard();
    }
    StandardRounding(const StandardRounding &) = delete;
    StandardRounding &operator=(const StandardRounding &) = delete;
    ~StandardRounding() { before_.install(); }

private:
    FloatEnvironment before_;
};

} // namespace hbvm
