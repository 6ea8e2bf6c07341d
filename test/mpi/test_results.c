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
    for (int counter = HBVM_COUNTER_STEPS; counter <= HBVM_COUNTER_INVARIANTS_LEFT_OUT; ++counter) {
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

/* The methods may differ between the two runs, but each keeps to its tolerance. */
static void use_automatic_method_loosely(Ring *ring) {
    assert_ok(hbvm_set_tolerances(ring->solver, 1e-6, 1e-6));
}

static void use_costly_f(Ring *ring) { assert_ok(hbvm_set_rhs_cost(ring->solver, 1e5)); }

static void the_automatic_method_is_one_for_all_ranks(void **state) {
    assert_matches_one_rank(use_automatic_method_loosely, 1e-5);
    assert_matches_one_rank(use_costly_f, 1e-12);

    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    use_automatic_method_loosely(&ring);
    const double energy = ring_energy(&ring);
    while (ring.t < 20) {
        int k = 0, s = 0, r = 0;
        assert_ok(hbvm_step(ring.solver, 20, &ring.t, ring.y));
        assert_ok(hbvm_get_method(ring.solver, &k, &s, &r));
        assert_same_on_all_ranks(HBVM_MAX_K * s + k);
        assert_true(fabs(ring_energy(&ring) / energy - 1) < 1e-14);
    }
    hbvm_free(&ring.solver);
}

/* Only one rank feels the kick. If it is not announced, that rank alone finds f rough. */
static void use_unannounced_kick(Ring *ring) {
    ring->kick = 500;
    assert_ok(hbvm_set_stop_time(ring->solver, 1.0005));
    assert_int_equal(ring_evolve(ring, 5), HBVM_STOP_TIME);
}

static void a_jump_on_one_rank_matches(void **state) {
    assert_matches_one_rank(ring_use_kick_at_break_times, 1e-12);

    Ring slice, whole;
    ring_start(&slice, MPI_COMM_WORLD);
    ring_start(&whole, MPI_COMM_SELF);
    use_unannounced_kick(&slice);
    ring_use_kick_at_break_times(&whole);
    assert_ok(ring_evolve(&slice, 2));
    assert_ok(ring_evolve(&whole, 2));
    assert_slice_of(&slice, &whole, 1e-10);
    int roughness = HBVM_SMOOTH;
    double since = 0;
    assert_ok(hbvm_get_roughness(slice.solver, &roughness, &since));
    assert_int_equal(roughness, HBVM_ROUGH);
    assert_same_on_all_ranks(since);
    hbvm_free(&slice.solver);
    hbvm_free(&whole.solver);
}

static void check_held_energy(void (*hold)(Ring *)) {
    assert_matches_one_rank(hold, 1e-5);
    Ring ring;
    ring_start(&ring, MPI_COMM_WORLD);
    hold(&ring);
    const double energy = ring_energy(&ring);
    for (int j = 1; j <= 30; ++j) {
        assert_ok(ring_evolve(&ring, 0.7 * j));
        assert_true(fabs(ring_energy(&ring) / energy - 1) < 4e-15);
    }
    hbvm_free(&ring.solver);
}

static void an_energy_of_all_ranks_is_held(void **state) { check_held_energy(ring_hold_energy); }

static void it_is_held_without_its_gradient(void **state) {
    check_held_energy(ring_hold_energy_without_gradient);
}

static void dense_output_matches(void **state) {
    Ring slice, whole;
    ring_start(&slice, MPI_COMM_WORLD);
    ring_start(&whole, MPI_COMM_SELF);
    assert_ok(ring_evolve(&slice, 3));
    double begin = 0, end = 0, series[2 * SITES * HBVM_MAX_DENSE_TERMS];
    assert_ok(hbvm_get_step_interval(slice.solver, &begin, &end));
    slice.t = (begin + end) / 2;
    assert_ok(ring_evolve(&whole, slice.t));
    assert_ok(hbvm_get_dense_output(slice.solver, slice.t, slice.y));
    assert_slice_of(&slice, &whole, 1e-12);

    int terms = 0;
    assert_ok(hbvm_get_dense_series(slice.solver, &terms, series));
    assert_same_on_all_ranks(terms);
    for (int i = 0, n = 2 * slice.count; i < n; ++i) {
        double legendre = 1; /* P_j(0) */
        slice.y[i] = 0;
        for (int j = 0; j < terms; j += 2) {
            slice.y[i] += legendre * series[i + j * n];
            legendre *= -(j + 1.0) / (j + 2);
        }
    }
    assert_slice_of(&slice, &whole, 1e-12);
    hbvm_free(&slice.solver);
    hbvm_free(&whole.solver);
}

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
        cmocka_unit_test(the_automatic_method_is_one_for_all_ranks),
        cmocka_unit_test(a_jump_on_one_rank_matches),
        cmocka_unit_test(dense_output_matches),
        cmocka_unit_test(an_energy_of_all_ranks_is_held),
        cmocka_unit_test(it_is_held_without_its_gradient),
        cmocka_unit_test(invariant_of_all_ranks_is_conserved),
        cmocka_unit_test(a_checkpoint_for_each_rank_resumes_exactly),
        cmocka_unit_test(separate_communicators_are_independent),
    };
    start_ranks();
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failures;
}
