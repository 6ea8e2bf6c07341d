/* The solver's reduction, over MPI. Its context is the communicator's Fortran handle, an integer,
 * so there is nothing to allocate or to free. */
#include "communicator.h"

#include <math.h>

/* MPI_Allreduce may add in a different order on each rank. One rank's sum, sent to all, cannot. */
static int sum(double *values, int count, MPI_Comm comm) {
    int rank = 0;
    int error = MPI_Comm_rank(comm, &rank);
    if (error == MPI_SUCCESS)
        error = rank == 0 ? MPI_Reduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, 0, comm)
                          : MPI_Reduce(values, NULL, count, MPI_DOUBLE, MPI_SUM, 0, comm);
    return error == MPI_SUCCESS ? MPI_Bcast(values, count, MPI_DOUBLE, 0, comm) : error;
}

/* A maximum is the same in any order, once NaN has become infinity and -0 has become +0. */
static int maximum(double *values, int count, MPI_Comm comm) {
    for (int i = 0; i < count; ++i)
        values[i] = isnan(values[i]) ? INFINITY : values[i] + 0.0;
    return MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_MAX, comm);
}

static int reduce(double *values, int count, int operation, void *context) {
    if (!mpi_is_running())
        return 1;
    MPI_Comm comm = MPI_Comm_f2c((MPI_Fint)(intptr_t)context);
    return (operation == HBVM_REDUCE_SUM ? sum : maximum)(values, count, comm) != MPI_SUCCESS;
}

int hbvm_mpi_attach(hbvm_solver *solver, MPI_Comm comm) {
    if (!solver)
        return HBVM_NULL_HANDLE;
    if (!is_usable(comm))
        return HBVM_BAD_INPUT;
    return hbvm_set_reduction(solver, reduce, (void *)(intptr_t)MPI_Comm_c2f(comm));
}

int hbvm_mpi_attach_fortran(hbvm_solver *solver, MPI_Fint comm) {
    return hbvm_mpi_attach(solver, from_fortran(comm));
}
