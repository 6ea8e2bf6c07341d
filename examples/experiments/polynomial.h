/* H = p^2 + 100 q^2 + (q + p)^8, with y = (q, p). */
#ifndef HBVM_EXAMPLES_POLYNOMIAL_H
#define HBVM_EXAMPLES_POLYNOMIAL_H

#include <math.h>

static inline double polynomial_energy(const double *y) {
    return y[1] * y[1] + 100 * y[0] * y[0] + pow(y[0] + y[1], 8);
}

static inline int polynomial_rhs(double t, const double *y, double *ydot, void *user_data) {
    (void)t, (void)user_data;
    const double coupling = 8 * pow(y[0] + y[1], 7);
    ydot[0] = 2 * y[1] + coupling;
    ydot[1] = -200 * y[0] - coupling;
    return 0;
}

#endif
