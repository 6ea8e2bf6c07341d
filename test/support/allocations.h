/* Watches the library's allocations, in a program that links the replacement of operator new. */
#ifndef HBVM_TEST_ALLOCATIONS_H
#define HBVM_TEST_ALLOCATIONS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct allocation_record {
    int64_t requests;
    int64_t live_blocks;
    int64_t largest_bytes;
    int64_t first_refused, last_refused; /* these requests, counted from 1, fail */
} allocation_record;

extern allocation_record allocations;

#ifdef __cplusplus
}
#endif

#endif
