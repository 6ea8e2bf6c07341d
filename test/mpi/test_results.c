/* Several ranks give the result of one. */
#include "ring.h"

#include <math.h>
#include <stdlib.h>

static void use_defaults(Ring *ring) {}

static void assert_matches_one_rank(void (*configure)(Ring *), double tolerance) {
    Ring slice, whole;
    ring_start(&slice, MPI_COMM_WORLD);
    ring_start(&whole, MPI_COMM_SELF);
    configure(&slice);
    configure(&whole);
    const double times[] = {0.3, 5, 2};
    for (int j = 0; j < 3; ++j) {
        assert_ok(ring_evolve(&slice, times[j]));
        assert_ok(ring_evolve(&whole, times[j]));
        assert_slice_of(&slice, &whole, tolerance);
    }
    for (int counter = HBVM_COUNTER_STEPS; counter <= HBVM_COUNTER_OUTPUT_STEPS; ++counter) {
        int64_t value = 0;
        assert_ok(hbvm_get_counter(slice.solver, counter, &value));
        assert_same_on_all_ranks((double)value);
    }
    hbvm_free(&slice.solver);
    hbvm_free(&whole.solver);
}

static void adaptive_steps_match(void **state) { assert_matches_one_rank(use_defaults, 1e-13); }

static void fixed_steps_match(void **state) {
    assert_matches_one_rank(ring_use_fixed_steps, 1e-14);
}

static void batch_form_matches(void **state) {
    assert_matches_one_rank(ring_use_batch_form, 1e-13);
}

static void first_order_form_matches(void **state) {
    assert_matches_one_rank(ring_use_first_order_form, 1e-13);
}

static void invariants_match(void **state) {
    assert_matches_one_rank(ring_use_energy_as_invariant, 1e-14);
}

/* The velocities reach 40. */
static void stiff_run_with_own_solver_matches(void **state) {
    assert_matches_one_rank(ring_use_stiff_springs_and_own_solver, 40 * 1e-13);
}

/* At a loose tolerance the result shows the mesh, so the error norm must be that of one rank. */
static void use_loose_tolerance(Ring *ring) {
    assert_ok(hbvm_set_method(ring->solver, 4, 2));
    assert_ok(hbvm_set_tolerances(ring->solver, 1e-4, 1e-4));
}

static void step_sizes_match(void **state) { assert_matches_one_rank(use_loose_tolerance, 1e-11); }

static void invariant_of_all_ranks_is_conserved(void **state) {
    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    ring_use_fixed_steps(&ring);
    double energy = ring_energy(&ring);
    assert_ok(ring_evolve(&ring, 5));
    assert_true(fabs(ring_energy(&ring) / energy - 1) > 1e-8);

    ring_use_energy_as_invariant(&ring);
    energy = ring_energy(&ring);
    assert_ok(ring_evolve(&ring, 25));
    assert_true(fabs(ring_energy(&ring) / energy - 1) < 4e-15);

    double drift = 1;
    assert_ok(hbvm_get_invariant_drift(ring.solver, &drift));
    assert_true(fabs(drift / energy) < 4e-15);
    assert_same_on_all_ranks(drift);
    hbvm_free(&ring.solver);
}

static void a_checkpoint_for_each_rank_resumes_exactly(void **state) {
    Ring ring, resumed;
    int64_t size = 0;
    ring_start(&ring, MPI_COMM_WORLD);
    assert_ok(ring_evolve(&ring, 3));
    assert_ok(hbvm_get_checkpoint_size(ring.solver, &size));
    void *checkpoint = malloc(size);
    assert_ok(hbvm_save_checkpoint(ring.solver, checkpoint, size));
    assert_ok(ring_evolve(&ring, 9));

    ring_start(&resumed, MPI_COMM_WORLD);
    assert_ok(hbvm_load_checkpoint(resumed.solver, checkpoint, size));
    assert_ok(ring_evolve(&resumed, 9));
    assert_memory_equal(resumed.y, ring.y, sizeof ring.y);
    free(checkpoint);
    hbvm_free(&ring.solver);
    hbvm_free(&resumed.solver);
}

/* The groups run to different times, which one shared communicator would refuse. */
static void separate_communicators_are_independent(void **state) {
    int rank = 0;
    MPI_Comm group;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &group);
    Ring slice, whole;
    ring_start(&slice, group);
    ring_start(&whole, MPI_COMM_SELF);
    assert_ok(ring_evolve(&slice, 1 + 4 * (rank % 2)));
    assert_ok(ring_evolve(&whole, slice.t));
    assert_slice_of(&slice, &whole, 1e-13);
    hbvm_free(&slice.solver);
    hbvm_free(&whole.solver);
    MPI_Comm_free(&group);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(adaptive_steps_match),
        cmocka_unit_test(fixed_steps_match),
        cmocka_unit_test(batch_form_matches),
        cmocka_unit_test(first_order_form_matches),
        cmocka_unit_test(invariants_match),
        cmocka_unit_test(stiff_run_with_own_solver_matches),
        cmocka_unit_test(step_sizes_match),
        cmocka_unit_test(invariant_of_all_ranks_is_conserved),
        cmocka_unit_test(a_checkpoint_for_each_rank_resumes_exactly),
        cmocka_unit_test(separate_communicators_are_independent),
    };
    start_ranks();
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failures;
}
