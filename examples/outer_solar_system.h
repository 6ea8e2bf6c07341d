/* The Sun and the five outer planets, in astronomical units, days and solar masses.
 * The data are from Hairer, Lubich and Wanner, Geometric Numerical Integration; the positions at
 * t = 500000 are those in E. Hairer's GNI codes.
 *
 * The state is y = (q, q'), and q[3 * body + axis] is a coordinate. Valid as C and as C++. */
#ifndef HBVM_EXAMPLES_OUTER_SOLAR_SYSTEM_H
#define HBVM_EXAMPLES_OUTER_SOLAR_SYSTEM_H

#include <hbvm/hbvm.h>

#include <math.h>

enum { OUTER_BODIES = 6, OUTER_COORDINATES = 3 * OUTER_BODIES, OUTER_N = 2 * OUTER_COORDINATES };

static const double outer_gravity = 2.95912208286e-4;

static const char *const outer_names[OUTER_BODIES] = {"Sun",    "Jupiter", "Saturn",
                                                      "Uranus", "Neptune", "Pluto"};

/* The Sun carries the inner planets. */
static const double outer_masses[OUTER_BODIES] = {1.00000597682,      0.000954786104043,
                                                  0.000285583733151,  0.0000437273164546,
                                                  0.0000517759138449, 1 / 1.3e8};

/* clang-format off */
static const double outer_initial_state[OUTER_N] = {
      0,           0,           0,          /* positions */
     -3.5023653,  -3.8169847,  -1.5507963,
      9.0755314,  -3.0458353,  -1.6483708,
      8.3101420, -16.2901086,  -7.2521278,
     11.4707666, -25.7294829, -10.8169456,
    -15.5387357, -25.2225594,  -3.1902382,
      0,           0,           0,          /* velocities */
      0.00565429, -0.00412490, -0.00190589,
      0.00168318,  0.00483525,  0.00192462,
      0.00354178,  0.00137102,  0.00055029,
      0.00288930,  0.00114527,  0.00039677,
      0.00276725, -0.00170702, -0.00136504};

static const double outer_published_time = 500000;

static const double outer_published_positions[OUTER_COORDINATES] = {
     3.084118473380683, -1.227726356581642,  -0.6162537634647217,
     7.766584086800482,  0.2531065754551048, -0.09410571402013185,
    -5.564967162844037,  1.674849740822012,   0.9767232069533176,
    19.63899572895227,   8.958504552286460,   3.611839157057347,
    24.93570870305177,  17.69518676153705,    6.583785164549242,
    31.78592511375764,  38.63618958160644,    3.192794169732889};
/* clang-format on */

/* Adds the mutual attraction of two bodies, given the three rows of lanes of each. */
static inline void outer_attract(double gm_i, const double *q_i, double *__restrict a_i,
                                 double gm_j, const double *q_j, double *__restrict a_j) {
    enum { X = 0, Y = HBVM_LANES, Z = 2 * HBVM_LANES };
    for (int lane = 0; lane < HBVM_LANES; ++lane) {
        const double dx = q_j[X + lane] - q_i[X + lane];
        const double dy = q_j[Y + lane] - q_i[Y + lane];
        const double dz = q_j[Z + lane] - q_i[Z + lane];
        const double r2 = dx * dx + dy * dy + dz * dz;
        const double inverse_r3 = 1 / (r2 * sqrt(r2));
        a_i[X + lane] += gm_j * inverse_r3 * dx;
        a_i[Y + lane] += gm_j * inverse_r3 * dy;
        a_i[Z + lane] += gm_j * inverse_r3 * dz;
        a_j[X + lane] -= gm_i * inverse_r3 * dx;
        a_j[Y + lane] -= gm_i * inverse_r3 * dy;
        a_j[Z + lane] -= gm_i * inverse_r3 * dz;
    }
}

/* a_i = sum over j of G m_j (q_j - q_i) / |q_j - q_i|^3, at HBVM_LANES points at once.
 * With -O3 -march=native -fno-math-errno the loop over the lanes becomes vector code. */
static inline int outer_acceleration(const double *t, const double *q, double *a, void *user_data) {
    enum { BODY = 3 * HBVM_LANES };
    (void)t;
    (void)user_data;
    for (int i = 0; i < OUTER_BODIES * BODY; ++i)
        a[i] = 0;
    for (int i = 1; i < OUTER_BODIES; ++i)
        for (int j = 0; j < i; ++j)
            outer_attract(outer_gravity * outer_masses[i], q + i * BODY, a + i * BODY,
                          outer_gravity * outer_masses[j], q + j * BODY, a + j * BODY);
    return 0;
}

/* H = sum of m_i |v_i|^2 / 2 - sum over pairs of G m_i m_j / |q_i - q_j| */
static inline double outer_energy(const double *y) {
    double energy = 0;
    for (int i = 0; i < OUTER_BODIES; ++i) {
        const double *v = y + OUTER_COORDINATES + 3 * i;
        energy += outer_masses[i] * (v[0] * v[0] + v[1] * v[1] + v[2] * v[2]) / 2;
        for (int j = 0; j < i; ++j) {
            const double *p = y + 3 * i, *q = y + 3 * j;
            const double dx = p[0] - q[0], dy = p[1] - q[1], dz = p[2] - q[2];
            energy -= outer_gravity * outer_masses[i] * outer_masses[j] /
                      sqrt(dx * dx + dy * dy + dz * dz);
        }
    }
    return energy;
}

/* Puts the centre of mass at rest at the origin. In the published frame it drifts 2500 AU in a
 * million years, and the differences of positions would lose three digits. */
static inline void outer_move_to_centre_of_mass(double *y) {
    for (double *part = y; part < y + OUTER_N; part += OUTER_COORDINATES)
        for (int axis = 0; axis < 3; ++axis) {
            double mass = 0, moment = 0;
            for (int i = 0; i < OUTER_BODIES; ++i) {
                mass += outer_masses[i];
                moment += outer_masses[i] * part[3 * i + axis];
            }
            for (int i = 0; i < OUTER_BODIES; ++i)
                part[3 * i + axis] -= moment / mass;
        }
}

#endif
