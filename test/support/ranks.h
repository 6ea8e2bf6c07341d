/* Two ranks of a distributed run, played by two threads. */
#ifndef HBVM_TEST_RANKS_H
#define HBVM_TEST_RANKS_H

#include <stdbool.h>

/* An operation for rank_reduce() that sums, and that no reduction of the library can match. */
enum { EXCHANGE_HALO = 100 };

/* A hbvm_reduction_fn that needs no context. It fails, where MPI would
 * hang, if the other rank has finished or asks for something else. */
int rank_reduce(double *values, int count, int operation, void *context);

/* Calls body(first) and body(second) at once. False if their reductions did not match. */
bool run_two_ranks(void (*body)(void *), void *first, void *second);

#endif
