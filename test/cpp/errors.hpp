#ifndef HBVM_TEST_CPP_ERRORS_HPP
#define HBVM_TEST_CPP_ERRORS_HPP

#include <hbvm/detail/types.hpp>

// The status of the Error that `call` throws, or HBVM_SUCCESS if it throws none.
template <class Call>
int status_of(Call call) {
    try {
        call();
    } catch (const hbvm::Error &error) {
        return error.status();
    }
    return HBVM_SUCCESS;
}

#define STATUS_OF(...) status_of([&] { __VA_ARGS__; })

#endif
