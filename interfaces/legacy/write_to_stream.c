/* Stands in for write_to_unit.f90 in a build with no Fortran compiler. */
#include <stdio.h>

enum { STANDARD_OUTPUT_UNIT = 6 };

void hbvm_legacy_write_line(int unit, const char *text, int length) {
    FILE *stream = unit == STANDARD_OUTPUT_UNIT ? stdout : stderr;
    fprintf(stream, " %.*s\n", length, text);
    fflush(stream);
}
