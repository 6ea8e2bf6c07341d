! Ten periods of a Kepler orbit of eccentricity 0.6, conserving three invariants: the energy H, the
! angular momentum L, and a component F of the Laplace-Runge-Lenz vector. y = (q1, q2, p1, p2).
module kepler_problem
    use, intrinsic :: iso_c_binding, only: c_double, c_int, c_ptr
    implicit none

contains

    integer(c_int) function rhs(t, y, ydot, user_data) result(status) bind(c)
        real(c_double), value :: t
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(out) :: ydot(*)
        type(c_ptr), value :: user_data
        ydot(1:2) = y(3:4)
        ydot(3:4) = -y(1:2) / norm2(y(1:2))**3
        status = 0
    end function

    integer(c_int) function invariants(y, values, user_data) result(status) bind(c)
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(out) :: values(*)
        type(c_ptr), value :: user_data
        associate (q1 => y(1), q2 => y(2), p1 => y(3), p2 => y(4), r => norm2(y(1:2)))
            values(1) = (p1**2 + p2**2) / 2 - 1 / r
            values(2) = q1 * p2 - q2 * p1
            values(3) = q2 * p1**2 - q1 * p1 * p2 - q2 / r
        end associate
        status = 0
    end function

    integer(c_int) function gradients(y, grad, user_data) result(status) bind(c)
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(inout) :: grad(*)
        type(c_ptr), value :: user_data
        associate (q1 => y(1), q2 => y(2), p1 => y(3), p2 => y(4), r3 => norm2(y(1:2))**3)
            grad(1:4) = [q1 / r3, q2 / r3, p1, p2]
            grad(5:8) = [p2, -p1, -q2, q1]
            grad(9:12) = [q1 * q2 / r3 - p1 * p2, p1**2 - q1**2 / r3, 2 * q2 * p1 - q1 * p2, &
                          -q1 * p1]
        end associate
        status = 0
    end function

end module

program kepler
    use hbvm
    use kepler_problem
    implicit none
    real(c_double), parameter :: period = 2 * acos(-1d0), y0(4) = [0.4d0, 0d0, 0d0, 2d0]
    real(c_double) :: t, y(4), drift(3)
    type(hbvm_solver) :: solver

    call check(hbvm_create(4, solver))
    call check(hbvm_set_rhs(solver, rhs))
    call check(hbvm_set_invariants(solver, 3, 0, invariants, gradients))
    call check(hbvm_init(solver, 0d0, y0))
    call check(hbvm_evolve(solver, 10 * period, t, y))
    call check(hbvm_get_invariant_drift(solver, drift))
    call hbvm_free(solver)

    print '(a, 4es25.16)', 'state:', y
    print '(a, 3es10.1)', 'drift of H, L and F:', drift
    if (any(abs(drift) > 1d-14)) error stop 'An invariant has drifted.'

contains

    subroutine check(status)
        integer, intent(in) :: status
        if (status < 0) error stop hbvm_last_error(solver)
    end subroutine

end program
