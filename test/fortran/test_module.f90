! Calls every procedure of the module. The argument names the test to run.
program test_module
    use testing
    implicit none
    real(c_double), parameter :: pi = acos(-1d0)
    character(32) :: name

    call get_command_argument(1, name)
    select case (name)
    case ('handle'); call test_handle()
    case ('forms'); call test_forms()
    case ('velocities'); call test_velocities()
    case ('jacobians'); call test_jacobians()
    case ('sparse'); call test_sparse()
    case ('invariants'); call test_invariants()
    case ('held'); call test_held()
    case ('method'); call test_method()
    case ('step_sizes'); call test_step_sizes()
    case ('threads'); call test_threads()
    case ('outputs'); call test_outputs()
    case ('dense'); call test_dense()
    case ('jumps'); call test_jumps()
    case ('stops'); call test_stops()
    case ('events'); call test_events()
    case ('checkpoints'); call test_checkpoints()
    case ('tangents'); call test_tangents()
    case ('ensemble'); call test_ensemble()
    case ('analysis'); call test_analysis()
    case default; error stop 'There is no such test.'
    end select
    call hbvm_free(solver)

contains

    subroutine test_handle()
        character(16) :: version
        write (version, '(i0, 2(".", i0))') HBVM_VERSION_MAJOR, HBVM_VERSION_MINOR, &
            HBVM_VERSION_PATCH
        call expect(hbvm_version() == version, 'the version of the module')
        call expect(hbvm_status_name(HBVM_EVENT)//'.' == 'HBVM_EVENT.', 'a name without padding')

        call expect_status(hbvm_set_method(solver, 2, 2), HBVM_NULL_HANDLE)
        call expect_status(hbvm_create(0, solver), HBVM_BAD_INPUT)
        call expect_status(hbvm_create(2_c_int64_t**50 + 1, solver), HBVM_BAD_INPUT)
        call ok(hbvm_create(2_c_int64_t, solver))
        call expect_status(hbvm_set_method(solver, 3, 17), HBVM_BAD_INPUT)
        call expect(index(hbvm_last_error(solver), '17') > 0, 'a message that names the argument')
        call hbvm_free(solver)
        call expect_status(hbvm_set_method(solver, 2, 2), HBVM_NULL_HANDLE)
    end subroutine

    subroutine test_forms()
        real(c_double), target :: stiffness
        integer, target :: reductions
        real(c_double) :: t, y(2)

        call start_oscillator()
        call expect_state(3d0, oscillator_at(3d0))
        call ok(hbvm_set_acceleration_batch(solver, spring_batch))
        call expect_state(6d0, oscillator_at(6d0))

        reductions = 0
        call ok(hbvm_set_reduction(solver, count_reductions, c_loc(reductions)))
        call expect_state(9d0, oscillator_at(9d0))
        call expect(reductions > 0, 'calls of the reduction')
        call ok(hbvm_set_reduction(solver, context=c_null_ptr))

        call ok(hbvm_set_rhs_batch(solver, forced_batch))
        call ok(hbvm_init(solver, 0d0, [0d0, -1d0]))
        call expect_state(2d0, [sin(2d0), -cos(2d0)])

        stiffness = 4
        call ok(hbvm_set_user_data(solver, c_loc(stiffness)))
        call ok(hbvm_set_acceleration(solver, spring))
        call ok(hbvm_init(solver, 0d0, [1d0, 0d0]))
        call expect_state(1d0, [cos(2d0), -2 * sin(2d0)])
        stiffness = -1
        call expect_status(hbvm_evolve(solver, 100d0, t, y), HBVM_RHS_FAILED)
    end subroutine

    subroutine test_velocities()
        call start_oscillator()
        call ok(hbvm_set_acceleration_qv(solver, damped))
        call expect_state(1d0, [2, -1] * exp(-1d0))
        call ok(hbvm_set_acceleration_qv_batch(solver, damped_batch))
        call expect_state(2d0, [3, -2] * exp(-2d0))
    end subroutine

    subroutine expect_cascade_solved()
        call ok(hbvm_set_iteration(solver, HBVM_ITERATION_BLENDED))
        call ok(hbvm_set_method(solver, 6, 6))
        call ok(hbvm_set_fixed_step(solver, 0.25d0))
        call ok(hbvm_init(solver, 0d0, cascade_at(0d0)))
        call ok(hbvm_check_derivatives(solver, 0d0, cascade_at(0.7d0)))
        call expect_state(2d0, cascade_at(2d0))
        call expect(counter(HBVM_COUNTER_FACTORIZATIONS) > 0, 'a factorization')
    end subroutine

    subroutine test_jacobians()
        real(c_double), target :: c
        call start(cascade, cascade_at(0d0))
        call ok(hbvm_set_jacobian(solver, dense))
        call expect_cascade_solved()
        call ok(hbvm_set_band_jacobian(solver, 1, 0, band))
        call expect_cascade_solved()
        call ok(hbvm_set_band_jacobian(solver, lower=1, upper=0))
        call expect_cascade_solved()
        call ok(hbvm_set_band_jacobian(solver, lower=0, upper=1))
        call expect_status(hbvm_check_derivatives(solver, 0d0, cascade_at(0.7d0)), &
                           HBVM_BAD_DERIVATIVES)

        call ok(hbvm_set_jacobian(solver))
        call ok(hbvm_set_jacobian_lifetime(solver, 1))
        call expect_cascade_solved()
        call expect(counter(HBVM_COUNTER_JACOBIANS) >= 8, 'a Jacobian for each step')
        call ok(hbvm_set_jacobian_lifetime(solver, 0_c_int64_t))

        c = 0
        call ok(hbvm_set_user_data(solver, c_loc(c)))
        call ok(hbvm_set_linear_solver(solver, keep_c, substitute))
        call expect_cascade_solved()
        call expect(c > 0, 'a call of the set-up')
    end subroutine

    subroutine test_sparse()
        integer, parameter :: starts(4) = [1, 3, 5, 6], rows(5) = [1, 2, 2, 3, 3]
        call start(cascade, cascade_at(0d0))
        call ok(hbvm_set_sparse_jacobian(solver, starts, rows, sparse))
        call expect_cascade_solved()
        call ok(hbvm_set_sparse_jacobian(solver, int(starts, c_int64_t), int(rows, c_int64_t)))
        call expect_cascade_solved()
        call expect_status(hbvm_set_sparse_jacobian(solver, starts - 1, rows - 1), HBVM_BAD_INPUT)
        call expect_status(hbvm_set_sparse_jacobian(solver, starts, rows(:4)), HBVM_BAD_INPUT)
    end subroutine

    subroutine test_invariants()
        real(c_double) :: drift(1)
        integer :: k, s, r

        call start_oscillator()
        call ok(hbvm_set_step_limits(solver, 0d0, 1d0)) ! Longer steps magnify round-off.
        call ok(hbvm_set_invariants(solver, 1, 20, energy, energy_gradient))
        call ok(hbvm_check_derivatives(solver, 0d0, [0.3d0, 0.8d0]))
        call expect_state(5d0, oscillator_at(5d0))
        call expect(counter(HBVM_COUNTER_GRADIENT_POINTS) > 0, 'calls of the gradients')
        drift = 1
        call ok(hbvm_get_invariant_drift(solver, drift))
        call expect_near(drift, [0d0], 1d-15)
        call ok(hbvm_get_method(solver, k, s, r))
        call expect(r == 20, 'r as set')

        call ok(hbvm_set_invariants_batch(solver, 1, 0, gradients=energy_gradient_batch))
        call ok(hbvm_check_derivatives(solver, 0d0, [0.3d0, 0.8d0]))
        call expect_state(10d0, oscillator_at(10d0))
        call expect_status(hbvm_get_invariant_drift(solver, drift), HBVM_BAD_INPUT)

        call ok(hbvm_set_invariants(solver, 0, 0))
        call ok(hbvm_get_method(solver, k, s, r))
        call expect(r == 0, 'no invariants')
    end subroutine

    ! The trapezoidal rule turns the oscillator by 2 atan(h / 2) in a step.
    subroutine test_method()
        integer :: k, s, r, iteration, kernels
        call start_oscillator_with_step(0.5d0)
        call ok(hbvm_set_method(solver, 2, 1))
        call ok(hbvm_set_nodes(solver, HBVM_NODES_LOBATTO))
        call ok(hbvm_set_iteration(solver, HBVM_ITERATION_NEWTON))
        call ok(hbvm_set_kernels(solver, HBVM_KERNELS_BASELINE))
        call expect_status(hbvm_set_iteration_tolerance(solver, 1d0), HBVM_BAD_INPUT)
        call ok(hbvm_set_iteration_tolerance(solver, 1d-15))
        call expect_state(2d0, oscillator_at(8 * atan(0.25d0)))

        call ok(hbvm_get_method(solver, k, s, r))
        call ok(hbvm_get_iteration(solver, iteration))
        call ok(hbvm_get_kernels(solver, kernels))
        call expect(all([k, s, iteration, kernels] == &
                        [2, 1, HBVM_ITERATION_NEWTON, HBVM_KERNELS_BASELINE]), 'the options as set')
    end subroutine

    subroutine test_held()
        real(c_double) :: t, y(2)
        call start_oscillator()
        call expect_status(hbvm_set_rhs_cost(solver, -1d0), HBVM_BAD_INPUT)
        call ok(hbvm_set_rhs_cost(solver, 1d4))
        call ok(hbvm_set_frequent_outputs(solver, 0))
        call ok(hbvm_set_tolerances(solver, 1d-4, 1d-4))
        call ok(hbvm_set_held_invariants(solver, 1, energy))
        call ok(hbvm_evolve(solver, 50d0, t, y))
        call expect(counter(HBVM_COUNTER_VALUE_POINTS) > 0, 'calls of the values')
        call ok(hbvm_set_held_invariants(solver, 1, energy, energy_gradient))
        call ok(hbvm_evolve(solver, 100d0, t, y))
        call expect(counter(HBVM_COUNTER_GRADIENT_POINTS) > 0, 'calls of the gradients')
        call expect_near([sum(y**2)], [1d0], 4d-15)
        call ok(hbvm_set_held_invariants(solver, 0))
    end subroutine

    subroutine test_step_sizes()
        real(c_double) :: t, y(2), last, next
        call start_oscillator()
        call expect_status(hbvm_set_tolerances(solver, 0d0, 0d0), HBVM_BAD_INPUT)
        call ok(hbvm_set_tolerances(solver, 1d-9, 0d0))
        call expect_status(hbvm_set_vector_tolerances(solver, 1d-9, [0d0, -1d0]), HBVM_BAD_INPUT)
        call ok(hbvm_set_vector_tolerances(solver, 1d-9, [1d-9, 1d-10]))
        call ok(hbvm_set_initial_step(solver, 0.125d0))
        call ok(hbvm_set_step_limits(solver, 1d-3, 0.1875d0))
        call ok(hbvm_step(solver, 10d0, t, y))
        call expect_near([t, y], [0.125d0, oscillator_at(0.125d0)], 1d-14)
        call ok(hbvm_get_step_sizes(solver, last, next))
        call expect_near([last, next], [0.125d0, 0.1875d0], 0d0)
    end subroutine

    subroutine test_threads()
        call start_oscillator()
        call expect_status(hbvm_set_threads(solver, 0), HBVM_BAD_INPUT)
        call ok(hbvm_set_threads(solver, 2))
        call expect_state(1d0, oscillator_at(1d0))
    end subroutine

    subroutine test_outputs()
        real(c_double) :: times(6), states(2, 3), t, t_end, y(2), ydot(2)
        integer :: filled, j
        times = [(0.3d0 * j, j = 1, 6)]
        call start_oscillator_with_step(1d0)
        call ok(hbvm_evolve_grid(solver, times(::2), states, filled))
        call expect(filled == 3, 'three states')
        call expect_near([states], [(oscillator_at(times(j)), j = 1, 6, 2)], 1d-14)

        call ok(hbvm_get_state(solver, t=t))
        call ok(hbvm_get_state(solver, y=y))
        call expect_near([t, y], [times(5), states(:, 3)], 0d0)
        call ok(hbvm_get_step_interval(solver, t, t_end))
        call expect_near([t, t_end], [1d0, 2d0], 0d0)
        call ok(hbvm_interpolate(solver, 1.25d0, y))
        call ok(hbvm_interpolate(solver, 1.25d0, ydot=ydot))
        call expect_near([y, ydot], [oscillator_at(1.25d0), oscillator_at(1.25d0 + pi / 2)], 1d-12)
    end subroutine

    subroutine test_dense()
        real(c_double) :: t, t_end, y(2), series(2, 0:HBVM_MAX_DENSE_TERMS - 1), half
        integer :: terms
        call start_oscillator()
        call expect_state(3d0, oscillator_at(3d0))
        call ok(hbvm_get_step_interval(solver, t, t_end))
        half = (t_end - t) / 2
        call ok(hbvm_get_dense_output(solver, t + half, y))
        call expect_near(y, oscillator_at(t + half), 1d-12)

        ! The first term is the mean over the step, and each Legendre polynomial is 1 at the end.
        call ok(hbvm_get_dense_series(solver, terms, series))
        call expect_near(series(:, 0), y * sin(half) / half, 1d-12)
        call expect_near(sum(series(:, :terms - 1), 2), oscillator_at(t_end), 1d-12)
    end subroutine

    subroutine test_jumps()
        real(c_double) :: t, y(2), since
        integer :: roughness
        call start(pulse, [0d0])
        call ok(hbvm_set_break_times(solver, [5.001d0, 5d0]))
        call expect_state(10d0, [5.001d0 - 5])
        call ok(hbvm_get_roughness(solver, roughness, since))
        call expect(roughness == HBVM_SMOOTH, 'an f that is smooth between the breaks')
        call ok(hbvm_set_break_times(solver, [real(c_double) ::]))

        call start(rounded_oscillator, oscillator_at(0d0))
        call ok(hbvm_evolve(solver, 20d0, t, y))
        call ok(hbvm_get_roughness(solver, roughness, since))
        call expect(roughness == HBVM_NOISY .and. since < 20, 'the noise to be noticed')
    end subroutine

    subroutine test_stops()
        real(c_double) :: t, y(2)
        call start_oscillator_with_step(0.25d0)
        call ok(hbvm_set_max_steps(solver, 2))
        call expect_status(hbvm_evolve(solver, 9d0, t, y), HBVM_TOO_MUCH_WORK)
        call expect(t == 0.5d0, 'two steps')
        call ok(hbvm_set_max_steps(solver, 2_c_int64_t**32 + 1))

        call ok(hbvm_set_stop_time(solver, 1d0))
        call expect_status(hbvm_evolve(solver, 9d0, t, y), HBVM_STOP_TIME)
        call expect(t == 1, 'the stop time')
        call ok(hbvm_set_stop_time(solver, 1.5d0))
        call ok(hbvm_clear_stop_time(solver))

        call ok(hbvm_set_observer(solver, stop_once_negative))
        call expect_status(hbvm_evolve(solver, 9d0, t, y), HBVM_INTERRUPTED)
        call expect(t == 1.75d0, 'the first mesh point after pi / 2')
        call ok(hbvm_set_observer(solver))
        call expect_state(9d0, oscillator_at(9d0))
    end subroutine

    subroutine test_events()
        real(c_double) :: t, y(2)
        integer :: crossings(2)
        call start_oscillator()
        call ok(hbvm_set_events(solver, 2, both_components))
        call expect_status(hbvm_set_event_direction(solver, 0, 1), HBVM_BAD_INPUT)
        call ok(hbvm_set_event_direction(solver, 1, 1))
        call ok(hbvm_set_event_direction(solver, 2, -1))
        call expect_status(hbvm_evolve(solver, 9d0, t, y), HBVM_EVENT)
        call expect_near([t], [3 * pi / 2], 1d-12)
        call ok(hbvm_get_crossings(solver, crossings))
        call expect(all(crossings == [1, 0]), 'the first function to rise')
        call ok(hbvm_set_events(solver, 0))
        call expect_state(9d0, oscillator_at(9d0))
    end subroutine

    subroutine test_checkpoints()
        character(64), parameter :: padded_path = 'fortran checkpoint.bin'
        integer(c_int8_t), allocatable :: buffer(:)
        integer(c_int64_t) :: bytes
        real(c_double) :: t, uninterrupted(2), y(2)
        type(hbvm_solver) :: copy
        logical :: loaded

        call start_oscillator()
        call expect_state(7d0, oscillator_at(7d0))
        call ok(hbvm_get_checkpoint_size(solver, bytes))
        allocate (buffer(bytes))
        call expect_status(hbvm_save_checkpoint(solver, buffer(2:)), HBVM_BAD_INPUT)
        call ok(hbvm_save_checkpoint(solver, buffer))
        call ok(hbvm_save_checkpoint_file(solver, padded_path))
        call ok(hbvm_copy(solver, copy))
        call ok(hbvm_evolve(solver, 30d0, t, uninterrupted))
        call ok(hbvm_evolve(copy, 30d0, t, y))
        call expect_near(y, uninterrupted, 0d0)
        call hbvm_free(copy)

        call start_oscillator()
        call expect_status(hbvm_load_checkpoint(solver, buffer(:bytes - 1)), HBVM_BAD_CHECKPOINT)
        call ok(hbvm_load_checkpoint(solver, buffer))
        call ok(hbvm_evolve(solver, 30d0, t, y))
        call expect_near(y, uninterrupted, 0d0)

        call start_oscillator()
        call ok(hbvm_load_checkpoint_file(solver, trim(padded_path)))
        call ok(hbvm_evolve(solver, 30d0, t, y))
        call expect_near(y, uninterrupted, 0d0)

        call ok(hbvm_load_checkpoint_if_present(solver, 'no such checkpoint', loaded))
        call expect(.not. loaded, 'no load of a missing file')
        call ok(hbvm_load_checkpoint_if_present(solver, padded_path, loaded))
        call ok(hbvm_get_state(solver, t))
        call expect(loaded .and. t == 7, 'a load of the file')
    end subroutine

    subroutine test_tangents()
        real(c_double), parameter :: c = cos(1d0), s = sin(1d0)
        real(c_double) :: v(2, 3)
        call start_oscillator()
        call ok(hbvm_set_tangents(solver, 3, tangent))
        call expect_state(1d0, oscillator_at(1d0))
        call ok(hbvm_get_tangents(solver, v))
        call expect_near([v], [c, -s, s, c, 1 - c, s], 1d-12)

        call ok(hbvm_set_tangents_batch(solver, 3, tangent_batch))
        call ok(hbvm_init_tangents(solver, [0d0, 2d0, 2d0, 0d0, 0d0, 0d0]))
        call expect_state(2d0, oscillator_at(2d0))
        call ok(hbvm_get_tangents(solver, v))
        call expect_near([v], [2 * s, 2 * c, 2 * c, -2 * s, 1 - c, s], 1d-12)

        call ok(hbvm_set_tangents(solver, 1))
        call expect_state(3d0, oscillator_at(3d0))
        call ok(hbvm_get_tangents(solver, v))
        call expect_near(v(:, 1), [c, -s], 1d-7)
    end subroutine

    subroutine test_ensemble()
        real(c_double), target :: positions(0:3)
        integer :: statuses(0:3)
        call start_oscillator()
        call ok(hbvm_run_ensemble(solver, 4, 0, run_to_own_number, c_loc(positions), statuses))
        call expect(all(statuses == [0, 0, 0, -3]), 'the status of each member')
        call expect_near(positions(:2), cos([0d0, 1d0, 2d0]), 1d-12)
        call ok(hbvm_run_ensemble(solver, 3_c_int64_t, 1, run_to_own_number, c_loc(positions)))
        call expect_status(hbvm_run_ensemble(solver, 4, 1, run_to_own_number, c_loc(positions)), -3)
    end subroutine

    ! All on the two-stage Gauss method.
    subroutine test_analysis()
        real(c_double), parameter :: xi = sqrt(3d0) / 6, nodes(2) = [0.5d0 - xi, 0.5d0 + xi]
        real(c_double), parameter :: gauss(4) = [0.25d0, 0.25d0 + xi, 0.25d0 - xi, 0.25d0]
        real(c_double), parameter :: legendre(2, 2) = &
            reshape([1d0, 0d0, -sqrt(3d0), 2 * sqrt(3d0)], [2, 2])
        real(c_double) :: a(2, 2), b(2), c(2), zeta

        call ok(hbvm_butcher_tableau(HBVM_NODES_GAUSS, 2, 2, a, b, c))
        call expect_near([a, b, c], [gauss, 0.5d0, 0.5d0, nodes], 1d-15)
        a = 0
        call ok(hbvm_line_integral_tableau(2, 2, nodes, b, legendre, [1d0, 1d0], a))
        call expect_near([a], gauss, 1d-15)
        call ok(hbvm_x_matrix(2, a, imag=c))
        call expect_near([a, c], [0.5d0, xi, -xi, 0d0, xi / 2, -xi / 2], 1d-15)
        call ok(hbvm_blended_parameters(2, zeta))
        call expect_near([zeta], [xi], 1d-15)

        call ok(hbvm_fundamental_stages(HBVM_NODES_GAUSS, 2, 2, [1, 2], c_matrix=a))
        call expect_near([a], gauss, 1d-15)
        call expect_status(hbvm_fundamental_stages(HBVM_NODES_GAUSS, 2, 2, [0, 1]), HBVM_BAD_INPUT)
        call expect_status(hbvm_fundamental_stages(HBVM_NODES_GAUSS, 2, 2, [1]), HBVM_BAD_INPUT)
    end subroutine

end program
