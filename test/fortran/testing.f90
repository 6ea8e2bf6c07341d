! The solver under test, and assertions that end the program.
module testing
    use hbvm
    use problems
    implicit none

    type(hbvm_solver) :: solver

contains

    subroutine expect(condition, what)
        logical, intent(in) :: condition
        character(*), intent(in) :: what
        if (.not. condition) error stop 'Expected: '//what
    end subroutine

    subroutine expect_status(status, expected)
        integer, intent(in) :: status, expected
        call expect(status == expected, hbvm_status_name(expected)//', not '// &
                    hbvm_status_name(status)//' ('//hbvm_last_error(solver)//')')
    end subroutine

    subroutine ok(status)
        integer, intent(in) :: status
        call expect_status(status, HBVM_SUCCESS)
    end subroutine

    subroutine expect_near(values, expected, tolerance)
        real(c_double), intent(in) :: values(:), expected(:), tolerance
        if (all(abs(values - expected) <= tolerance)) return
        print *, 'got     ', values
        print *, 'expected', expected
        error stop 'The values differ.'
    end subroutine

    ! Evolves to tout, where the state must be as expected.
    subroutine expect_state(tout, expected)
        real(c_double), intent(in) :: tout, expected(:)
        real(c_double) :: t, y(size(expected))
        call ok(hbvm_evolve(solver, tout, t, y))
        call expect(t == tout, 'to reach tout')
        call expect_near(y, expected, 1d-12)
    end subroutine

    integer function counter(which)
        integer, intent(in) :: which
        integer(c_int64_t) :: value
        call ok(hbvm_get_counter(solver, which, value))
        counter = int(value)
    end function

    subroutine start(f, y0)
        procedure(hbvm_rhs_fn) :: f
        real(c_double), intent(in) :: y0(:)
        call hbvm_free(solver)
        call ok(hbvm_create(size(y0), solver))
        call ok(hbvm_set_rhs(solver, f))
        call ok(hbvm_init(solver, 0d0, y0))
    end subroutine

    subroutine start_oscillator()
        call start(oscillator, oscillator_at(0d0))
    end subroutine

    subroutine start_oscillator_with_step(h)
        real(c_double), intent(in) :: h
        call start_oscillator()
        call ok(hbvm_set_fixed_step(solver, h))
    end subroutine

end module
