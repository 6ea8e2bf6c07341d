/* The condition of the matrix C of HBVM(k,3), for two choices of the fundamental stages. */
#include "../check.h"

#include <hbvm/analysis.h>
#include <math.h>

enum { S = 3, LAST_K = 100 };

/* Chooses the nodes nearest to 1/4, 2/4 and 3/4. */
static void choose_evenly(int k, int *fundamental) {
    double c[LAST_K];
    check(NULL, hbvm_butcher_tableau(HBVM_NODES_GAUSS, k, S, NULL, NULL, c));
    for (int j = 0, i = 0; j < S; ++j, ++i) {
        const double target = (j + 1.0) / (S + 1);
        while (i < k - S + j && fabs(c[i + 1] - target) < fabs(c[i] - target))
            ++i;
        fundamental[j] = i;
    }
}

static double condition(int k, const int *fundamental) {
    double kappa;
    check(NULL, hbvm_fundamental_stages(HBVM_NODES_GAUSS, k, S, fundamental, NULL, NULL, &kappa));
    return kappa;
}

int main(void) {
    const int first[S] = {0, 1, 2};
    double worst_even = 0;
    puts("k,first,even");
    for (int k = S; k <= LAST_K; ++k) {
        int even[S];
        choose_evenly(k, even);
        printf("%d,%g,%g\n", k, condition(k, first), condition(k, even));
        worst_even = fmax(worst_even, condition(k, even));
    }
    expect("condition with the first stages, k = 100", condition(LAST_K, first), 1e10, INFINITY);
    expect("worst condition with evenly spaced stages", worst_even, 1, 100);
    return 0;
}
