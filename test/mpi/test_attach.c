/* hbvm_mpi alone. This file stands in for the solver, to get hold of the reduction. */
#include "ring.h"

#include <math.h>

static hbvm_reduction_fn reduce;
static void *context;
static hbvm_solver *const solver = (hbvm_solver *)&reduce;
static int rank, ranks;

int hbvm_set_reduction(hbvm_solver *handle, hbvm_reduction_fn given, void *given_context) {
    reduce = given;
    context = given_context;
    return HBVM_SUCCESS;
}

static void refuses_before_mpi_runs(void **state) {
    assert_int_equal(hbvm_mpi_attach(solver, MPI_COMM_WORLD), HBVM_BAD_INPUT);
    assert_int_equal(hbvm_mpi_attach_fortran(solver, 0), HBVM_BAD_INPUT);
    start_ranks();
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
}

static void refuses_what_is_not_a_group(void **state) {
    MPI_Comm group, bridge;
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &group);
    MPI_Intercomm_create(group, 0, MPI_COMM_WORLD, 1 - rank % 2, 0, &bridge);
    assert_int_equal(hbvm_mpi_attach(solver, bridge), HBVM_BAD_INPUT);
    assert_int_equal(hbvm_mpi_attach(solver, MPI_COMM_NULL), HBVM_BAD_INPUT);
    assert_int_equal(hbvm_mpi_attach(NULL, MPI_COMM_WORLD), HBVM_NULL_HANDLE);
    assert_true(reduce == NULL);
    MPI_Comm_free(&bridge);
    MPI_Comm_free(&group);
}

static void sums_have_the_same_bits(void **state) {
    assert_ok(hbvm_mpi_attach_fortran(solver, MPI_Comm_c2f(MPI_COMM_WORLD)));
    double values[] = {rank + 1, rank % 2 ? 1 : 1e16 * (1 - rank), 0.1 * (rank + 1)};
    assert_int_equal(reduce(values, 3, HBVM_REDUCE_SUM, context), 0);
    assert_true(2 * values[0] == ranks * (ranks + 1));
    for (int i = 0; i < 3; ++i)
        assert_same_on_all_ranks(values[i]);
}

static void maxima_lose_no_nan(void **state) {
    assert_ok(hbvm_mpi_attach(solver, MPI_COMM_WORLD));
    for (int odd_one = 0; odd_one < ranks; ++odd_one) {
        double values[] = {rank, rank == odd_one ? NAN : 1, rank == odd_one ? -0.0 : 0.0};
        const double expected[] = {ranks - 1, INFINITY, 0};
        assert_int_equal(reduce(values, 3, HBVM_REDUCE_MAX, context), 0);
        assert_memory_equal(values, expected, sizeof values);
    }
}

static void fails_once_mpi_has_ended(void **state) {
    double value = 1;
    MPI_Finalize();
    assert_int_not_equal(reduce(&value, 1, HBVM_REDUCE_MAX, context), 0);
    assert_int_equal(hbvm_mpi_attach(solver, MPI_COMM_WORLD), HBVM_BAD_INPUT);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(refuses_before_mpi_runs),  cmocka_unit_test(refuses_what_is_not_a_group),
        cmocka_unit_test(sums_have_the_same_bits),  cmocka_unit_test(maxima_lose_no_nan),
        cmocka_unit_test(fails_once_mpi_has_ended),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
