/* Small test problems. Kepler, Lotka-Volterra and the polynomial Hamiltonian are those of Brugnano
 * and Iavernaro's 2013 lecture notes. */
#ifndef HBVM_TEST_PROBLEMS_H
#define HBVM_TEST_PROBLEMS_H

#include <hbvm/hbvm.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PI 3.14159265358979323846

enum { MAX_N = 64, MAX_INVARIANTS = 3 };

/* Each callback takes a pointer to the problem as its user data. */
typedef struct problem {
    int n;
    int invariant_count; /* the energy comes first */
    bool second_order;
    double t0;
    double y0[MAX_N];
    double period;             /* 0 if there is none */
    double parameter;          /* the argument of the constructor */
    hbvm_rhs_fn f;             /* the acceleration, if the problem is of second order */
    hbvm_jacobian_fn jacobian; /* of f, dense; may be NULL */
    hbvm_invariants_fn invariants;
    hbvm_gradients_fn gradients; /* may be NULL */
} problem;

/* y' = f(t, y) with one unknown. */
problem scalar_problem(hbvm_rhs_fn f, double y0);

/* q'' = a(t, q) with one position. */
problem particle(hbvm_rhs_fn a, double q0, double v0);

/* y' = -y / tau from 1. */
problem decay(double tau);

/* q'' = -omega^2 q from (1, 0). */
problem oscillator(double omega);

/* H = (p^2 + q^2) / 2 + q^degree / degree from (0.6, 0.5). */
problem anharmonic(int degree);

/* q'' = -q - q^3 + cos t from (1, 0). */
problem forced(void);

/* q'' = -sin q from (angle, 0). */
problem pendulum(double angle);

/* q'' = -V'(q) from (2, 0), where V is the not-a-knot cubic spline of -cos q at 201 points on
 * [-4, 4]. Its callbacks fail outside that table. */
problem spline_pendulum(void);

/* Two equal masses on equal rods, at rest at `angle` and half of it. Its H is not separable. */
problem double_pendulum(double angle);

/* H = p^2 + 100 q^2 + (q + p)^8 from (i, -i). */
problem polynomial(double i);

/* A Poisson system in three unknowns; its invariants are H and a Casimir. */
problem lotka_volterra(void);

/* H = (|p|^2 + |q|^2) / 2 + q1^2 q2 - q2^3 / 3, with all initial values 0.18. */
problem henon_heiles(void);

/* The orbit of eccentricity e and period 2 pi, from its pericentre. Its invariants are H, the
 * angular momentum L and a component F of the Laplace-Runge-Lenz vector. */
problem kepler(double e);

/* The same orbit with semi-major axis `radius` around a mass of gravitational parameter mu. */
problem kepler_in_units(double e, double radius, double mu);

/* The state of kepler(e) at time t, from Kepler's equation. */
void kepler_solution(double e, double t, double *y);

/* Arenstorf's periodic orbit of the restricted three-body problem. */
problem arenstorf(void);

/* A sine-Gordon chain of 21 masses with fixed ends and frequencies up to about `top_frequency`. */
problem sine_gordon(double top_frequency);

/* Advection with cubic damping at 19 points; 2 subdiagonals and 1 superdiagonal. */
problem upwind(double speed);

/* Event functions: the second entry of the state, and t - 1. */
int second_entry(double t, const double *y, double *g, void *user_data);
int time_is_one(double t, const double *y, double *g, void *user_data);

/* The value of one invariant at y. */
double invariant(const problem *p, int index, const double *y);

/* The parameter of the problem that a callback was given as user data. */
double parameter_of(const void *user_data);

#ifdef __cplusplus
}
#endif

#endif
