! The Fortran interface of hbvm, in Fortran 2018. Compile this file with your own compiler.
!
! Names, arguments and statuses are those of <hbvm/hbvm.h>, <hbvm/analysis.h> and <hbvm/mpi.h>,
! which document them. Indices that you pass count from 1, strings are Fortran's, and an argument
! that may be NULL in C is optional. A callback gets what it would get in C.
module hbvm
    use, intrinsic :: iso_c_binding, only: c_char, c_double, c_f_pointer, c_int, c_int8_t, &
                                           c_int64_t, c_null_char, c_null_ptr, c_ptr, c_size_t
    implicit none
    private

    public :: hbvm_solver, hbvm_rhs_fn, hbvm_rhs_batch_fn, hbvm_jacobian_fn, &
              hbvm_sparse_jacobian_fn, hbvm_linear_setup_fn, hbvm_linear_solve_fn, &
              hbvm_invariants_fn, hbvm_gradients_fn, hbvm_gradients_batch_fn, hbvm_events_fn, &
              hbvm_observer_fn, hbvm_reduction_fn, hbvm_member_fn, hbvm_tangent_fn, &
              hbvm_tangent_batch_fn
    public :: hbvm_create, hbvm_copy, hbvm_free, hbvm_last_error, hbvm_status_name, hbvm_version
    public :: hbvm_set_user_data, hbvm_set_rhs, hbvm_set_rhs_batch, hbvm_set_acceleration, &
              hbvm_set_acceleration_batch, hbvm_set_jacobian, hbvm_set_band_jacobian, &
              hbvm_set_sparse_jacobian, hbvm_set_linear_solver, hbvm_set_invariants, &
              hbvm_set_invariants_batch, hbvm_set_held_invariants, hbvm_check_derivatives
    public :: hbvm_set_acceleration_qv, hbvm_set_acceleration_qv_batch
    public :: hbvm_set_method, hbvm_set_nodes, hbvm_set_iteration, hbvm_set_iteration_tolerance, &
              hbvm_set_jacobian_lifetime, hbvm_set_fixed_step, hbvm_set_tolerances, &
              hbvm_set_vector_tolerances, hbvm_set_initial_step, hbvm_set_step_limits, &
              hbvm_set_max_steps, hbvm_set_threads, hbvm_set_kernels, hbvm_set_reduction, &
              hbvm_set_rhs_cost, hbvm_set_frequent_outputs
    public :: hbvm_init, hbvm_evolve, hbvm_step, hbvm_evolve_grid, hbvm_interpolate, &
              hbvm_set_stop_time, hbvm_clear_stop_time, hbvm_set_observer, &
              hbvm_get_dense_output, hbvm_get_dense_series, hbvm_set_break_times
    public :: hbvm_set_events, hbvm_set_event_direction, hbvm_get_crossings
    public :: hbvm_get_state, hbvm_get_counter, hbvm_get_step_interval, hbvm_get_step_sizes, &
              hbvm_get_method, hbvm_get_iteration, hbvm_get_kernels, hbvm_get_invariant_drift, &
              hbvm_get_roughness
    public :: hbvm_get_checkpoint_size, hbvm_save_checkpoint, hbvm_load_checkpoint, &
              hbvm_save_checkpoint_file, hbvm_load_checkpoint_file, hbvm_load_checkpoint_if_present
    public :: hbvm_set_tangents, hbvm_set_tangents_batch, hbvm_init_tangents, hbvm_get_tangents
    public :: hbvm_run_ensemble
    public :: hbvm_butcher_tableau, hbvm_line_integral_tableau, hbvm_x_matrix, &
              hbvm_blended_parameters, hbvm_fundamental_stages
    public :: hbvm_mpi_attach, hbvm_mpi_run_ensemble

    integer(c_int), parameter, public :: HBVM_VERSION_MAJOR = 1
    integer(c_int), parameter, public :: HBVM_VERSION_MINOR = 1
    integer(c_int), parameter, public :: HBVM_VERSION_PATCH = 0
    integer(c_int), parameter, public :: HBVM_LANES = 8
    integer(c_int), parameter, public :: HBVM_MAX_S = 32
    integer(c_int), parameter, public :: HBVM_MAX_K = 128
    integer(c_int), parameter, public :: HBVM_MAX_NEWTON_COTES_K = 32
    integer(c_int), parameter, public :: HBVM_MAX_AUTO_DENSE = 4096
    integer(c_int), parameter, public :: HBVM_MAX_THREADS = 128
    integer(c_int), parameter, public :: HBVM_MAX_DENSE_TERMS = 33
    integer(c_int), parameter, public :: HBVM_MAX_BREAK_TIMES = 16777216
    integer(c_int), parameter, public :: HBVM_MAX_TANGENTS = 65536

    integer(c_int), parameter, public :: &
        HBVM_SUCCESS = 0, &
        HBVM_STOP_TIME = 1, &
        HBVM_EVENT = 2, &
        HBVM_INTERRUPTED = 3, &
        HBVM_TOO_MUCH_WORK = -1, &
        HBVM_STEP_TOO_SMALL = -3, &
        HBVM_NO_CONVERGENCE = -4, &
        HBVM_LINEAR_SETUP_FAILED = -6, &
        HBVM_LINEAR_SOLVE_FAILED = -7, &
        HBVM_RHS_FAILED = -8, &
        HBVM_RHS_RETRIES_FAILED = -10, &
        HBVM_EVENTS_FAILED = -12, &
        HBVM_OUT_OF_MEMORY = -20, &
        HBVM_NULL_HANDLE = -21, &
        HBVM_BAD_INPUT = -22, &
        HBVM_NOT_INITIALIZED = -23, &
        HBVM_BAD_TIME = -25, &
        HBVM_REDUCTION_FAILED = -28, &
        HBVM_INVARIANTS_FAILED = -30, &
        HBVM_OBSERVER_FAILED = -101, &
        HBVM_CALLBACK_EXCEPTION = -102, &
        HBVM_BAD_DERIVATIVES = -103, &
        HBVM_BAD_CHECKPOINT = -104, &
        HBVM_FILE_ERROR = -105, &
        HBVM_UNSUPPORTED = -106

    integer(c_int), parameter, public :: &
        HBVM_NODES_GAUSS = 0, &
        HBVM_NODES_LOBATTO = 1, &
        HBVM_NODES_NEWTON_COTES = 2

    integer(c_int), parameter, public :: &
        HBVM_ITERATION_AUTO = 0, &
        HBVM_ITERATION_FIXED_POINT = 1, &
        HBVM_ITERATION_NEWTON = 2, &
        HBVM_ITERATION_BLENDED = 3, &
        HBVM_ITERATION_BLENDED_OUTER_INNER = 4

    integer(c_int), parameter, public :: &
        HBVM_COUNTER_STEPS = 0, &
        HBVM_COUNTER_REJECTED_STEPS = 1, &
        HBVM_COUNTER_RHS_POINTS = 2, &
        HBVM_COUNTER_ITERATIONS = 3, &
        HBVM_COUNTER_JACOBIANS = 4, &
        HBVM_COUNTER_FACTORIZATIONS = 5, &
        HBVM_COUNTER_CONVERGENCE_FAILURES = 6, &
        HBVM_COUNTER_GRADIENT_POINTS = 7, &
        HBVM_COUNTER_EVENT_POINTS = 8, &
        HBVM_COUNTER_OUTPUT_STEPS = 9, &
        HBVM_COUNTER_VALUE_POINTS = 10, &
        HBVM_COUNTER_INVARIANTS_LEFT_OUT = 11

    integer(c_int), parameter, public :: &
        HBVM_SMOOTH = 0, &
        HBVM_ROUGH = 1, &
        HBVM_NOISY = 2

    integer(c_int), parameter, public :: &
        HBVM_KERNELS_AUTO = 0, &
        HBVM_KERNELS_BASELINE = 1, &
        HBVM_KERNELS_AVX2 = 2, &
        HBVM_KERNELS_AVX512 = 3

    integer(c_int), parameter, public :: &
        HBVM_REDUCE_SUM = 0, &
        HBVM_REDUCE_MAX = 1

    ! A handle: copies refer to the same solver. It is passed as its one pointer would be.
    type, bind(c) :: hbvm_solver
        type(c_ptr), private :: address = c_null_ptr
    end type

    ! Callbacks
    abstract interface
        integer(c_int) function hbvm_rhs_fn(t, y, ydot, user_data) bind(c)
            import
            real(c_double), value :: t
            real(c_double), intent(in) :: y(*)
            real(c_double), intent(out) :: ydot(*)
            type(c_ptr), value :: user_data
        end function

        integer(c_int) function hbvm_rhs_batch_fn(t, y, ydot, user_data) bind(c)
            import
            real(c_double), intent(in) :: t(HBVM_LANES), y(HBVM_LANES, *)
            real(c_double), intent(out) :: ydot(HBVM_LANES, *)
            type(c_ptr), value :: user_data
        end function

        ! df_i/dy_j is jac(i, j), or jac(upper + 1 + i - j, j) in a band.
        integer(c_int) function hbvm_jacobian_fn(t, y, jac, ld, user_data) bind(c)
            import
            real(c_double), value :: t
            integer(c_int64_t), value :: ld
            real(c_double), intent(in) :: y(*)
            real(c_double), intent(inout) :: jac(ld, *)
            type(c_ptr), value :: user_data
        end function

        integer(c_int) function hbvm_sparse_jacobian_fn(t, y, values, user_data) bind(c)
            import
            real(c_double), value :: t
            real(c_double), intent(in) :: y(*)
            real(c_double), intent(inout) :: values(*)
            type(c_ptr), value :: user_data
        end function

        integer(c_int) function hbvm_linear_setup_fn(t, y, c, user_data) bind(c)
            import
            real(c_double), value :: t, c
            real(c_double), intent(in) :: y(*)
            type(c_ptr), value :: user_data
        end function

        ! b is laid out as b(m, count).
        integer(c_int) function hbvm_linear_solve_fn(b, count, user_data) bind(c)
            import
            real(c_double), intent(inout) :: b(*)
            integer(c_int), value :: count
            type(c_ptr), value :: user_data
        end function

        integer(c_int) function hbvm_invariants_fn(y, values, user_data) bind(c)
            import
            real(c_double), intent(in) :: y(*)
            real(c_double), intent(out) :: values(*)
            type(c_ptr), value :: user_data
        end function

        ! grad is laid out as grad(n, count).
        integer(c_int) function hbvm_gradients_fn(y, grad, user_data) bind(c)
            import
            real(c_double), intent(in) :: y(*)
            real(c_double), intent(inout) :: grad(*)
            type(c_ptr), value :: user_data
        end function

        ! grad is laid out as grad(HBVM_LANES, n, count).
        integer(c_int) function hbvm_gradients_batch_fn(y, grad, user_data) bind(c)
            import
            real(c_double), intent(in) :: y(HBVM_LANES, *)
            real(c_double), intent(inout) :: grad(HBVM_LANES, *)
            type(c_ptr), value :: user_data
        end function

        integer(c_int) function hbvm_events_fn(t, y, g, user_data) bind(c)
            import
            real(c_double), value :: t
            real(c_double), intent(in) :: y(*)
            real(c_double), intent(out) :: g(*)
            type(c_ptr), value :: user_data
        end function

        integer(c_int) function hbvm_observer_fn(t, y, user_data) bind(c)
            import
            real(c_double), value :: t
            real(c_double), intent(in) :: y(*)
            type(c_ptr), value :: user_data
        end function

        integer(c_int) function hbvm_reduction_fn(values, count, operation, context) bind(c)
            import
            real(c_double), intent(inout) :: values(*)
            integer(c_int), value :: count, operation
            type(c_ptr), value :: context
        end function

        ! column counts from 0.
        integer(c_int) function hbvm_tangent_fn(t, y, column, v, vdot, user_data) bind(c)
            import
            real(c_double), value :: t
            real(c_double), intent(in) :: y(*), v(*)
            integer(c_int), value :: column
            real(c_double), intent(out) :: vdot(*)
            type(c_ptr), value :: user_data
        end function

        integer(c_int) function hbvm_tangent_batch_fn(t, y, column, v, vdot, user_data) bind(c)
            import
            real(c_double), intent(in) :: t(HBVM_LANES), y(HBVM_LANES, *), v(HBVM_LANES, *)
            integer(c_int), value :: column
            real(c_double), intent(out) :: vdot(HBVM_LANES, *)
            type(c_ptr), value :: user_data
        end function

        ! member counts from 0.
        integer(c_int) function hbvm_member_fn(solver, member, context) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int64_t), value :: member
            type(c_ptr), value :: context
        end function
    end interface

    ! The handle and the problem
    interface
        integer(c_int) function hbvm_copy(solver, copy) bind(c)
            import
            type(hbvm_solver), value :: solver
            type(hbvm_solver), intent(out) :: copy
        end function

        subroutine hbvm_free(solver) bind(c)
            import
            type(hbvm_solver), intent(inout) :: solver
        end subroutine

        integer(c_int) function hbvm_set_user_data(solver, user_data) bind(c)
            import
            type(hbvm_solver), value :: solver
            type(c_ptr), value :: user_data
        end function

        integer(c_int) function hbvm_set_rhs(solver, f) bind(c)
            import
            type(hbvm_solver), value :: solver
            procedure(hbvm_rhs_fn) :: f
        end function

        integer(c_int) function hbvm_set_rhs_batch(solver, f) bind(c)
            import
            type(hbvm_solver), value :: solver
            procedure(hbvm_rhs_batch_fn) :: f
        end function

        integer(c_int) function hbvm_set_acceleration(solver, a) bind(c)
            import
            type(hbvm_solver), value :: solver
            procedure(hbvm_rhs_fn) :: a
        end function

        integer(c_int) function hbvm_set_acceleration_batch(solver, a) bind(c)
            import
            type(hbvm_solver), value :: solver
            procedure(hbvm_rhs_batch_fn) :: a
        end function

        integer(c_int) function hbvm_set_acceleration_qv(solver, a) bind(c)
            import
            type(hbvm_solver), value :: solver
            procedure(hbvm_rhs_fn) :: a
        end function

        integer(c_int) function hbvm_set_acceleration_qv_batch(solver, a) bind(c)
            import
            type(hbvm_solver), value :: solver
            procedure(hbvm_rhs_batch_fn) :: a
        end function

        integer(c_int) function hbvm_set_jacobian(solver, jac) bind(c)
            import
            type(hbvm_solver), value :: solver
            procedure(hbvm_jacobian_fn), optional :: jac
        end function

        integer(c_int) function hbvm_set_linear_solver(solver, setup, solve) bind(c)
            import
            type(hbvm_solver), value :: solver
            procedure(hbvm_linear_setup_fn) :: setup
            procedure(hbvm_linear_solve_fn) :: solve
        end function

        integer(c_int) function hbvm_set_invariants(solver, count, r, values, gradients) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: count, r
            procedure(hbvm_invariants_fn), optional :: values
            procedure(hbvm_gradients_fn), optional :: gradients
        end function

        integer(c_int) function hbvm_set_invariants_batch(solver, count, r, values, gradients) &
            bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: count, r
            procedure(hbvm_invariants_fn), optional :: values
            procedure(hbvm_gradients_batch_fn), optional :: gradients
        end function

        integer(c_int) function hbvm_set_held_invariants(solver, count, values, gradients) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: count
            procedure(hbvm_invariants_fn), optional :: values
            procedure(hbvm_gradients_fn), optional :: gradients
        end function

        integer(c_int) function hbvm_check_derivatives(solver, t, y) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: t
            real(c_double), intent(in) :: y(*)
        end function
    end interface

    ! The method and its options
    interface
        integer(c_int) function hbvm_set_method(solver, k, s) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: k, s
        end function

        integer(c_int) function hbvm_set_rhs_cost(solver, nanoseconds) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: nanoseconds
        end function

        integer(c_int) function hbvm_set_frequent_outputs(solver, frequent) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: frequent
        end function

        integer(c_int) function hbvm_set_nodes(solver, family) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: family
        end function

        integer(c_int) function hbvm_set_iteration(solver, iteration) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: iteration
        end function

        integer(c_int) function hbvm_set_iteration_tolerance(solver, tolerance) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: tolerance
        end function

        integer(c_int) function hbvm_set_fixed_step(solver, h) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: h
        end function

        integer(c_int) function hbvm_set_tolerances(solver, rtol, atol) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: rtol, atol
        end function

        integer(c_int) function hbvm_set_vector_tolerances(solver, rtol, atol) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: rtol
            real(c_double), intent(in) :: atol(*)
        end function

        integer(c_int) function hbvm_set_initial_step(solver, h) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: h
        end function

        integer(c_int) function hbvm_set_step_limits(solver, least, greatest) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: least, greatest
        end function

        integer(c_int) function hbvm_set_threads(solver, threads) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: threads
        end function

        integer(c_int) function hbvm_set_kernels(solver, kernels) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: kernels
        end function

        integer(c_int) function hbvm_set_reduction(solver, reduce, context) bind(c)
            import
            type(hbvm_solver), value :: solver
            procedure(hbvm_reduction_fn), optional :: reduce
            type(c_ptr), value :: context
        end function
    end interface

    ! Only a program that calls these links hbvm_mpi. With mpi_f08, pass comm%mpi_val.
    interface
        integer(c_int) function hbvm_mpi_attach(solver, comm) &
            bind(c, name="hbvm_mpi_attach_fortran")
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: comm
        end function

        integer(c_int) function hbvm_mpi_run_ensemble(model, members, threads, run, context, &
                                                      statuses, comm) &
            bind(c, name="hbvm_mpi_run_ensemble_fortran")
            import
            type(hbvm_solver), value :: model
            integer(c_int64_t), value :: members
            integer(c_int), value :: threads, comm
            procedure(hbvm_member_fn) :: run
            type(c_ptr), value :: context
            integer(c_int), intent(out), optional :: statuses(*)
        end function
    end interface

    ! Running, and events
    interface
        integer(c_int) function hbvm_init(solver, t0, y0) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: t0
            real(c_double), intent(in) :: y0(*)
        end function

        integer(c_int) function hbvm_evolve(solver, tout, t, y) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: tout
            real(c_double), intent(inout) :: t, y(*)
        end function

        integer(c_int) function hbvm_step(solver, tout, t, y) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: tout
            real(c_double), intent(inout) :: t, y(*)
        end function

        integer(c_int) function hbvm_interpolate(solver, t, y, ydot) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: t
            real(c_double), intent(out), optional :: y(*), ydot(*)
        end function

        integer(c_int) function hbvm_get_dense_output(solver, t, y) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: t
            real(c_double), intent(inout) :: y(*)
        end function

        ! coefficients is laid out as coefficients(n, HBVM_MAX_DENSE_TERMS).
        integer(c_int) function hbvm_get_dense_series(solver, terms, coefficients) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), intent(out) :: terms
            real(c_double), intent(inout) :: coefficients(*)
        end function

        integer(c_int) function hbvm_set_stop_time(solver, tstop) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), value :: tstop
        end function

        integer(c_int) function hbvm_clear_stop_time(solver) bind(c)
            import
            type(hbvm_solver), value :: solver
        end function

        integer(c_int) function hbvm_set_observer(solver, observer) bind(c)
            import
            type(hbvm_solver), value :: solver
            procedure(hbvm_observer_fn), optional :: observer
        end function

        integer(c_int) function hbvm_set_events(solver, count, g) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: count
            procedure(hbvm_events_fn), optional :: g
        end function

        integer(c_int) function hbvm_get_crossings(solver, crossings) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), intent(out) :: crossings(*)
        end function
    end interface

    ! Tangents. v is laid out as v(n, count).
    interface
        integer(c_int) function hbvm_set_tangents(solver, count, product) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: count
            procedure(hbvm_tangent_fn), optional :: product
        end function

        integer(c_int) function hbvm_set_tangents_batch(solver, count, product) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: count
            procedure(hbvm_tangent_batch_fn), optional :: product
        end function

        integer(c_int) function hbvm_init_tangents(solver, v) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), intent(in) :: v(*)
        end function

        integer(c_int) function hbvm_get_tangents(solver, v) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), intent(inout) :: v(*)
        end function
    end interface

    ! State and statistics
    interface
        integer(c_int) function hbvm_get_state(solver, t, y) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), intent(out), optional :: t, y(*)
        end function

        integer(c_int) function hbvm_get_counter(solver, counter, value) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: counter
            integer(c_int64_t), intent(out) :: value
        end function

        integer(c_int) function hbvm_get_step_interval(solver, t_begin, t_end) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), intent(out) :: t_begin, t_end
        end function

        integer(c_int) function hbvm_get_step_sizes(solver, last, next) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), intent(out) :: last, next
        end function

        integer(c_int) function hbvm_get_method(solver, k, s, r) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), intent(out) :: k, s, r
        end function

        integer(c_int) function hbvm_get_roughness(solver, roughness, since) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), intent(out) :: roughness
            real(c_double), intent(out) :: since
        end function

        integer(c_int) function hbvm_get_iteration(solver, iteration) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), intent(out) :: iteration
        end function

        integer(c_int) function hbvm_get_kernels(solver, kernels) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int), intent(out) :: kernels
        end function

        integer(c_int) function hbvm_get_invariant_drift(solver, drift) bind(c)
            import
            type(hbvm_solver), value :: solver
            real(c_double), intent(out) :: drift(*)
        end function

        integer(c_int) function hbvm_get_checkpoint_size(solver, size) bind(c)
            import
            type(hbvm_solver), value :: solver
            integer(c_int64_t), intent(out) :: size
        end function
    end interface

    ! Method analysis
    interface
        integer(c_int) function hbvm_butcher_tableau(family, k, s, a, b, c) bind(c)
            import
            integer(c_int), value :: family, k, s
            real(c_double), intent(out), optional :: a(k, k), b(k), c(k)
        end function

        integer(c_int) function hbvm_line_integral_tableau(k, s, nodes, weights, basis, eta, a, b) &
            bind(c)
            import
            integer(c_int), value :: k, s
            real(c_double), intent(in) :: nodes(k), weights(k), basis(s, s), eta(s)
            real(c_double), intent(out), optional :: a(k, k), b(k)
        end function

        integer(c_int) function hbvm_x_matrix(s, x, real, imag) bind(c)
            import
            integer(c_int), value :: s
            real(c_double), intent(out), optional :: x(s, s), real(s), imag(s)
        end function

        integer(c_int) function hbvm_blended_parameters(s, zeta, rho_star, rho_tilde) bind(c)
            import
            integer(c_int), value :: s
            real(c_double), intent(out), optional :: zeta, rho_star, rho_tilde
        end function
    end interface

    ! The C functions behind the procedures below
    interface
        integer(c_int) function c_create(n, solver) bind(c, name="hbvm_create")
            import
            integer(c_int64_t), value :: n
            type(hbvm_solver), intent(out) :: solver
        end function

        pure type(c_ptr) function c_last_error(solver) bind(c, name="hbvm_last_error")
            import
            type(hbvm_solver), value :: solver
        end function

        pure type(c_ptr) function c_status_name(status) bind(c, name="hbvm_status_name")
            import
            integer(c_int), value :: status
        end function

        pure type(c_ptr) function c_version() bind(c, name="hbvm_version")
            import
        end function

        integer(c_int) function c_set_band_jacobian(solver, lower, upper, jac) &
            bind(c, name="hbvm_set_band_jacobian")
            import
            type(hbvm_solver), value :: solver
            integer(c_int64_t), value :: lower, upper
            procedure(hbvm_jacobian_fn), optional :: jac
        end function

        integer(c_int) function c_set_sparse_jacobian(solver, m, column_starts, rows, jac) &
            bind(c, name="hbvm_set_sparse_jacobian")
            import
            type(hbvm_solver), value :: solver
            integer(c_int64_t), value :: m
            integer(c_int64_t), intent(in), optional :: column_starts(*), rows(*)
            procedure(hbvm_sparse_jacobian_fn), optional :: jac
        end function

        integer(c_int) function c_set_jacobian_lifetime(solver, steps) &
            bind(c, name="hbvm_set_jacobian_lifetime")
            import
            type(hbvm_solver), value :: solver
            integer(c_int64_t), value :: steps
        end function

        integer(c_int) function c_set_max_steps(solver, steps) bind(c, name="hbvm_set_max_steps")
            import
            type(hbvm_solver), value :: solver
            integer(c_int64_t), value :: steps
        end function

        integer(c_int) function c_evolve_grid(solver, count, times, states, filled) &
            bind(c, name="hbvm_evolve_grid")
            import
            type(hbvm_solver), value :: solver
            integer(c_int64_t), value :: count
            real(c_double), intent(in) :: times(*)
            real(c_double), intent(inout) :: states(*)
            integer(c_int64_t), intent(inout) :: filled
        end function

        integer(c_int) function c_set_break_times(solver, count, times) &
            bind(c, name="hbvm_set_break_times")
            import
            type(hbvm_solver), value :: solver
            integer(c_int64_t), value :: count
            real(c_double), intent(in) :: times(*)
        end function

        integer(c_int) function c_set_event_direction(solver, index, direction) &
            bind(c, name="hbvm_set_event_direction")
            import
            type(hbvm_solver), value :: solver
            integer(c_int), value :: index, direction
        end function

        integer(c_int) function c_save_checkpoint(solver, buffer, capacity) &
            bind(c, name="hbvm_save_checkpoint")
            import
            type(hbvm_solver), value :: solver
            integer(c_int8_t), intent(inout) :: buffer(*)
            integer(c_int64_t), value :: capacity
        end function

        integer(c_int) function c_load_checkpoint(solver, buffer, size) &
            bind(c, name="hbvm_load_checkpoint")
            import
            type(hbvm_solver), value :: solver
            integer(c_int8_t), intent(in) :: buffer(*)
            integer(c_int64_t), value :: size
        end function

        integer(c_int) function c_save_checkpoint_file(solver, path) &
            bind(c, name="hbvm_save_checkpoint_file")
            import
            type(hbvm_solver), value :: solver
            character(kind=c_char), intent(in) :: path(*)
        end function

        integer(c_int) function c_load_checkpoint_file(solver, path) &
            bind(c, name="hbvm_load_checkpoint_file")
            import
            type(hbvm_solver), value :: solver
            character(kind=c_char), intent(in) :: path(*)
        end function

        integer(c_int) function c_load_checkpoint_if_present(solver, path, loaded) &
            bind(c, name="hbvm_load_checkpoint_if_present")
            import
            type(hbvm_solver), value :: solver
            character(kind=c_char), intent(in) :: path(*)
            integer(c_int), intent(inout) :: loaded
        end function

        integer(c_int) function c_run_ensemble(model, members, threads, run, context, statuses) &
            bind(c, name="hbvm_run_ensemble")
            import
            type(hbvm_solver), value :: model
            integer(c_int64_t), value :: members
            integer(c_int), value :: threads
            procedure(hbvm_member_fn) :: run
            type(c_ptr), value :: context
            integer(c_int), intent(out), optional :: statuses(*)
        end function

        integer(c_int) function c_fundamental_stages(family, k, s, fundamental, e, c, condition) &
            bind(c, name="hbvm_fundamental_stages")
            import
            integer(c_int), value :: family, k, s
            integer(c_int), intent(in) :: fundamental(*)
            real(c_double), intent(out), optional :: e(*), c(*), condition
        end function

        pure integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
            import
            type(c_ptr), value :: text
        end function
    end interface

    ! These take default or 64-bit integers.
    interface hbvm_create
        procedure create_int, c_create
    end interface

    interface hbvm_set_sparse_jacobian
        procedure set_sparse_jacobian_int, set_sparse_jacobian_int64
    end interface

    interface hbvm_set_jacobian_lifetime
        procedure set_jacobian_lifetime_int, c_set_jacobian_lifetime
    end interface

    interface hbvm_set_max_steps
        procedure set_max_steps_int, c_set_max_steps
    end interface

    interface hbvm_run_ensemble
        procedure run_ensemble_int, c_run_ensemble
    end interface

contains

    integer(c_int) function create_int(n, solver) result(status)
        integer(c_int), intent(in) :: n
        type(hbvm_solver), intent(out) :: solver
        status = c_create(int(n, c_int64_t), solver)
    end function

    ! The lengths are not deferred, because gfortran keeps those in static storage, which threads
    ! would share.
    function hbvm_last_error(solver) result(text)
        type(hbvm_solver), intent(in) :: solver
        character(len=c_strlen(c_last_error(solver))) :: text
        call copy_text(c_last_error(solver), text)
    end function

    function hbvm_status_name(status) result(text)
        integer(c_int), intent(in) :: status
        character(len=c_strlen(c_status_name(status))) :: text
        call copy_text(c_status_name(status), text)
    end function

    function hbvm_version() result(text)
        character(len=c_strlen(c_version())) :: text
        call copy_text(c_version(), text)
    end function

    subroutine copy_text(address, text)
        type(c_ptr), intent(in) :: address
        character(len=*), intent(out) :: text
        character(kind=c_char), pointer :: letters(:)
        call c_f_pointer(address, letters, [len(text)])
        text = transfer(letters, text)
    end subroutine

    integer(c_int) function hbvm_set_band_jacobian(solver, lower, upper, jac) result(status)
        type(hbvm_solver), intent(in) :: solver
        integer(c_int), intent(in) :: lower, upper
        procedure(hbvm_jacobian_fn), optional :: jac
        status = c_set_band_jacobian(solver, int(lower, c_int64_t), int(upper, c_int64_t), jac)
    end function

    ! Column j has its entries in rows(column_starts(j) : column_starts(j + 1) - 1).
    integer(c_int) function set_sparse_jacobian_int64(solver, column_starts, rows, jac) &
        result(status)
        type(hbvm_solver), intent(in) :: solver
        integer(c_int64_t), intent(in) :: column_starts(:), rows(:)
        procedure(hbvm_sparse_jacobian_fn), optional :: jac
        integer(c_int64_t) :: m
        m = size(column_starts, kind=c_int64_t) - 1
        if (maxval(column_starts) <= size(rows, kind=c_int64_t) + 1) then
            status = c_set_sparse_jacobian(solver, m, column_starts - 1, rows - 1, jac)
        else ! Too few rows: without them the call is refused, and nothing reads past their end.
            status = c_set_sparse_jacobian(solver, m, column_starts - 1)
        end if
    end function

    integer(c_int) function set_sparse_jacobian_int(solver, column_starts, rows, jac) result(status)
        type(hbvm_solver), intent(in) :: solver
        integer(c_int), intent(in) :: column_starts(:), rows(:)
        procedure(hbvm_sparse_jacobian_fn), optional :: jac
        status = set_sparse_jacobian_int64(solver, int(column_starts, c_int64_t), &
                                           int(rows, c_int64_t), jac)
    end function

    integer(c_int) function set_jacobian_lifetime_int(solver, steps) result(status)
        type(hbvm_solver), intent(in) :: solver
        integer(c_int), intent(in) :: steps
        status = c_set_jacobian_lifetime(solver, int(steps, c_int64_t))
    end function

    integer(c_int) function set_max_steps_int(solver, steps) result(status)
        type(hbvm_solver), intent(in) :: solver
        integer(c_int), intent(in) :: steps
        status = c_set_max_steps(solver, int(steps, c_int64_t))
    end function

    ! states is laid out as states(n, size(times)).
    integer(c_int) function hbvm_evolve_grid(solver, times, states, filled) result(status)
        type(hbvm_solver), intent(in) :: solver
        real(c_double), intent(in) :: times(:)
        real(c_double), intent(inout) :: states(*)
        integer(c_int), intent(out), optional :: filled
        integer(c_int64_t) :: written
        written = 0
        status = c_evolve_grid(solver, size(times, kind=c_int64_t), times, states, written)
        if (present(filled)) filled = int(written, c_int)
    end function

    integer(c_int) function hbvm_set_break_times(solver, times) result(status)
        type(hbvm_solver), intent(in) :: solver
        real(c_double), intent(in) :: times(:)
        status = c_set_break_times(solver, size(times, kind=c_int64_t), times)
    end function

    integer(c_int) function hbvm_set_event_direction(solver, index, direction) result(status)
        type(hbvm_solver), intent(in) :: solver
        integer(c_int), intent(in) :: index, direction
        status = c_set_event_direction(solver, index - 1_c_int, direction)
    end function

    integer(c_int) function hbvm_save_checkpoint(solver, buffer) result(status)
        type(hbvm_solver), intent(in) :: solver
        integer(c_int8_t), intent(inout) :: buffer(:)
        status = c_save_checkpoint(solver, buffer, size(buffer, kind=c_int64_t))
    end function

    integer(c_int) function hbvm_load_checkpoint(solver, buffer) result(status)
        type(hbvm_solver), intent(in) :: solver
        integer(c_int8_t), intent(in) :: buffer(:)
        status = c_load_checkpoint(solver, buffer, size(buffer, kind=c_int64_t))
    end function

    integer(c_int) function hbvm_save_checkpoint_file(solver, path) result(status)
        type(hbvm_solver), intent(in) :: solver
        character(len=*), intent(in) :: path
        status = c_save_checkpoint_file(solver, trim(path)//c_null_char)
    end function

    integer(c_int) function hbvm_load_checkpoint_file(solver, path) result(status)
        type(hbvm_solver), intent(in) :: solver
        character(len=*), intent(in) :: path
        status = c_load_checkpoint_file(solver, trim(path)//c_null_char)
    end function

    integer(c_int) function hbvm_load_checkpoint_if_present(solver, path, loaded) result(status)
        type(hbvm_solver), intent(in) :: solver
        character(len=*), intent(in) :: path
        logical, intent(out) :: loaded
        integer(c_int) :: flag
        flag = 0
        status = c_load_checkpoint_if_present(solver, trim(path)//c_null_char, flag)
        loaded = flag /= 0
    end function

    integer(c_int) function run_ensemble_int(model, members, threads, run, context, statuses) &
        result(status)
        type(hbvm_solver), intent(in) :: model
        integer(c_int), intent(in) :: members, threads
        procedure(hbvm_member_fn) :: run
        type(c_ptr), intent(in) :: context
        integer(c_int), intent(out), optional :: statuses(*)
        status = c_run_ensemble(model, int(members, c_int64_t), threads, run, context, statuses)
    end function

    integer(c_int) function hbvm_fundamental_stages(family, k, s, fundamental, e_matrix, c_matrix, &
                                                    condition) result(status)
        integer(c_int), intent(in) :: family, k, s, fundamental(:)
        real(c_double), intent(out), optional :: e_matrix(k, s), c_matrix(s, s), condition
        status = HBVM_BAD_INPUT
        if (size(fundamental) /= s) return
        status = c_fundamental_stages(family, k, s, fundamental - 1_c_int, e_matrix, c_matrix, &
                                      condition)
    end function

end module
