! The body of a batch callback that calls a scalar routine for each of
! its eight points, in fixed or free form. The function that includes it
! has the arguments (T, Y, YDOT, USER_DATA) and the result STATUS. It
! uses ISO_C_BINDING, defines the constants INPUTS and OUTPUTS, and
! contains a subroutine POINT(T, Y, YDOT). See doc/batch-callbacks.md.
      integer(c_int) :: status
      real(c_double), intent(in) :: t(8), y(8, *)
      real(c_double), intent(out) :: ydot(8, *)
      type(c_ptr), value :: user_data
      real(c_double) :: hbvm_in(inputs), hbvm_out(outputs)
      integer :: hbvm_lane, hbvm_i

      status = 0
!GCC$ unroll 1
      do hbvm_lane = 1, 8
!GCC$ unroll 64
         do hbvm_i = 1, inputs
            hbvm_in(hbvm_i) = y(hbvm_lane, hbvm_i)
         end do
         call point(t(hbvm_lane), hbvm_in, hbvm_out)
!GCC$ unroll 64
         do hbvm_i = 1, outputs
            ydot(hbvm_lane, hbvm_i) = hbvm_out(hbvm_i)
         end do
      end do
