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
    return (Share){.count = count,
                   .stride = golden_stride(count),
                   .least_batch = least_batch,
                   .counter = counter_open(comm),
                   .index = -1};
}

/* A round has as many batches as there are ranks, all of one size. */
static int64_t size_for_round(const Share *share) {
    const int64_t size = (share->count - share->first) / share->counter.ranks / BATCHES_PER_SHARE;
    return size < share->least_batch ? share->least_batch
           : size > LARGEST_BATCH    ? LARGEST_BATCH
                                     : size;
}

bool share_take(Share *share) {
    for (const int64_t wanted = counter_draw(&share->counter); share->index < wanted;) {
        share->first += share->size;
        if (++share->index % share->counter.ranks == 0)
            share->size = size_for_round(share);
        if (share->size > share->count - share->first)
            share->size = share->count - share->first;
    }
    return share->size > 0;
}

int64_t share_entry(const Share *share, int64_t i) {
    return (int64_t)((__int128)(share->first + i) * share->stride % share->count);
}
