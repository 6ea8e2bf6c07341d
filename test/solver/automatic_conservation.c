/* The automatic method keeps the energy of a smooth problem at round-off, at any tolerance. */
#include "support/assertions.h"

static const double round_off = 3e-14;
static const double tolerances[] = {1e-3, 1e-6, 1e-9};

static void check_energy(problem p, double period) {
    for (int form = 0; form < form_count(&p); ++form) {
        for (int i = 0; i < COUNT(tolerances); ++i) {
            describe_case("n = %d, form %d, tolerance %g", p.n, form, tolerances[i]);
            run *r = automatic_run(p, form, tolerances[i]);
            assert_at_most(largest_relative_drift(r, 0, 50 * period, 499), round_off);
            assert_exactly(roughness(r), HBVM_SMOOTH);
            finish(r);
        }
    }
}

static void on_an_orbit(void **state) { check_energy(kepler(0.6), 2 * PI); }

static void on_a_pendulum(void **state) { check_energy(pendulum(2.5), pendulum(2.5).period); }

static void on_henon_heiles(void **state) { check_energy(henon_heiles(), 2 * PI); }

static void on_a_poisson_system(void **state) {
    check_energy(lotka_volterra(), lotka_volterra().period);
}

static void on_a_double_pendulum(void **state) { check_energy(double_pendulum(0.6), 2 * PI); }

/* Each stage rounds the angles, and so the energy, by eps times their size. The bound is for angles
 * within pi, and grows with them as the arms turn over. */
static void on_a_double_pendulum_that_turns_over(void **state) {
    const problem p = double_pendulum(2.5);
    for (int variant = 0; variant < form_count(&p) * COUNT(tolerances); ++variant) {
        describe_case("variant %d", variant);
        run *r =
            automatic_run(p, variant / COUNT(tolerances), tolerances[variant % COUNT(tolerances)]);
        double angle = PI;
        for (int i = 1; i <= 500; ++i) {
            const double drift = largest_relative_drift(r, 0, i * PI / 10, 1);
            angle = fmax(angle, fmax(fabs(r->y[0]), fabs(r->y[1])));
            assert_at_most(drift, round_off * angle / PI);
        }
        assert_exactly(roughness(r), HBVM_SMOOTH);
        finish(r);
    }
}

static void on_a_polynomial_that_is_not_separable(void **state) {
    check_energy(polynomial(1), PI / 10);
}

static void in_si_units(void **state) {
    const problem p = kepler_in_units(0.6, 1.495978707e11, 1.32712440018e20);
    check_energy(p, p.period);
}

static double calls_to(problem p, int form, double tolerance, double end) {
    run *r = automatic_run(p, form, tolerance);
    reach(r, end);
    const double calls = r->calls[CALLBACK_RHS];
    finish(r);
    return calls;
}

static void a_looser_tolerance_never_costs_more(void **state) {
    const problem problems[] = {kepler(0.6), pendulum(2.5), henon_heiles(), lotka_volterra(),
                                double_pendulum(0.6)};
    for (const problem *p = problems; p < problems + COUNT(problems); ++p) {
        const double end = 50 * (p->period > 0 ? p->period : 2 * PI);
        for (int form = 0; form < form_count(p); ++form) {
            const double tight = calls_to(*p, form, 1e-13, end);
            for (int i = 0; i < COUNT(tolerances); ++i) {
                describe_case("problem %d, form %d, tolerance %g", (int)(p - problems), form,
                              tolerances[i]);
                assert_at_most(calls_to(*p, form, tolerances[i], end) / tight, 1.05);
            }
        }
    }
}

RUN_TESTS(TEST(on_an_orbit), TEST(on_a_pendulum), TEST(on_henon_heiles), TEST(on_a_poisson_system),
          TEST(on_a_double_pendulum), TEST(on_a_double_pendulum_that_turns_over),
          TEST(on_a_polynomial_that_is_not_separable), TEST(in_si_units),
          TEST(a_looser_tolerance_never_costs_more))
