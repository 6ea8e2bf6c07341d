/* An ensemble over ranks: each takes batches of members, and runs them as a local ensemble. */
#include "communicator.h"
#include "share.h"

#include <pthread.h>
#include <stdlib.h>

typedef struct {
    const hbvm_solver *model;
    int64_t members;
    int threads;
    hbvm_member_fn run;
    void *context;
    int *statuses;

    MPI_Comm comm;
    pthread_t caller;
    Share share;
    int *batch_statuses;
    int error;                   /* of the call on this rank */
    int64_t first_failed_member; /* of those that it has run; `members` if none */
    int first_failed_status;
} Ensemble;

static int run_batch_member(hbvm_solver *solver, int64_t i, void *argument) {
    Ensemble *ensemble = argument;
    if (pthread_equal(pthread_self(), ensemble->caller))
        counter_serve(&ensemble->share.counter);
    return ensemble->run(solver, share_entry(&ensemble->share, i), ensemble->context);
}

static void run_batches(Ensemble *ensemble) {
    Share *share = &ensemble->share;
    while (share_take(share)) {
        ensemble->error = hbvm_run_ensemble(ensemble->model, share->size, ensemble->threads,
                                            run_batch_member, ensemble, ensemble->batch_statuses);
        if (ensemble->error != HBVM_SUCCESS)
            return;
        for (int64_t i = 0; i < share->size; ++i) {
            const int64_t member = share_entry(share, i);
            const int status = ensemble->batch_statuses[i];
            if (ensemble->statuses)
                ensemble->statuses[member] = status;
            else if (status < 0 && member < ensemble->first_failed_member) {
                ensemble->first_failed_member = member;
                ensemble->first_failed_status = status;
            }
        }
    }
}

static void take_least(int64_t *values, int count, MPI_Comm comm) {
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_INT64_T, MPI_MIN, comm);
}

/* Gives every rank the same verdict on the arguments, and the most threads that any rank has. */
static int agree_on_arguments(Ensemble *ensemble, int64_t *most_threads) {
    /* An empty ensemble checks all the arguments but the count. */
    int status = hbvm_run_ensemble(ensemble->model, ensemble->members < 0 ? ensemble->members : 0,
                                   ensemble->threads, ensemble->run, ensemble->context, NULL);
    if (status == HBVM_SUCCESS && !ensemble->batch_statuses)
        status = HBVM_OUT_OF_MEMORY;
    const int64_t members = status == HBVM_SUCCESS ? ensemble->members : 0;
    const int64_t listed = ensemble->statuses != NULL;
    int64_t least[] = {status, members, -members, listed, -listed, -(int64_t)ensemble->threads};
    take_least(least, sizeof least / sizeof *least, ensemble->comm);
    *most_threads = least[5] < 0 ? -least[5] : 1;
    if (least[0] != HBVM_SUCCESS)
        return (int)least[0];
    return least[1] == -least[2] && least[3] == -least[4] ? HBVM_SUCCESS : HBVM_BAD_INPUT;
}

/* Each status is still 0 on all ranks but one, so a sum finds it. */
static void gather_statuses(const Ensemble *ensemble) {
    for (int64_t first = 0; first < ensemble->members; first += LARGEST_BATCH) {
        const int64_t left = ensemble->members - first;
        MPI_Allreduce(MPI_IN_PLACE, ensemble->statuses + first,
                      left < LARGEST_BATCH ? (int)left : LARGEST_BATCH, MPI_INT, MPI_SUM,
                      ensemble->comm);
    }
}

static int agree_on_result(const Ensemble *ensemble) {
    int64_t least[] = {ensemble->error, ensemble->first_failed_member};
    take_least(least, 2, ensemble->comm);
    if (least[0] != HBVM_SUCCESS)
        return (int)least[0];
    if (ensemble->statuses)
        gather_statuses(ensemble);
    int64_t status = least[1] == ensemble->first_failed_member ? ensemble->first_failed_status : 0;
    take_least(&status, 1, ensemble->comm);
    return (int)status;
}

static int run_on_all_ranks(Ensemble *ensemble) {
    int64_t most_threads = 1;
    const int status = agree_on_arguments(ensemble, &most_threads);
    if (status != HBVM_SUCCESS)
        return status;
    for (int64_t member = 0; ensemble->statuses && member < ensemble->members; ++member)
        ensemble->statuses[member] = 0;
    ensemble->share = share_open(ensemble->members, most_threads, ensemble->comm);
    run_batches(ensemble);
    counter_close(&ensemble->share.counter);
    return agree_on_result(ensemble);
}

int hbvm_mpi_run_ensemble(const hbvm_solver *model, int64_t members, int threads,
                          hbvm_member_fn run, void *context, int *statuses, MPI_Comm comm) {
    if (!is_usable(comm))
        return model ? HBVM_BAD_INPUT : HBVM_NULL_HANDLE;
    Ensemble ensemble = {.model = model,
                         .members = members,
                         .threads = threads,
                         .run = run,
                         .context = context,
                         .statuses = statuses,
                         .caller = pthread_self(),
                         .first_failed_member = members};
    if (MPI_Comm_dup(comm, &ensemble.comm) != MPI_SUCCESS)
        return HBVM_REDUCTION_FAILED;
    MPI_Comm_set_errhandler(ensemble.comm, MPI_ERRORS_ARE_FATAL); /* or the others would wait */
    ensemble.batch_statuses = malloc(LARGEST_BATCH * sizeof *ensemble.batch_statuses);
    const int status = run_on_all_ranks(&ensemble);
    free(ensemble.batch_statuses);
    MPI_Comm_free(&ensemble.comm);
    return status;
}

int hbvm_mpi_run_ensemble_fortran(const hbvm_solver *model, int64_t members, int threads,
                                  hbvm_member_fn run, void *context, int *statuses, MPI_Fint comm) {
    return hbvm_mpi_run_ensemble(model, members, threads, run, context, statuses,
                                 from_fortran(comm));
}
