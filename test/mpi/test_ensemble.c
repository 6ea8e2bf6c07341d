/* Ensembles over ranks. */
#include "ring.h"

#include <math.h>
#include <string.h>

enum { MEMBERS = 210, UNFAIR_SHARE = 3 * MEMBERS / 5, FIRST_FAILURE = 33, FAILURE_PERIOD = 50 };

static int rank, ranks, windows_fail;

/* As in an MPI whose network has no one-sided communication. */
int MPI_Win_allocate(MPI_Aint size, int disp_unit, MPI_Info info, MPI_Comm comm, void *baseptr,
                     MPI_Win *win) {
    return windows_fail ? MPI_ERR_WIN
                        : PMPI_Win_allocate(size, disp_unit, info, comm, baseptr, win);
}

static int spring(double t, const double *q, double *a, void *stiffness) {
    a[0] = -*(const double *)stiffness * q[0];
    return 0;
}

static hbvm_solver *new_model(void) {
    hbvm_solver *model = NULL;
    assert_ok(hbvm_create(2, &model));
    assert_ok(hbvm_set_acceleration(model, spring));
    assert_ok(hbvm_init(model, 0, (double[]){1, 0}));
    return model;
}

static int expected_status(int64_t member) {
    return member % FAILURE_PERIOD == FIRST_FAILURE ? -(int)member : HBVM_SUCCESS;
}

static int run_spring(hbvm_solver *solver, int64_t member, void *positions) {
    double stiffness = (double)member, t = 0, y[2];
    hbvm_set_user_data(solver, &stiffness);
    const int status = hbvm_evolve(solver, 1, &t, y);
    ((double *)positions)[member] += y[0];
    return status != HBVM_SUCCESS ? status : expected_status(member);
}

static void check_ensemble(int members, int threads) {
    hbvm_solver *model = new_model();
    double positions[MEMBERS] = {0}, serial[MEMBERS] = {0};
    int statuses[MEMBERS];
    memset(statuses, 1, sizeof statuses);
    assert_ok(hbvm_mpi_run_ensemble_fortran(model, members, threads, run_spring, positions,
                                            statuses, MPI_Comm_c2f(MPI_COMM_WORLD)));
    MPI_Allreduce(MPI_IN_PLACE, positions, MEMBERS, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    const int first_failure = hbvm_run_ensemble(model, members, 1, run_spring, serial, NULL);
    assert_memory_equal(positions, serial, sizeof serial);
    for (int member = 0; member < members; ++member) {
        assert_int_equal(statuses[member], expected_status(member));
        assert_true(fabs(positions[member] - cos(sqrt(member))) < 1e-12);
    }
    assert_int_equal(
        hbvm_mpi_run_ensemble(model, members, threads, run_spring, positions, NULL, MPI_COMM_WORLD),
        first_failure);
    hbvm_free(&model);
}

static void each_member_runs_once_and_all_ranks_get_its_status(void **state) {
    const int counts[] = {0, 1, 2, 7, MEMBERS};
    for (windows_fail = 1; windows_fail >= 0; --windows_fail)
        for (int i = 0; i < 5; ++i)
            check_ensemble(counts[i], 1);
    windows_fail = 0;
    check_ensemble(MEMBERS, 0);
}

/* A rank's first member lasts until the first rank has run more than a fair share. */
static int count_or_wait(hbvm_solver *solver, int64_t member, void *count) {
    const int done = ++*(int *)count;
    if (rank > 0 && done == 1)
        MPI_Recv(NULL, 0, MPI_INT, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    for (int other = 1; rank == 0 && done == UNFAIR_SHARE && other < ranks; ++other)
        MPI_Send(NULL, 0, MPI_INT, other, 0, MPI_COMM_WORLD);
    return 0;
}

static void a_rank_that_is_idle_takes_over_the_work(void **state) {
    hbvm_solver *model = new_model();
    for (int failing = 1; failing >= 0; --failing) {
        windows_fail = failing;
        int count = 0;
        assert_ok(
            hbvm_mpi_run_ensemble(model, MEMBERS, 1, count_or_wait, &count, NULL, MPI_COMM_WORLD));
        assert_true(rank > 0 || count >= UNFAIR_SHARE);
    }
    hbvm_free(&model);
}

/* Marks the third of the range that each of a rank's first five members lies in. */
static int note_third(hbvm_solver *solver, int64_t member, void *context) {
    int *count = context, *thirds = count + 1;
    if (++*count <= 5)
        *thirds |= 1 << (3 * member / MEMBERS);
    return 0;
}

static void a_batch_is_spread_over_the_whole_range(void **state) {
    hbvm_solver *model = new_model();
    int notes[2] = {0};
    assert_ok(hbvm_mpi_run_ensemble(model, MEMBERS, 1, note_third, notes, NULL, MPI_COMM_WORLD));
    assert_int_equal(notes[1], 7);
    hbvm_free(&model);
}

static int never_runs(hbvm_solver *solver, int64_t member, void *context) {
    fail();
    return 0;
}

static void bad_arguments_on_one_rank_are_refused_on_all(void **state) {
    hbvm_solver *model = new_model();
    const int last = rank == ranks - 1;
    int statuses[5];
    MPI_Comm world = MPI_COMM_WORLD;
    const int results[] = {
        hbvm_mpi_run_ensemble(model, 4 + last, 1, never_runs, NULL, statuses, world),
        hbvm_mpi_run_ensemble(model, last ? -1 : 4, 1, never_runs, NULL, statuses, world),
        hbvm_mpi_run_ensemble(model, 4, last ? -1 : 1, never_runs, NULL, statuses, world),
        hbvm_mpi_run_ensemble(model, 4, 1, last ? NULL : never_runs, NULL, statuses, world),
        hbvm_mpi_run_ensemble(model, 4, 1, never_runs, NULL, last ? NULL : statuses, world),
        hbvm_mpi_run_ensemble(model, 4, 1, never_runs, NULL, statuses, MPI_COMM_NULL)};
    for (size_t i = 0; i < sizeof results / sizeof *results; ++i)
        assert_int_equal(results[i], HBVM_BAD_INPUT);
    assert_int_equal(
        hbvm_mpi_run_ensemble(last ? NULL : model, 4, 1, never_runs, NULL, NULL, world),
        HBVM_NULL_HANDLE);
    assert_ok(hbvm_mpi_attach(model, world));
    assert_int_equal(hbvm_mpi_run_ensemble(model, 4, 1, never_runs, NULL, NULL, world),
                     HBVM_UNSUPPORTED);
    hbvm_free(&model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_member_runs_once_and_all_ranks_get_its_status),
        cmocka_unit_test(a_rank_that_is_idle_takes_over_the_work),
        cmocka_unit_test(a_batch_is_spread_over_the_whole_range),
        cmocka_unit_test(bad_arguments_on_one_rank_are_refused_on_all),
    };
    start_ranks();
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failures;
}
