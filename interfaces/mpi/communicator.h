#ifndef HBVM_MPI_COMMUNICATOR_H
#define HBVM_MPI_COMMUNICATOR_H

#include <hbvm/mpi.h>

static inline int mpi_is_running(void) {
    int initialized = 0, finalized = 0;
    MPI_Initialized(&initialized);
    MPI_Finalized(&finalized);
    return initialized && !finalized;
}

static inline int is_usable(MPI_Comm comm) {
    int inter = 0;
    return mpi_is_running() && comm != MPI_COMM_NULL &&
           MPI_Comm_test_inter(comm, &inter) == MPI_SUCCESS && !inter;
}

static inline MPI_Comm from_fortran(MPI_Fint comm) {
    return mpi_is_running() ? MPI_Comm_f2c(comm) : MPI_COMM_NULL;
}

#endif
