#include "share.h"

/* A batch is this part of a rank's fair share of what is left, so no rank ends late unless its
 * batch costs four times the average. */
enum { BATCHES_PER_SHARE = 4 };

static int64_t greatest_common_divisor(int64_t a, int64_t b) {
    return b == 0 ? a : greatest_common_divisor(b, a % b);
}

/* Costly members tend to be neighbours. Steps of the golden section spread each batch evenly over
 * the whole range, and reach every number once if they have no factor in common with the count. */
static int64_t golden_stride(int64_t count) {
    int64_t stride = (int64_t)(0.6180339887498949 * (double)count);
    while (count > 0 && greatest_common_divisor(count, stride) != 1)
        ++stride;
    return stride;
}

Share share_open(int64_t count, int64_t least_batch, MPI_Comm comm) {
    Share share = {
        .count = count, .stride = golden_stride(count), .least_batch = least_batch, .index = -1};
    MPI_Comm_rank(comm, &share.rank);
    MPI_Comm_size(comm, &share.ranks);

    int64_t *taken = NULL;
    const MPI_Aint bytes = share.rank == 0 ? sizeof *taken : 0;
    int made = MPI_Win_allocate(bytes, sizeof *taken, MPI_INFO_NULL, comm, &taken,
                                &share.counter) == MPI_SUCCESS;
    if (made && share.rank == 0) {
        MPI_Win_lock(MPI_LOCK_EXCLUSIVE, 0, 0, share.counter);
        *taken = 0;
        MPI_Win_unlock(0, share.counter);
    }
    if (MPI_Allreduce(MPI_IN_PLACE, &made, 1, MPI_INT, MPI_MIN, comm) != MPI_SUCCESS || !made)
        share.counter = MPI_WIN_NULL;
    return share;
}

void share_close(Share *share) {
    if (share->counter != MPI_WIN_NULL)
        MPI_Win_free(&share->counter);
}

/* Without one-sided communication the ranks take turns. */
static int64_t next_index(Share *share) {
    if (share->counter == MPI_WIN_NULL)
        return share->index < 0 ? share->rank : share->index + share->ranks;
    const int64_t one = 1;
    int64_t index = 0;
    MPI_Win_lock(MPI_LOCK_SHARED, 0, 0, share->counter);
    MPI_Fetch_and_op(&one, &index, MPI_INT64_T, 0, 0, MPI_SUM, share->counter);
    MPI_Win_unlock(0, share->counter);
    return index;
}

/* The same for a whole round of batches, one for each rank, so that taking turns is fair. */
static int64_t size_for_round(const Share *share) {
    const int64_t size = (share->count - share->first) / share->ranks / BATCHES_PER_SHARE;
    return size < share->least_batch ? share->least_batch
           : size > LARGEST_BATCH    ? LARGEST_BATCH
                                     : size;
}

bool share_take(Share *share) {
    for (const int64_t wanted = next_index(share); share->index < wanted;) {
        share->first += share->size;
        if (++share->index % share->ranks == 0)
            share->size = size_for_round(share);
        if (share->size > share->count - share->first)
            share->size = share->count - share->first;
    }
    return share->size > 0;
}

int64_t share_entry(const Share *share, int64_t i) {
    return (int64_t)((__int128)(share->first + i) * share->stride % share->count);
}
