/* How the examples report errors and check their results. */
#ifndef HBVM_EXAMPLES_CHECK_H
#define HBVM_EXAMPLES_CHECK_H

#include <hbvm/hbvm.h>

#include <stdio.h>
#include <stdlib.h>

/* Passes a status on, or ends the program if it is an error. The solver may be NULL. */
static inline int check(const hbvm_solver *solver, int status) {
    if (status < 0) {
        fprintf(stderr, "%s: %s\n", hbvm_status_name(status),
                solver ? hbvm_last_error(solver) : "");
        exit(EXIT_FAILURE);
    }
    return status;
}

/* Prints a result on stderr, and ends the program unless low <= value <= high. */
static inline void expect(const char *what, double value, double low, double high) {
    fprintf(stderr, "%s: %.3g\n", what, value);
    if (!(low <= value && value <= high)) {
        fprintf(stderr, "That should be between %g and %g.\n", low, high);
        exit(EXIT_FAILURE);
    }
}

#endif
