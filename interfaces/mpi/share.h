/* Shares out the numbers below a count among the ranks, in batches that shrink towards the end. */
#ifndef HBVM_MPI_SHARE_H
#define HBVM_MPI_SHARE_H

#include <hbvm/mpi.h>

#include <stdbool.h>

enum { LARGEST_BATCH = 1 << 16 };

typedef struct {
    int64_t count, stride, least_batch;
    int rank, ranks;
    MPI_Win counter; /* of the batches taken; MPI_WIN_NULL if this MPI cannot make one */

    /* This rank's batch: the places from `first` on, of an order that all ranks share. */
    int64_t index, first, size;
} Share;

/* Collective, on a communicator whose errors return. The numbers are the same on all ranks. */
Share share_open(int64_t count, int64_t least_batch, MPI_Comm comm);
void share_close(Share *share);

/* Moves on to a batch that no rank has had. False if there is none. */
bool share_take(Share *share);

/* Entry i of this rank's batch. Any thread may ask. */
int64_t share_entry(const Share *share, int64_t i);

#endif
