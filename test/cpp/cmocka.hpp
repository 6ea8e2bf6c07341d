// CMocka, whose header needs these others first and has no C linkage of its own. Include it last:
// its `fail` macro breaks the standard streams.
#ifndef HBVM_TEST_CPP_CMOCKA_HPP
#define HBVM_TEST_CPP_CMOCKA_HPP

#include <csetjmp>
#include <cstdarg>
#include <cstddef>
#include <cstdint>

extern "C" {
#include <cmocka.h>
}

#endif
