/**
 * @file mpi.h
 * Systems spread over the ranks of an MPI communicator. Link with `hbvm_mpi` as well as `hbvm`.
 */
#ifndef HBVM_MPI_H
#define HBVM_MPI_H

#include <hbvm/hbvm.h>

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @defgroup mpi MPI
 * Systems spread over ranks, from `<hbvm/mpi.h>`.
 * @{ */

/**
 * Makes the solver hold this rank's slice of one system, shared by all ranks of `comm`. The call
 * itself does not communicate. The communicator is not copied, so keep it while the solver runs;
 * the solver uses only collective operations on it. hbvm_set_reduction() with NULL undoes this.
 * @retval #HBVM_SUCCESS
 * @retval #HBVM_NULL_HANDLE
 * @retval #HBVM_BAD_INPUT MPI is not running, or `comm` is `MPI_COMM_NULL` or an
 * intercommunicator. These come with no message in hbvm_last_error().
 */
HBVM_API int hbvm_mpi_attach(hbvm_solver *solver, MPI_Comm comm);

/**
 * As hbvm_mpi_attach(), for the Fortran handle of a communicator.
 * @return as hbvm_mpi_attach()
 */
HBVM_API int hbvm_mpi_attach_fortran(hbvm_solver *solver, MPI_Fint comm);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
