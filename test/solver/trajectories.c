/* Fixed-step results, computed from the definitions of the methods in 40-digit arithmetic by a
 * program that shares nothing with the library. */
#include "support/assertions.h"

static problem orbit(void) { return kepler(0.6); }
static problem octic(void) { return polynomial(1); }

typedef struct trajectory {
    problem (*problem)(void);
    int nodes, r, k, s, steps; /* r > 0 conserves all the problem's invariants */
    double h, y[4];
} trajectory;

/* clang-format off */
static const trajectory trajectories[] = {
    {orbit, HBVM_NODES_GAUSS, 0, 1, 1, 10, 0.0625,
     {-0.227860941650023687, 0.725669723298722247, -1.21337277955786327, 0.353320269006918379}},
    {orbit, HBVM_NODES_GAUSS, 0, 2, 2, 10, 0.0625,
     {-0.21882693471213428, 0.739564477948008946, -1.19869026867494965, 0.395329500400622467}},
    {orbit, HBVM_NODES_GAUSS, 0, 3, 2, 10, 0.0625,
     {-0.218819306893576834, 0.739570045297007607, -1.19868773339286549, 0.395346626262259829}},
    {orbit, HBVM_NODES_GAUSS, 0, 8, 2, 10, 0.0625,
     {-0.218819338767120226, 0.739569987806197209, -1.1986877784608484, 0.395346467581329186}},
    {orbit, HBVM_NODES_GAUSS, 0, 9, 3, 10, 0.0625,
     {-0.218791915162786388, 0.739591323078381722, -1.19865052804748756, 0.395405492251070284}},
    {orbit, HBVM_NODES_GAUSS, 0, 16, 4, 10, 0.0625,
     {-0.218791837125912285, 0.739591383847051467, -1.1986504265874064, 0.395405646194417432}},
    {orbit, HBVM_NODES_GAUSS, 0, 8, 8, 4, 0.5,
     {-1.33985896925700619, 0.538208887129098933, -0.465928605499053344, -0.409918578264478495}},
    {orbit, HBVM_NODES_LOBATTO, 0, 3, 2, 10, 0.0625,
     {-0.218807979905412311, 0.739578179951846818, -1.1986840935123126, 0.395371715898214063}},
    {orbit, HBVM_NODES_LOBATTO, 0, 7, 3, 10, 0.0625,
     {-0.218791915162785258, 0.739591323078380092, -1.19865052804748814, 0.39540549225106652}},
    {orbit, HBVM_NODES_NEWTON_COTES, 0, 2, 1, 10, 0.0625,
     {-0.214865592385527766, 0.749899541176260403, -1.202855982790464, 0.425762061875477993}},
    {orbit, HBVM_NODES_NEWTON_COTES, 0, 3, 1, 10, 0.0625,
     {-0.223473595881502589, 0.733857048270440317, -1.20994505862080539, 0.377930434818983517}},
    {orbit, HBVM_NODES_NEWTON_COTES, 0, 5, 1, 10, 0.0625,
     {-0.223435524987383173, 0.733938637714501966, -1.20991260047208877, 0.378165864442187768}},
    {orbit, HBVM_NODES_GAUSS, 8, 2, 2, 10, 0.0625,
     {-0.218804459554614256, 0.739595547826318597, -1.19864540442914581, 0.395388671302101155}},
    {orbit, HBVM_NODES_GAUSS, 8, 8, 2, 10, 0.0625,
     {-0.218801468303898688, 0.739594561119098187, -1.1986465945083392, 0.395392693992973614}},
    {orbit, HBVM_NODES_GAUSS, 5, 4, 3, 10, 0.0625,
     {-0.21879185594922027, 0.739591390283393436, -1.19865041875451371, 0.395405620995788219}},
    {octic, HBVM_NODES_GAUSS, 0, 2, 2, 100, 0.001,
     {-1.00392430085822047, 0.452949096720291608}},
    {octic, HBVM_NODES_GAUSS, 0, 8, 2, 100, 0.001,
     {-1.00392402419736051, 0.452948592641320043}},
    {lotka_volterra, HBVM_NODES_GAUSS, 0, 2, 2, 10, 0.0625,
     {0.427249598350567534, 1.75585069682485813, 2.9639374688059863}},
    {lotka_volterra, HBVM_NODES_GAUSS, 8, 2, 2, 10, 0.0625,
     {0.427251049985119362, 1.75585388013294207, 2.96393691812865346}},
    {forced, HBVM_NODES_GAUSS, 0, 5, 2, 10, 0.25,
     {-0.636253794954584355, -0.938271477897589066}},
};
/* clang-format on */

static void check(const trajectory *expected, int kernels, int iteration, int form, int jacobian) {
    run *r = fixed_run(expected->problem(), form, expected->k, expected->s, expected->h);
    assert_ok(r, hbvm_set_kernels(r->solver, kernels));
    assert_ok(r, hbvm_set_nodes(r->solver, expected->nodes));
    assert_ok(r, hbvm_set_iteration(r->solver, iteration));
    assert_ok(r, run_set_jacobian(r, jacobian));
    if (expected->r > 0)
        assert_ok(r, run_set_invariants(r, r->problem.invariant_count, expected->r));
    reach(r, expected->steps * expected->h);
    assert_exactly(counter(r, HBVM_COUNTER_STEPS), expected->steps);
    for (int i = 0; i < r->problem.n; ++i)
        assert_near(r->y[i], expected->y[i], 1e-13);
    finish(r);
}

static void check_all(int kernels) {
    run *probe = run_create(decay(1), FORM_RHS);
    const int status = hbvm_set_kernels(probe->solver, kernels);
    finish(probe);
    if (status == HBVM_UNSUPPORTED && kernels != HBVM_KERNELS_BASELINE)
        skip();
    for (int line = 0; line < COUNT(trajectories); ++line) {
        const problem p = trajectories[line].problem();
        for (int iteration = 0; iteration < ITERATION_COUNT; ++iteration) {
            for (int form = 0; form < form_count(&p); ++form) {
                describe_case("line %d, iteration %d, form %d", line, iteration, form);
                check(&trajectories[line], kernels, iteration, form, JACOBIAN_DIFFERENCES);
                check(&trajectories[line], kernels, iteration, form, JACOBIAN_DENSE);
            }
        }
    }
}

static void the_baseline_kernels_match(void **state) { check_all(HBVM_KERNELS_BASELINE); }
static void the_avx2_kernels_match(void **state) { check_all(HBVM_KERNELS_AVX2); }
static void the_avx512_kernels_match(void **state) { check_all(HBVM_KERNELS_AVX512); }

RUN_TESTS(TEST(the_baseline_kernels_match), TEST(the_avx2_kernels_match),
          TEST(the_avx512_kernels_match))
