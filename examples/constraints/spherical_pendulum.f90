! A unit mass on the unit sphere, under unit gravity. y = (q, v), and the constraint is
! g = (q . q - 1) / 2. The right-hand side solves for the multiplier, and the solver holds the
! energy, g and its rate q . v.
module sphere
    use, intrinsic :: iso_c_binding, only: c_double, c_int, c_ptr
    implicit none
    real(c_double), parameter :: gravity(3) = [0, 0, -1]

contains

    ! a = F - lambda q, and g'' = q . a + v . v = 0 gives lambda.
    integer(c_int) function rhs(t, y, ydot, user_data) result(status) bind(c)
        real(c_double), value :: t
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(out) :: ydot(*)
        type(c_ptr), value :: user_data
        real(c_double) :: lambda
        associate (q => y(1:3), v => y(4:6))
            lambda = (dot_product(q, gravity) + dot_product(v, v)) / dot_product(q, q)
            ydot(1:3) = v
            ydot(4:6) = gravity - lambda * q
        end associate
        status = 0
    end function

    integer(c_int) function invariants(y, values, user_data) result(status) bind(c)
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(out) :: values(*)
        type(c_ptr), value :: user_data
        associate (q => y(1:3), v => y(4:6))
            values(1) = dot_product(v, v) / 2 - dot_product(gravity, q)
            values(2) = (dot_product(q, q) - 1) / 2
            values(3) = dot_product(q, v)
        end associate
        status = 0
    end function

end module

program spherical_pendulum
    use hbvm
    use sphere
    implicit none
    real(c_double), parameter :: y0(6) = [0.8d0, 0d0, -0.6d0, 0d0, 0.5d0, 0d0]
    real(c_double) :: t, y(6), drift(3), momentum
    type(hbvm_solver) :: solver

    call check(hbvm_create(6, solver))
    call check(hbvm_set_rhs(solver, rhs))
    call check(hbvm_set_held_invariants(solver, 3, invariants))
    call check(hbvm_set_tolerances(solver, 1d-8, 1d-8))
    call check(hbvm_init(solver, 0d0, y0))
    call check(hbvm_evolve(solver, 1000d0, t, y))
    call check(hbvm_get_invariant_drift(solver, drift))
    call hbvm_free(solver)

    ! The angular momentum is not held, so it shows the error of the run.
    momentum = y(1) * y(5) - y(2) * y(4)
    print '(a, 3es10.1)', 'drift of H, g and G v:', drift
    print '(a, es10.1)', 'error of the angular momentum:', momentum - 0.4d0
    if (any(abs(drift) > 1d-14)) error stop 'An invariant has drifted.'
    if (abs(momentum - 0.4d0) > 1d-5) error stop 'The angular momentum is wrong.'

contains

    subroutine check(status)
        integer, intent(in) :: status
        if (status < 0) error stop hbvm_last_error(solver)
    end subroutine

end program
