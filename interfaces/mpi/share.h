/* Shares out the numbers below a count among the ranks, in batches that shrink towards the end. */
#ifndef HBVM_MPI_SHARE_H
#define HBVM_MPI_SHARE_H

#include "counter.h"

enum { LARGEST_BATCH = 1 << 16 };

typedef struct {
    int64_t count, stride, least_batch;
    Counter counter; /* of the batches */

    /* This rank's batch: the places from `first` on, of an order that all ranks share. */
    int64_t index, first, size;
} Share;

/* Collective, with the same numbers on all ranks. End with counter_close(). */
Share share_open(int64_t count, int64_t least_batch, MPI_Comm comm);

/* Moves on to a batch that no rank has had. False if there is none. */
bool share_take(Share *share);

/* Entry i of this rank's batch. Any thread may ask. */
int64_t share_entry(const Share *share, int64_t i);

#endif
