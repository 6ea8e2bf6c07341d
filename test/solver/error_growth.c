/* With adaptive steps on the Kepler orbit of eccentricity 0.99, the error grows linearly if the
 * energy is conserved, and quadratically under the Gauss method (Brugnano and Iavernaro, 2013). */
#include "support/assertions.h"

/* The exponent of the growth from 25 to 100 periods. The error is taken at the apocentre, where it
 * stays proportional to the lag along the orbit. */
static double growth_exponent(int r_nodes, int k) {
    run *r = adaptive_run(kepler(0.99), FORM_RHS, k, 2, 1e-8);
    if (r_nodes > 0)
        assert_ok(r, run_set_invariants(r, 3, r_nodes));
    reach(r, 51 * PI);
    const double early = kepler_error(r, 0.99);
    reach(r, 201 * PI);
    const double late = kepler_error(r, 0.99);
    finish(r);
    return log(late / early) / log(201.0 / 51);
}

static void gauss_grows_quadratically(void **state) { assert_near(growth_exponent(0, 2), 2, 0.2); }
static void hbvm_8_2_grows_linearly(void **state) { assert_near(growth_exponent(0, 8), 1, 0.1); }
static void lim_8_2_2_grows_linearly(void **state) { assert_near(growth_exponent(8, 2), 1, 0.1); }
static void lim_8_8_2_grows_linearly(void **state) { assert_near(growth_exponent(8, 8), 1, 0.1); }

RUN_TESTS(TEST(gauss_grows_quadratically), TEST(hbvm_8_2_grows_linearly),
          TEST(lim_8_2_2_grows_linearly), TEST(lim_8_8_2_grows_linearly))
