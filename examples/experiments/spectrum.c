/* The eigenvalues of X_s, and the parameters of the blended iteration that follow from them. */
#include "../check.h"

#include <hbvm/analysis.h>

int main(void) {
    double rho_star = 0;
    puts("s,real,imag,zeta");
    fputs(" s  zeta    rho*    rho~\n", stderr);
    for (int s = 1; s <= HBVM_MAX_S; ++s) {
        double real[HBVM_MAX_S], imag[HBVM_MAX_S], zeta, rho_tilde;
        check(NULL, hbvm_x_matrix(s, NULL, real, imag));
        check(NULL, hbvm_blended_parameters(s, &zeta, &rho_star, &rho_tilde));
        for (int j = 0; j < s; ++j)
            printf("%d,%g,%g,%g\n", s, real[j], imag[j], zeta);
        if (s <= 8 || s % 4 == 0)
            fprintf(stderr, "%2d  %.4f  %.4f  %.4f\n", s, zeta, rho_star, rho_tilde);
    }
    expect("rho* at the highest order", rho_star, 0, 1);
    return 0;
}
