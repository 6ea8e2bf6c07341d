#pragma once

// A checkpoint is a sequence of little-endian 64-bit words: integers and IEEE doubles.
// WordWriter and WordReader have the same members, so one list of fields serves both.

#include "support/error.hpp"
#include "support/lane_array.hpp"

#include <cstring>
#include <optional>

namespace hbvm {

constexpr Index word_size = 8;

inline Index load_word(const unsigned char *bytes) {
    std::uint64_t word = 0;
    for (int i = 0; i < word_size; ++i)
        word |= std::uint64_t{bytes[i]} << (8 * i);
    return static_cast<Index>(word);
}

[[noreturn]] inline void fail_damaged(const char *fault) {
    fail(HBVM_BAD_CHECKPOINT, "the checkpoint is damaged: %s; use an earlier one", fault);
}

// With no buffer, it only counts.
class WordWriter {
public:
    explicit WordWriter(unsigned char *bytes) : bytes_(bytes) {}

    Index size() const { return size_; }

    void word(Index value) {
        for (int i = 0; i < word_size && bytes_ != nullptr; ++i)
            bytes_[size_ + i] =
                static_cast<unsigned char>(static_cast<std::uint64_t>(value) >> (8 * i));
        size_ += word_size;
    }
    template <class T>
    void integer(T value, Index /*least*/, Index /*greatest*/) {
        word(static_cast<Index>(value));
    }
    void real(double value) {
        Index bits = 0;
        std::memcpy(&bits, &value, sizeof bits);
        word(bits);
    }
    void magnitude(double value) { real(value); }
    void optional(const std::optional<double> &value) {
        word(value ? 1 : 0);
        real(value.value_or(0));
    }

    // What is not in use is written as zeros, so that the size does not change along a run.
    void array(const Array<double> &values, Index count, bool in_use) {
        for (Index i = 0; i < count; ++i)
            real(in_use ? values[i] : 0);
    }
    void matrix(const LaneArray &values, Index rows, int width, bool in_use) {
        for (Index i = 0; i < rows; ++i)
            for (int j = 0; j < width; ++j)
                real(in_use && j < values.width() ? values(i, j) : 0);
    }

private:
    unsigned char *bytes_;
    Index size_ = 0;
};

// Refuses an integer out of its range, a number that is not finite, and an array that the
// remaining bytes cannot hold.
class WordReader {
public:
    WordReader(const unsigned char *bytes, Index size) : bytes_(bytes), left_(size / word_size) {}

    bool at_end() const { return left_ == 0; }

    Index word() {
        require_words(1);
        --left_;
        return load_word(std::exchange(bytes_, bytes_ + word_size));
    }
    template <class T>
    void integer(T &value, Index least, Index greatest) {
        const Index read = word();
        if (read < least || read > greatest)
            fail_damaged("an integer is out of range");
        value = static_cast<T>(read);
    }
    void real(double &value) {
        const Index bits = word();
        std::memcpy(&value, &bits, sizeof value);
        if (!std::isfinite(value))
            fail_damaged("a number is not finite");
    }
    void magnitude(double &value) {
        real(value);
        if (value < 0)
            fail_damaged("a size is negative");
    }
    void optional(std::optional<double> &value) {
        bool present = false;
        integer(present, 0, 1);
        real(value.emplace());
        if (!present)
            value.reset();
    }

    void array(Array<double> &values, Index count, bool /*in_use*/) {
        require_words(count);
        if (values.size() != count)
            values = Array<double>(count);
        for (double &value : values)
            real(value);
    }
    void matrix(LaneArray &values, Index rows, int width, bool /*in_use*/) {
        require_words(rows * width);
        values = LaneArray(rows, width);
        for (Index i = 0; i < rows; ++i)
            for (int j = 0; j < width; ++j)
                real(values(i, j));
    }

private:
    void require_words(Index count) const {
        if (count > left_)
            fail_damaged("it is shorter than its fields");
    }

    const unsigned char *bytes_;
    Index left_;
};

} // namespace hbvm
