! Writes a line to a logical unit, in its place among the program's own output.
subroutine write_line(unit, text, length) bind(c, name='hbvm_legacy_write_line')
    use, intrinsic :: iso_c_binding, only: c_char, c_int
    implicit none
    integer(c_int), value :: unit, length
    character(kind=c_char), intent(in) :: text(length)
    integer :: status
    write (unit, '(1x, *(a))', iostat=status) text
    flush (unit, iostat=status)
end subroutine
