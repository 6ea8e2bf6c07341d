// The six problems of the time-to-accuracy table.
//
// A problem has `m` equations, y' = f(y) or q'' = a(q), as one function template that serves
// doubles, long doubles and eight lanes alike. Its state has m entries, or 2 m: y = (q, q').
#pragma once

#include "outer_solar_system.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <vector>

namespace benchmark {

using State = std::vector<double>;
using std::sin;
using std::sqrt;

inline constexpr double pi = 3.14159265358979323846;

// Eccentricity 0.6, over 100 periods.
struct Kepler {
    static constexpr bool second_order = true;
    static constexpr int m = 2;
    static constexpr double end = 200 * pi;

    static State initial() { return {0.4, 0, 0, 2}; }

    template <class T>
    void operator()(const T *__restrict q, T *__restrict a) const {
        const T r2 = q[0] * q[0] + q[1] * q[1];
        const T factor = -1.0 / (r2 * sqrt(r2));
        a[0] = factor * q[0];
        a[1] = factor * q[1];
    }

    static long double energy(const long double *y) {
        return (y[2] * y[2] + y[3] * y[3]) / 2 - 1 / sqrt(y[0] * y[0] + y[1] * y[1]);
    }

    // Of H, L = q1 p2 - q2 p1 and F = q2 p1^2 - q1 p1 p2 - q2 / |q|, on zeroed memory.
    template <class T>
    static void gradients(const T *__restrict y, T *__restrict grad) {
        const T q1 = y[0], q2 = y[1], p1 = y[2], p2 = y[3];
        const T r2 = q1 * q1 + q2 * q2;
        const T inverse_r3 = 1.0 / (r2 * sqrt(r2));
        T *h = grad, *l = grad + 4, *f = grad + 8;
        h[0] = q1 * inverse_r3, h[1] = q2 * inverse_r3, h[2] = p1, h[3] = p2;
        l[0] = p2, l[1] = -p1, l[2] = -q2, l[3] = q1;
        f[0] = q2 * h[0] - p1 * p2, f[1] = p1 * p1 - q1 * h[0];
        f[2] = 2.0 * q2 * p1 - q1 * p2, f[3] = -q1 * p1;
    }
};

struct HenonHeiles {
    static constexpr bool second_order = true;
    static constexpr int m = 2;
    static constexpr double end = 2000;

    static State initial() { return {0.18, 0.18, 0.18, 0.18}; }

    template <class T>
    void operator()(const T *__restrict q, T *__restrict a) const {
        a[0] = -q[0] - 2.0 * q[0] * q[1];
        a[1] = q[1] * q[1] - q[1] - q[0] * q[0];
    }

    static long double energy(const long double *y) {
        return (y[0] * y[0] + y[1] * y[1] + y[2] * y[2] + y[3] * y[3]) / 2 + y[0] * y[0] * y[1] -
               y[1] * y[1] * y[1] / 3;
    }
};

struct OuterSolarSystem {
    static constexpr bool second_order = true;
    static constexpr int m = OUTER_COORDINATES;
    static constexpr double end = 500000;

    static State initial() { return {outer_initial_state, std::end(outer_initial_state)}; }

    static double gm(int body) { return outer_gravity * outer_masses[body]; }

    template <class T>
    void operator()(const T *__restrict q, T *__restrict a) const {
        T sum[m] = {};
#pragma GCC unroll 8
        for (int i = 1; i < OUTER_BODIES; ++i)
#pragma GCC unroll 8
            for (int j = 0; j < i; ++j) {
                const T d[3] = {q[3 * j] - q[3 * i], q[3 * j + 1] - q[3 * i + 1],
                                q[3 * j + 2] - q[3 * i + 2]};
                const T r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
                const T inverse_r3 = 1.0 / (r2 * sqrt(r2));
                const T pull_on_i = gm(j) * inverse_r3, pull_on_j = gm(i) * inverse_r3;
#pragma GCC unroll 3
                for (int axis = 0; axis < 3; ++axis) {
                    sum[3 * i + axis] += pull_on_i * d[axis];
                    sum[3 * j + axis] -= pull_on_j * d[axis];
                }
            }
#pragma GCC unroll 18
        for (int i = 0; i < m; ++i)
            a[i] = sum[i];
    }

    // G H, with the products G m rounded as they are in the forces.
    static long double energy(const long double *y) {
        long double sum = 0;
        for (int i = 0; i < OUTER_BODIES; ++i) {
            const long double *q = y + 3 * i, *v = q + m;
            long double per_mass = (v[0] * v[0] + v[1] * v[1] + v[2] * v[2]) / 2;
            for (int j = 0; j < i; ++j)
                per_mass -=
                    gm(j) / std::hypot(q[0] - y[3 * j], q[1] - y[3 * j + 1], q[2] - y[3 * j + 2]);
            sum += gm(i) * per_mass;
        }
        return sum;
    }
};

// Unit masses between fixed ends, on springs of force d + d^3.
struct Chain {
    static constexpr bool second_order = true;
    static constexpr int m = 256;
    static constexpr double end = 200;

    static State initial() {
        State y(2 * m);
        for (int i = 1; i <= m; ++i)
            y[i - 1] = 4 * sin(3 * pi * i / (m + 1)) + 0.1 * sin(170 * pi * i / (m + 1));
        return y;
    }

    template <class T>
    static T spring(const T &d) {
        return d + d * d * d;
    }

    // A single point is vectorised along the chain, which works out each spring twice. Lanes are
    // vectors already, and carry the force from one mass to the next.
    template <class T>
    void operator()(const T *__restrict q, T *__restrict a) const {
        T left = spring(q[0]);
        if constexpr (sizeof(T) == sizeof(double)) {
            a[0] = spring(q[1] - q[0]) - left;
            for (int i = 1; i < m - 1; ++i)
                a[i] = spring(q[i + 1] - q[i]) - spring(q[i] - q[i - 1]);
            left = spring(q[m - 1] - q[m - 2]);
        } else {
            for (int i = 0; i < m - 1; ++i) {
                const T right = spring(q[i + 1] - q[i]);
                a[i] = right - left;
                left = right;
            }
        }
        a[m - 1] = spring(-q[m - 1]) - left;
    }
};

// H = p^2 + 100 q^2 + (q + p)^8, from Brugnano and Iavernaro's 2013 lecture notes.
struct Polynomial {
    static constexpr bool second_order = false;
    static constexpr int m = 2;
    static constexpr double end = 20;

    static State initial() { return {1, -1}; }

    template <class T>
    void operator()(const T *__restrict y, T *__restrict f) const {
        const T u = y[0] + y[1], u2 = u * u;
        const T slope = (8.0 * u * u2) * (u2 * u2);
        f[0] = 2.0 * y[1] + slope;
        f[1] = -200.0 * y[0] - slope;
    }
};

// y' = B(y) grad H with a, b, c = -2, -1, -0.5 and nu, mu = 1, 2, from the same notes; 100 periods.
struct LotkaVolterra {
    static constexpr bool second_order = false;
    static constexpr int m = 3;
    static constexpr double end = 287.8130103817;

    static State initial() { return {1, 1.9, 0.5}; }

    template <class T>
    void operator()(const T *__restrict y, T *__restrict f) const {
        f[0] = y[0] * (y[2] - 0.5 * y[1] - 1.5);
        f[1] = y[1] * (y[0] - 2.0 * y[2] + 2.0);
        f[2] = y[2] * (y[1] - y[0] + 1.0);
    }
};

} // namespace benchmark
