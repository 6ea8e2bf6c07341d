#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

namespace hbvm {

using Index = std::int64_t;

// a * b, or HBVM_OUT_OF_MEMORY if no array can be that long.
Index checked_product(Index a, Index b);

// HBVM_OUT_OF_MEMORY unless the machine has that much. The system may grant more than it has, and
// then kill the process that uses it.
void require_memory(Index bytes);

void *allocate_aligned(Index bytes);

struct FreeAligned {
    void operator()(void *memory) const;
};

// A 64-byte aligned array that starts as zeros.
template <class T>
class Array {
    static_assert(std::is_trivially_copyable_v<T>);

public:
    Array() = default;
    explicit Array(Index size) : size_(size) {
        if (size > 0) {
            data_.reset(static_cast<T *>(allocate_aligned(checked_product(size, sizeof(T)))));
            std::uninitialized_fill_n(data(), size, T{});
        }
    }
    Array(const T *values, Index size) : Array(size) { assign(values); }
    Array(Array &&other) noexcept { *this = std::move(other); }
    Array &operator=(Array &&other) noexcept {
        data_ = std::move(other.data_);
        size_ = std::exchange(other.size_, 0);
        return *this;
    }

    friend void swap(Array &a, Array &b) noexcept {
        a.data_.swap(b.data_);
        std::swap(a.size_, b.size_);
    }

    Index size() const { return size_; }
    bool empty() const { return size_ == 0; }
    T *data() { return data_.get(); }
    const T *data() const { return data_.get(); }
    T &operator[](Index i) { return data()[i]; }
    const T &operator[](Index i) const { return data()[i]; }
    T *begin() { return data(); }
    T *end() { return data() + size_; }
    const T *begin() const { return data(); }
    const T *end() const { return data() + size_; }

    void fill(T value) { std::fill_n(data(), size_, value); }
    void assign(const T *values) { std::copy_n(values, size_, data()); }

private:
    std::unique_ptr<T, FreeAligned> data_;
    Index size_ = 0;
};

} // namespace hbvm
