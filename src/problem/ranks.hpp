#pragma once

#include <hbvm/hbvm.h>

namespace hbvm {

// The ranks that share a distributed system. Alone, every reduction returns its input.
struct Ranks {
    hbvm_reduction_fn callback = nullptr;
    void *context = nullptr;

    bool distributed() const { return callback != nullptr; }

    void sum(double *values, int count) const {
        if (distributed())
            reduce(values, count, HBVM_REDUCE_SUM);
    }
    void max(double *values, int count) const {
        if (distributed())
            reduce(values, count, HBVM_REDUCE_MAX);
    }
    double sum(double value) const {
        return distributed() ? reduced(value, HBVM_REDUCE_SUM) : value;
    }
    double max(double value) const {
        return distributed() ? reduced(value, HBVM_REDUCE_MAX) : value;
    }
    bool any(bool condition) const { return max(condition ? 1 : 0) > 0; }

private:
    void reduce(double *values, int count, int operation) const;
    double reduced(double value, int operation) const;
};

} // namespace hbvm
