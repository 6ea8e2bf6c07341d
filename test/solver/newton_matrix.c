/* Newton's matrix, whole or split by the Schur form of X_s, in every form and storage. */
#include "support/assertions.h"

enum { M = 24, STEPS = 10 };
enum { FIRST_ORDER, SECOND_ORDER, VELOCITY, FORMS };
enum { DENSE, BAND, SPARSE, STORAGES };

static const double stiffness = 1e4, step = 0.5;

/* A chain of unequal springs between two walls. */
static double spring(int i) { return stiffness * (1 + 0.5 * sin(i)); }

static double stretch(const double *q, int i) {
    return (i < M ? q[i] : 0) - (i > 0 ? q[i - 1] : 0);
}

static int springs(double t, const double *q, double *a, void *data) {
    for (int i = 0; i < M; ++i)
        a[i] = spring(i + 1) * stretch(q, i + 1) - spring(i) * stretch(q, i);
    return 0;
}

/* With a gyroscopic force, which does no work. */
static int gyrating(double t, const double *y, double *a, void *data) {
    springs(t, y, a, data);
    for (int i = 0; i < M; ++i)
        a[i] += 30 * ((i + 1 < M ? y[M + i + 1] : 0) - (i > 0 ? y[M + i - 1] : 0));
    return 0;
}

/* Each position lies beside its velocity, which keeps a band. */
static int interleaved(double t, const double *y, double *f, void *data) {
    double q[M], a[M];
    for (int i = 0; i < M; ++i)
        q[i] = y[2 * i];
    springs(t, q, a, data);
    for (int i = 0; i < M; ++i) {
        f[2 * i] = y[2 * i + 1];
        f[2 * i + 1] = a[i];
    }
    return 0;
}

static double energy(int form, const double *y) {
    double q[M], sum = 0;
    for (int i = 0; i < M; ++i) {
        const double v = y[form == FIRST_ORDER ? 2 * i + 1 : M + i];
        q[i] = y[form == FIRST_ORDER ? 2 * i : i];
        sum += v * v / 2;
    }
    for (int i = 0; i <= M; ++i)
        sum += spring(i) * stretch(q, i) * stretch(q, i) / 2;
    return sum;
}

/* False if the build has no sparse factors. */
static bool set_storage(hbvm_solver *solver, int form, int storage) {
    const int64_t size = form == FIRST_ORDER ? 2 * M : M, reach = form == FIRST_ORDER ? 3 : 1;
    int64_t starts[2 * M + 1] = {0}, rows[2 * M * 7];
    for (int64_t j = 0; j < size; ++j) {
        starts[j + 1] = starts[j];
        for (int64_t i = j < reach ? 0 : j - reach; i <= j + reach && i < size; ++i)
            rows[starts[j + 1]++] = i;
    }
    const int status = storage == DENSE ? HBVM_SUCCESS
                       : storage == BAND
                           ? hbvm_set_band_jacobian(solver, reach, reach, NULL)
                           : hbvm_set_sparse_jacobian(solver, size, starts, rows, NULL);
    assert_true(status == HBVM_SUCCESS || (status == HBVM_UNSUPPORTED && storage == SPARSE));
    return status == HBVM_SUCCESS;
}

static void check(int form, int storage, int s) {
    describe_case("form %d, storage %d, s = %d", form, storage, s);
    hbvm_solver *solver = NULL;
    double t = 0, y[2 * M];
    for (int i = 0; i < 2 * M; ++i)
        y[i] = cos(i * i);
    const double initial = energy(form, y);
    assert_int_equal(hbvm_create(2 * M, &solver), HBVM_SUCCESS);
    assert_int_equal(form == FIRST_ORDER    ? hbvm_set_rhs(solver, interleaved)
                     : form == SECOND_ORDER ? hbvm_set_acceleration(solver, springs)
                                            : hbvm_set_acceleration_qv(solver, gyrating),
                     HBVM_SUCCESS);
    if (set_storage(solver, form, storage)) {
        int64_t sweeps = 0;
        hbvm_set_method(solver, s, s);
        hbvm_set_fixed_step(solver, step);
        hbvm_set_iteration(solver, HBVM_ITERATION_NEWTON);
        hbvm_init(solver, 0, y);
        assert_int_equal(hbvm_evolve(solver, STEPS * step, &t, y), HBVM_SUCCESS);
        hbvm_get_counter(solver, HBVM_COUNTER_ITERATIONS, &sweeps);

        /* The differences are good to eight digits, so three sweeps reach round-off. The rest make
         * sure of it. With a misplaced entry there is no convergence at such a step. */
        assert_at_most(1.0 * sweeps / STEPS, 12);
        /* The top frequency is about 200, and a force magnifies round-off by (h omega)^2. */
        assert_near(energy(form, y) / initial, 1, 1e4 * DBL_EPSILON);
    }
    hbvm_free(&solver);
}

static void a_linear_problem_takes_few_sweeps_and_keeps_its_energy(void **state) {
    const int degrees[] = {2, 3, 4, 7, 9, 16, 25, 32};
    for (int form = 0; form < FORMS; ++form)
        for (int storage = 0; storage < STORAGES; ++storage)
            for (int i = 0; i < COUNT(degrees); ++i)
                check(form, storage, degrees[i]);
}

RUN_TESTS(TEST(a_linear_problem_takes_few_sweeps_and_keeps_its_energy))
