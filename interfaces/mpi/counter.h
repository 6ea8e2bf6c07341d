/* A counter on rank 0, from which all ranks draw. Each number is drawn once, and those of one rank
 * rise. */
#ifndef HBVM_MPI_COUNTER_H
#define HBVM_MPI_COUNTER_H

#include <hbvm/mpi.h>

#include <stdbool.h>

typedef struct {
    MPI_Comm comm;
    int rank, ranks;
    MPI_Win window; /* MPI_WIN_NULL if this MPI cannot make one: messages then stand in */

    int64_t next; /* to give out, on rank 0; elsewhere the one asked for */
    MPI_Request answer;
    int ranks_closed;  /* on rank 0 */
    double last_probe; /* its time */
    bool has_drawn;
} Counter;

/* Collective, on a communicator that carries no other messages. Its errors become fatal. */
Counter counter_open(MPI_Comm comm);
void counter_close(Counter *counter);

int64_t counter_draw(Counter *counter);

/* To be called often: without hardware for it, others can draw only while rank 0 is inside MPI. */
void counter_serve(Counter *counter);

#endif
