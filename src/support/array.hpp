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

// HBVM_OUT_OF_MEMORY unless that much is left, beside all arrays that exist. The system may grant
// more than it has, and then kill the process that uses it.
void require_memory(Index bytes);

void *allocate_zeros(Index bytes);
void release(void *memory, Index bytes);

// A 64-byte aligned array that starts as zeros.
template <class T>
class Array {
    static_assert(std::is_trivially_copyable_v<T>);

public:
    Array() = default;
    explicit Array(Index size) {
        if (size <= 0)
            return;
        data_ = static_cast<T *>(allocate_zeros(checked_product(size, sizeof(T))));
        size_ = size;
        if constexpr (!std::is_trivial_v<T>)
            std::uninitialized_fill_n(data_, size, T{});
    }
    Array(const T *values, Index size) : Array(size) { assign(values); }
    Array(const Array &other) : Array(other.data_, other.size_) {}
    Array(Array &&other) noexcept { swap(*this, other); }
    ~Array() {
        if (data_ != nullptr)
            release(data_, size_ * Index{sizeof(T)});
    }

    // Keeps its memory if the sizes agree.
    Array &operator=(const Array &other) {
        if (size_ != other.size_)
            *this = Array(other);
        else if (this != &other)
            assign(other.data_);
        return *this;
    }
    Array &operator=(Array &&other) noexcept {
        Array taken(std::move(other));
        swap(*this, taken);
        return *this;
    }

    friend void swap(Array &a, Array &b) noexcept {
        std::swap(a.data_, b.data_);
        std::swap(a.size_, b.size_);
    }

    Index size() const { return size_; }
    bool empty() const { return size_ == 0; }
    T *data() { return data_; }
    const T *data() const { return data_; }
    T &operator[](Index i) { return data()[i]; }
    const T &operator[](Index i) const { return data()[i]; }
    T *begin() { return data(); }
    T *end() { return data() + size_; }
    const T *begin() const { return data(); }
    const T *end() const { return data() + size_; }

    void fill(T value) { std::fill_n(data(), size_, value); }
    void assign(const T *values) { std::copy_n(values, size_, data()); }

private:
    T *data_ = nullptr;
    Index size_ = 0;
};

} // namespace hbvm
