/* The C side of mechanics_speed.py: batch callbacks as an expert writes them, and a whole run. */
#include <hbvm/hbvm.h>

#include <math.h>

enum { X = 0, Y = HBVM_LANES, VX = 2 * HBVM_LANES, VY = 3 * HBVM_LANES };

int kepler(const double *t, const double *restrict q, double *restrict a, void *user_data) {
    (void)t, (void)user_data;
    for (int lane = 0; lane < HBVM_LANES; ++lane) {
        const double x = q[X + lane], y = q[Y + lane];
        const double r2 = x * x + y * y;
        const double pull = -1 / (r2 * sqrt(r2));
        a[X + lane] = pull * x;
        a[Y + lane] = pull * y;
    }
    return 0;
}

int henon_heiles(const double *t, const double *restrict q, double *restrict a, void *user_data) {
    (void)t, (void)user_data;
    for (int lane = 0; lane < HBVM_LANES; ++lane) {
        const double x = q[X + lane], y = q[Y + lane];
        a[X + lane] = -x - 2 * x * y;
        a[Y + lane] = -y - x * x + y * y;
    }
    return 0;
}

/* A unit charge in the magnetic field B = r along z. */
int charge(const double *t, const double *restrict s, double *restrict a, void *user_data) {
    (void)t, (void)user_data;
    for (int lane = 0; lane < HBVM_LANES; ++lane) {
        const double x = s[X + lane], y = s[Y + lane];
        const double field = sqrt(x * x + y * y);
        a[X + lane] = field * s[VY + lane];
        a[Y + lane] = -field * s[VX + lane];
    }
    return 0;
}

/* The restricted three-body problem of the Earth and the Moon, in the rotating frame. */
int arenstorf(const double *t, const double *restrict s, double *restrict a, void *user_data) {
    (void)t, (void)user_data;
    const double moon = 0.012277471, earth = 1 - moon;
    for (int lane = 0; lane < HBVM_LANES; ++lane) {
        const double x = s[X + lane], y = s[Y + lane];
        const double d1 = (x + moon) * (x + moon) + y * y, d2 = (x - earth) * (x - earth) + y * y;
        const double pull1 = earth / (d1 * sqrt(d1)), pull2 = moon / (d2 * sqrt(d2));
        a[X + lane] = x + 2 * s[VY + lane] - pull1 * (x + moon) - pull2 * (x - earth);
        a[Y + lane] = y - 2 * s[VX + lane] - (pull1 + pull2) * y;
    }
    return 0;
}

static void copy_velocities(const double *restrict s, double *restrict f) {
    for (int i = 0; i < VX; ++i)
        f[i] = s[VX + i];
}

int charge_rhs(const double *t, const double *restrict s, double *restrict f, void *user_data) {
    copy_velocities(s, f);
    return charge(t, s, f + VX, user_data);
}

int arenstorf_rhs(const double *t, const double *restrict s, double *restrict f, void *user_data) {
    copy_velocities(s, f);
    return arenstorf(t, s, f + VX, user_data);
}

typedef int (*setter_fn)(hbvm_solver *solver, hbvm_rhs_batch_fn f);

/* Takes y from time 0 to `end`: by the automatic method, or if steps > 0 in that many of (k,s). */
int integrate(setter_fn set, hbvm_rhs_batch_fn f, double end, int k, int s, int steps,
              int iteration, double *y) {
    hbvm_solver *solver;
    double t;
    hbvm_create(4, &solver);
    set(solver, f);
    hbvm_set_iteration(solver, iteration);
    if (steps > 0) {
        hbvm_set_method(solver, k, s);
        hbvm_set_fixed_step(solver, end / steps);
    }
    hbvm_init(solver, 0, y);
    const int status = hbvm_evolve(solver, end, &t, y);
    hbvm_free(&solver);
    return status;
}
