! Callbacks of every kind, on two problems with known solutions.
!   oscillator: q' = p, p' = -q from (1, 0), so that y = (cos t, -sin t)
!   cascade:    y' = A y from (1, 0, 0), where A is lower bidiagonal, so that layouts matter
module problems
    use, intrinsic :: iso_c_binding
    use hbvm, only: HBVM_LANES, hbvm_evolve, hbvm_solver
    implicit none

    real(c_double), parameter :: matrix(3, 3) = reshape([-1, 1, 0, 0, -2, 1, 0, 0, -3], [3, 3])

contains

    function oscillator_at(t) result(y)
        real(c_double), intent(in) :: t
        real(c_double) :: y(2)
        y = [cos(t), -sin(t)]
    end function

    function cascade_at(t) result(y)
        real(c_double), intent(in) :: t
        real(c_double) :: y(3)
        y = exp(-t) * [1d0, 1 - exp(-t), (1 - exp(-t))**2 / 2]
    end function

    integer(c_int) function oscillator(t, y, ydot, user_data) result(status) bind(c)
        real(c_double), value :: t
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(out) :: ydot(*)
        type(c_ptr), value :: user_data
        ydot(1:2) = [y(2), -y(1)]
        status = 0
    end function

    integer(c_int) function rounded_oscillator(t, y, ydot, user_data) result(status) bind(c)
        real(c_double), value :: t
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(out) :: ydot(*)
        type(c_ptr), value :: user_data
        ydot(1:2) = anint([y(2), -y(1)] * 1d7) / 1d7
        status = 0
    end function

    ! q'' = -q - 2 q', which is critically damped.
    integer(c_int) function damped(t, y, a, user_data) result(status) bind(c)
        real(c_double), value :: t
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(out) :: a(*)
        type(c_ptr), value :: user_data
        a(1) = -y(1) - 2 * y(2)
        status = 0
    end function

    integer(c_int) function damped_batch(t, y, a, user_data) result(status) bind(c)
        real(c_double), intent(in) :: t(HBVM_LANES), y(HBVM_LANES, *)
        real(c_double), intent(out) :: a(HBVM_LANES, *)
        type(c_ptr), value :: user_data
        a(:, 1) = -y(:, 1) - 2 * y(:, 2)
        status = 0
    end function

    ! The oscillator's tangents. The third is the sensitivity to a constant force.
    integer(c_int) function tangent(t, y, column, v, vdot, user_data) result(status) bind(c)
        real(c_double), value :: t
        real(c_double), intent(in) :: y(*), v(*)
        integer(c_int), value :: column
        real(c_double), intent(out) :: vdot(*)
        type(c_ptr), value :: user_data
        vdot(1:2) = [v(2), -v(1) + merge(1, 0, column == 2)]
        status = 0
    end function

    integer(c_int) function tangent_batch(t, y, column, v, vdot, user_data) result(status) bind(c)
        real(c_double), intent(in) :: t(HBVM_LANES), y(HBVM_LANES, *), v(HBVM_LANES, *)
        integer(c_int), value :: column
        real(c_double), intent(out) :: vdot(HBVM_LANES, *)
        type(c_ptr), value :: user_data
        vdot(:, 1) = v(:, 2)
        vdot(:, 2) = -v(:, 1) + merge(1, 0, column == 2)
        status = 0
    end function

    ! y' = 1 from t = 5 to 5.001, and otherwise 0.
    integer(c_int) function pulse(t, y, ydot, user_data) result(status) bind(c)
        real(c_double), value :: t
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(out) :: ydot(*)
        type(c_ptr), value :: user_data
        ydot(1) = merge(1, 0, t >= 5 .and. t < 5.001d0)
        status = 0
    end function

    ! y' = (cos t, y1), which shows whether each lane has its own time.
    integer(c_int) function forced_batch(t, y, ydot, user_data) result(status) bind(c)
        real(c_double), intent(in) :: t(HBVM_LANES), y(HBVM_LANES, *)
        real(c_double), intent(out) :: ydot(HBVM_LANES, *)
        type(c_ptr), value :: user_data
        ydot(:, 1) = cos(t)
        ydot(:, 2) = y(:, 1)
        status = 0
    end function

    ! The user data is the spring's stiffness. A negative one is refused.
    integer(c_int) function spring(t, q, a, user_data) result(status) bind(c)
        real(c_double), value :: t
        real(c_double), intent(in) :: q(*)
        real(c_double), intent(out) :: a(*)
        type(c_ptr), value :: user_data
        real(c_double), pointer :: stiffness
        call c_f_pointer(user_data, stiffness)
        a(1) = -stiffness * q(1)
        status = merge(-1, 0, stiffness < 0)
    end function

    integer(c_int) function spring_batch(t, q, a, user_data) result(status) bind(c)
        real(c_double), intent(in) :: t(HBVM_LANES), q(HBVM_LANES, *)
        real(c_double), intent(out) :: a(HBVM_LANES, *)
        type(c_ptr), value :: user_data
        a(:, 1) = -q(:, 1)
        status = 0
    end function

    integer(c_int) function energy(y, values, user_data) result(status) bind(c)
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(out) :: values(*)
        type(c_ptr), value :: user_data
        values(1) = sum(y(1:2)**2) / 2
        status = 0
    end function

    integer(c_int) function energy_gradient(y, grad, user_data) result(status) bind(c)
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(inout) :: grad(*)
        type(c_ptr), value :: user_data
        grad(1:2) = y(1:2)
        status = 0
    end function

    integer(c_int) function energy_gradient_batch(y, grad, user_data) result(status) bind(c)
        real(c_double), intent(in) :: y(HBVM_LANES, *)
        real(c_double), intent(inout) :: grad(HBVM_LANES, *)
        type(c_ptr), value :: user_data
        grad(:, 1:2) = y(:, 1:2)
        status = 0
    end function

    integer(c_int) function both_components(t, y, g, user_data) result(status) bind(c)
        real(c_double), value :: t
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(out) :: g(*)
        type(c_ptr), value :: user_data
        g(1:2) = y(1:2)
        status = 0
    end function

    integer(c_int) function stop_once_negative(t, y, user_data) result(status) bind(c)
        real(c_double), value :: t
        real(c_double), intent(in) :: y(*)
        type(c_ptr), value :: user_data
        status = merge(1, 0, y(1) < 0)
    end function

    ! One rank's reduction changes nothing. The context counts the calls.
    integer(c_int) function count_reductions(values, count, operation, context) result(status) &
        bind(c)
        real(c_double), intent(inout) :: values(*)
        integer(c_int), value :: count, operation
        type(c_ptr), value :: context
        integer, pointer :: calls
        call c_f_pointer(context, calls)
        calls = calls + 1
        status = merge(0, 1, count > 0 .and. any(operation == [0, 1]))
    end function

    integer(c_int) function cascade(t, y, ydot, user_data) result(status) bind(c)
        real(c_double), value :: t
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(out) :: ydot(*)
        type(c_ptr), value :: user_data
        ydot(1:3) = matmul(matrix, y(1:3))
        status = 0
    end function

    integer(c_int) function dense(t, y, jac, ld, user_data) result(status) bind(c)
        real(c_double), value :: t
        integer(c_int64_t), value :: ld
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(inout) :: jac(ld, *)
        type(c_ptr), value :: user_data
        jac(1:3, 1:3) = matrix
        status = 0
    end function

    ! lower = 1 and upper = 0
    integer(c_int) function band(t, y, jac, ld, user_data) result(status) bind(c)
        real(c_double), value :: t
        integer(c_int64_t), value :: ld
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(inout) :: jac(ld, *)
        type(c_ptr), value :: user_data
        jac(1, 1:3) = [-1, -2, -3]
        jac(2, 1:2) = 1
        status = 0
    end function

    integer(c_int) function sparse(t, y, values, user_data) result(status) bind(c)
        real(c_double), value :: t
        real(c_double), intent(in) :: y(*)
        real(c_double), intent(inout) :: values(*)
        type(c_ptr), value :: user_data
        values(1:5) = pack(matrix, matrix /= 0)
        status = 0
    end function

    ! The user data holds c for the solves.
    integer(c_int) function keep_c(t, y, c, user_data) result(status) bind(c)
        real(c_double), value :: t, c
        real(c_double), intent(in) :: y(*)
        type(c_ptr), value :: user_data
        real(c_double), pointer :: kept
        call c_f_pointer(user_data, kept)
        kept = c
        status = 0
    end function

    integer(c_int) function substitute(b, count, user_data) result(status) bind(c)
        real(c_double), intent(inout) :: b(*)
        integer(c_int), value :: count
        type(c_ptr), value :: user_data
        real(c_double), pointer :: c
        call c_f_pointer(user_data, c)
        associate (x1 => b(1:3 * count:3), x2 => b(2:3 * count:3), x3 => b(3:3 * count:3))
            x1 = x1 / (1 + c)
            x2 = (x2 + c * x1) / (1 + 2 * c)
            x3 = (x3 + c * x2) / (1 + 3 * c)
        end associate
        status = 0
    end function

    ! The context has room for the positions of four members. The last member fails.
    integer(c_int) function run_to_own_number(solver, member, context) result(status) &
        bind(c, name='')
        type(hbvm_solver), value :: solver
        integer(c_int64_t), value :: member
        type(c_ptr), value :: context
        real(c_double), pointer :: positions(:)
        real(c_double) :: t, y(2)
        call c_f_pointer(context, positions, [4])
        status = hbvm_evolve(solver, real(member, c_double), t, y)
        positions(member + 1) = y(1)
        if (member == 3) status = -3
    end function

end module
