/**
 * @file mpi.h
 * Systems and ensembles spread over the ranks of an MPI communicator. Link with `hbvm_mpi` as well
 * as `hbvm`.
 */
#ifndef HBVM_MPI_H
#define HBVM_MPI_H

#include <hbvm/hbvm.h>

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @defgroup mpi MPI
 * Systems and ensembles spread over ranks, from `<hbvm/mpi.h>`.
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

/**
 * As hbvm_run_ensemble(), with the members shared out among the ranks of `comm` as they fall idle.
 * Every rank calls it, with the same `members` and a whole model of its own, and gets the same
 * result and all the statuses; either all pass NULL for those or none. Only the calling thread uses
 * MPI. An error of a member, or of another rank, comes with no message in hbvm_last_error().
 * @return as hbvm_run_ensemble() and hbvm_mpi_attach(), or #HBVM_REDUCTION_FAILED if `comm` cannot
 * be duplicated. Any later error of MPI is fatal.
 */
HBVM_API int hbvm_mpi_run_ensemble(const hbvm_solver *model, int64_t members, int threads,
                                   hbvm_member_fn run, void *context, int *statuses, MPI_Comm comm);

/**
 * As hbvm_mpi_run_ensemble(), for the Fortran handle of a communicator.
 * @return as hbvm_mpi_run_ensemble()
 */
HBVM_API int hbvm_mpi_run_ensemble_fortran(const hbvm_solver *model, int64_t members, int threads,
                                           hbvm_member_fn run, void *context, int *statuses,
                                           MPI_Fint comm);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
