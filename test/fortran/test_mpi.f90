! Each rank holds one oscillator, and rank 1's is faster. Attached, both must take the same steps.
program test_mpi
    use mpi_f08
    use testing
    implicit none
    real(c_double), target :: stiffness, positions(4)
    real(c_double) :: omega
    integer :: rank, steps, all_steps(2), statuses(4)

    call start_oscillator()
    call expect_status(hbvm_mpi_attach(solver, MPI_COMM_WORLD%mpi_val), HBVM_BAD_INPUT)
    call MPI_Init()
    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    call ok(hbvm_mpi_run_ensemble(solver, 4_c_int64_t, 1, run_to_own_number, c_loc(positions), &
                                  statuses, MPI_COMM_WORLD%mpi_val))
    call expect(all(statuses == [0, 0, 0, -3]), 'the status of each member, on each rank')

    call expect_status(hbvm_mpi_attach(solver, MPI_COMM_NULL%mpi_val), HBVM_BAD_INPUT)
    call ok(hbvm_mpi_attach(solver, MPI_COMM_WORLD%mpi_val))

    omega = 1 + 4 * rank
    stiffness = omega**2
    call ok(hbvm_set_user_data(solver, c_loc(stiffness)))
    call ok(hbvm_set_acceleration(solver, spring))
    call expect_state(10d0, [cos(10 * omega), -omega * sin(10 * omega)])

    steps = counter(HBVM_COUNTER_STEPS)
    call MPI_Allgather(steps, 1, MPI_INTEGER, all_steps, 1, MPI_INTEGER, MPI_COMM_WORLD)
    call expect(all(all_steps == steps), 'the same steps on both ranks')
    call hbvm_free(solver)
    call MPI_Finalize()
end program
