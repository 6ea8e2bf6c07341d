! The Sun and the five outer planets, with a batch acceleration; astronomical units, days and solar
! masses. The data are from Hairer, Lubich and Wanner, Geometric Numerical Integration.
module gravity
    use, intrinsic :: iso_c_binding, only: c_double, c_int, c_ptr
    use hbvm, only: HBVM_LANES
    implicit none

    integer, parameter :: bodies = 6
    real(c_double), parameter :: gm(bodies) = 2.95912208286d-4 * &
        [1.00000597682d0, 0.000954786104043d0, 0.000285583733151d0, 0.0000437273164546d0, &
         0.0000517759138449d0, 1 / 1.3d8]

contains

    integer(c_int) function acceleration(t, q, a, user_data) result(status) bind(c)
        real(c_double), intent(in) :: t(HBVM_LANES), q(HBVM_LANES, *)
        real(c_double), intent(out) :: a(HBVM_LANES, *)
        type(c_ptr), value :: user_data
        call attract(q, a)
        status = 0
    end function

    ! a_i = sum over j of G m_j (q_j - q_i) / |q_j - q_i|^3. Each (:) is one vector of lanes.
    subroutine attract(q, a)
        real(c_double), intent(in) :: q(HBVM_LANES, 3, bodies)
        real(c_double), intent(out) :: a(HBVM_LANES, 3, bodies)
        real(c_double) :: d(HBVM_LANES, 3), r2(HBVM_LANES), inverse_r3(HBVM_LANES)
        integer :: i, j, axis
        a = 0
        do i = 2, bodies
            do j = 1, i - 1
                d = q(:, :, j) - q(:, :, i)
                r2 = d(:, 1)**2 + d(:, 2)**2 + d(:, 3)**2
                inverse_r3 = 1 / (r2 * sqrt(r2))
                do axis = 1, 3
                    a(:, axis, i) = a(:, axis, i) + gm(j) * inverse_r3 * d(:, axis)
                    a(:, axis, j) = a(:, axis, j) - gm(i) * inverse_r3 * d(:, axis)
                end do
            end do
        end do
    end subroutine

end module

program outer_solar_system
    use hbvm
    use gravity
    implicit none
    character(8), parameter :: names(bodies) = &
        [character(8) :: 'Sun', 'Jupiter', 'Saturn', 'Uranus', 'Neptune', 'Pluto']
    real(c_double) :: t, y(3, bodies, 2) ! positions, then velocities
    type(hbvm_solver) :: solver
    integer :: i

    y(:, 1, :) = 0
    y(:, 2, 1) = [-3.5023653d0, -3.8169847d0, -1.5507963d0]
    y(:, 3, 1) = [9.0755314d0, -3.0458353d0, -1.6483708d0]
    y(:, 4, 1) = [8.3101420d0, -16.2901086d0, -7.2521278d0]
    y(:, 5, 1) = [11.4707666d0, -25.7294829d0, -10.8169456d0]
    y(:, 6, 1) = [-15.5387357d0, -25.2225594d0, -3.1902382d0]
    y(:, 2, 2) = [0.00565429d0, -0.00412490d0, -0.00190589d0]
    y(:, 3, 2) = [0.00168318d0, 0.00483525d0, 0.00192462d0]
    y(:, 4, 2) = [0.00354178d0, 0.00137102d0, 0.00055029d0]
    y(:, 5, 2) = [0.00288930d0, 0.00114527d0, 0.00039677d0]
    y(:, 6, 2) = [0.00276725d0, -0.00170702d0, -0.00136504d0]

    call check(hbvm_create(size(y), solver))
    call check(hbvm_set_acceleration_batch(solver, acceleration))
    call check(hbvm_set_method(solver, 8, 6))
    call check(hbvm_set_fixed_step(solver, 250d0))
    call check(hbvm_init(solver, 0d0, y))
    call check(hbvm_evolve(solver, 500000d0, t, y))
    call hbvm_free(solver)

    print '(a, i0, a)', 'The Sun and five planets at t = ', nint(t), ' days'
    print '(2x, a, 3f17.12, " AU")', (names(i), y(:, i, 1), i = 1, bodies)

contains

    subroutine check(status)
        integer, intent(in) :: status
        if (status < 0) error stop hbvm_last_error(solver)
    end subroutine

end program
