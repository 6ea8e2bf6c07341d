/*
 * A charged particle in a uniform magnetic field and an electric potential that is known only on a
 * grid. The spline through which it sees the grid has kinks at every grid line, so the energy is
 * kept only if it is held. y = (x1, x2, v1, v2), with unit charge and mass.
 */
#include "../check.h"

#include <math.h>

enum { POINTS = 41 };
static const double edge = 2.5, spacing = 0.125; /* the grid covers [-edge, edge]^2 */
static const double magnetic_field = 4;

typedef struct grid {
    double potential[POINTS][POINTS];
} grid;

/* Stands for the output of a field solver: two wells of unequal depth. */
static void tabulate(grid *field) {
    for (int i = 0; i < POINTS; ++i)
        for (int j = 0; j < POINTS; ++j) {
            const double x1 = i * spacing - edge, x2 = j * spacing - edge;
            field->potential[i][j] =
                -exp(-pow(x1 - 0.9, 2) - x2 * x2) - 0.8 * exp(-pow(x1 + 1, 2) - pow(x2 - 0.3, 2));
        }
}

/* The four cubic B-splines that are not zero at x, from index `first` on, and their slopes. */
typedef struct basis {
    int first;
    double value[4], slope[4];
} basis;

static basis basis_at(double x) {
    const double cell = floor((x + edge) / spacing);
    const double u = (x - (cell * spacing - edge)) / spacing, w = 1 - u, half = 0.5 / spacing;
    return (basis){(int)cell - 1,
                   {w * w * w / 6, (4 + u * u * (3 * u - 6)) / 6, (4 + w * w * (3 * w - 6)) / 6,
                    u * u * u / 6},
                   {-half * w * w, half * u * (3 * u - 4), -half * w * (3 * w - 4), half * u * u}};
}

/* Writes the potential and its gradient. Off the grid it asks for a shorter step. */
static int look_up(const grid *field, const double *x, double *potential, double *gradient) {
    if (!(fabs(x[0]) < edge - 2 * spacing && fabs(x[1]) < edge - 2 * spacing))
        return 1;
    const basis a = basis_at(x[0]), b = basis_at(x[1]);
    *potential = gradient[0] = gradient[1] = 0;
    for (int i = 0; i < 4; ++i)
        for (int j = 0; j < 4; ++j) {
            const double entry = field->potential[a.first + i][b.first + j];
            *potential += entry * a.value[i] * b.value[j];
            gradient[0] += entry * a.slope[i] * b.value[j];
            gradient[1] += entry * a.value[i] * b.slope[j];
        }
    return 0;
}

static int lorentz(double t, const double *y, double *ydot, void *field) {
    (void)t;
    double potential = 0, gradient[2] = {0, 0};
    const int status = look_up(field, y, &potential, gradient);
    ydot[0] = y[2];
    ydot[1] = y[3];
    ydot[2] = magnetic_field * y[3] - gradient[0];
    ydot[3] = -magnetic_field * y[2] - gradient[1];
    return status;
}

/* From the same spline as the force, or it would be no invariant. */
static int energy(const double *y, double *value, void *field) {
    double potential = 0, gradient[2];
    const int status = look_up(field, y, &potential, gradient);
    *value = (y[2] * y[2] + y[3] * y[3]) / 2 + potential;
    return status;
}

/* Prints the orbit, and returns its largest relative energy error. */
static double follow(grid *field, int held) {
    hbvm_solver *solver;
    check(NULL, hbvm_create(4, &solver));
    check(solver, hbvm_set_rhs(solver, lorentz));
    check(solver, hbvm_set_user_data(solver, field));
    check(solver, hbvm_set_tolerances(solver, 1e-6, 1e-6));
    if (held)
        check(solver, hbvm_set_held_invariants(solver, 1, energy, NULL));

    double t = 0, y[4] = {1.7, 0, 0, 0.4}, first, now, worst = 0;
    check(NULL, energy(y, &first, field));
    check(solver, hbvm_init(solver, t, y));
    for (int output = 1; output <= 4000; ++output) {
        /* Closely at first, to draw one turn about the wells. */
        check(solver, hbvm_evolve(solver, t + (output <= 2000 ? 0.05 : 0.95), &t, y));
        check(NULL, energy(y, &now, field));
        worst = fmax(worst, fabs(now / first - 1));
        printf("%d,%g,%g,%g,%.3e\n", held, t, y[0], y[1], now / first - 1);
    }

    int roughness;
    double since;
    check(solver, hbvm_get_roughness(solver, &roughness, &since));
    if (roughness != HBVM_SMOOTH)
        fprintf(stderr, "the field has been rough since t = %.3g\n", since);
    hbvm_free(&solver);
    return worst;
}

int main(void) {
    static grid field;
    tabulate(&field);
    puts("held,t,x1,x2,error");
    expect("relative energy error with nothing held", follow(&field, 0), 1e-10, 1e-2);
    expect("relative energy error with the energy held", follow(&field, 1), 0, 2e-15);
    return 0;
}
