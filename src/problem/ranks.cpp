#include "problem/ranks.hpp"

#include "support/error.hpp"
#include "support/numbers.hpp"

namespace hbvm {

void Ranks::reduce(double *values, int count, int operation) const {
    // The maximum of a NaN and a number depends on their order, which may differ between ranks.
    if (operation == HBVM_REDUCE_MAX)
        std::replace_if(
            values, values + count, [](double x) { return std::isnan(x); }, infinity);

    // The traps stay held: this is the library's own arithmetic, and may add infinities.
    int code = 0;
    try {
        code = callback(values, count, operation, context);
    } catch (...) {
        pass_on_foreign_unwinding();
        fail(HBVM_CALLBACK_EXCEPTION, "the reduction threw an exception; return nonzero instead");
    }
    if (code != 0)
        fail(HBVM_REDUCTION_FAILED,
             "the reduction across ranks returned %d; check the communicator, and start all ranks "
             "again from hbvm_init or a checkpoint",
             code);
}

double Ranks::reduced(double value, int operation) const {
    reduce(&value, 1, operation);
    return value;
}

} // namespace hbvm
