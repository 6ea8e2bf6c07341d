/* The event callback sees points of the step's polynomial, from every kernel and at every degree.
 */
#include "support/assertions.h"

#include <string.h>

enum { MOST_SAMPLES = 64 };

typedef struct record {
    int count;
    double t[MOST_SAMPLES], y[MOST_SAMPLES][MAX_N];
} record;

static int note_sample(double t, const double *y, double *g, void *data) {
    record *seen = ((run *)data)->data;
    if (seen->count == MOST_SAMPLES)
        return -1;
    seen->t[seen->count] = t;
    memcpy(seen->y[seen->count++], y, ((run *)data)->problem.n * sizeof *y);
    g[0] = 1;
    return 0;
}

static void check_samples(run *r) {
    static record seen;
    r->data = &seen;
    assert_ok(r, run_set_events(r, 1, note_sample));
    for (int step = 0; step < 2; ++step) {
        seen.count = 0;
        take_steps(r, 1);
        assert_at_least(seen.count, 8);
        for (int i = 0; i < seen.count; ++i) {
            double y[MAX_N];
            assert_ok(r, hbvm_interpolate(r->solver, seen.t[i], y, NULL));
            assert_at_most(distance(y, seen.y[i], r->problem.n), 1e-13);
        }
    }
}

static void samples_lie_on_the_interpolant(void **state) {
    const int kernels[] = {HBVM_KERNELS_BASELINE, HBVM_KERNELS_AVX2, HBVM_KERNELS_AVX512};
    const problem problems[] = {kepler(0.3), sine_gordon(3)};
    for (int variant = 0; variant < 4 * COUNT(kernels); ++variant)
        for (int s = 1; s <= HBVM_MAX_S; ++s) {
            describe_case("variant %d, s = %d", variant, s);
            const int form = variant / 2 % 2 ? FORM_ACCELERATION : FORM_RHS;
            run *r = fixed_run(problems[variant % 2], form, s, s, 0.3);
            if (hbvm_set_kernels(r->solver, kernels[variant / 4]) == HBVM_SUCCESS)
                check_samples(r);
            finish(r);
        }
}

RUN_TESTS(TEST(samples_lie_on_the_interpolant))
