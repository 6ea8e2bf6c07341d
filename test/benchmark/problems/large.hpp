// Problems whose size is chosen at run time: stiff, dense or costly.
#pragma once

#include "standard.hpp"

#include <cstdint>

namespace benchmark {

// q_i'' = (q_(i+1) - 2 q_i + q_(i-1)) / dx^2 - sin q_i between fixed ends. Its top frequency is
// 2 / dx = 200. Every 5000 sites hold one breather, so all sizes pose the same problem. Or it
// starts from ripples at rest, as a user would compute them: their rounding stirs the stiff modes.
struct SineGordon {
    static constexpr bool second_order = true;
    static constexpr double end = 10, dx = 0.01, coupling = 1 / (dx * dx);
    int64_t m;
    bool ripples = false;

    // Breathers of frequency 1/2 and alternating sign, at the moment when q = 0.
    static double initial_velocity(int64_t site, int64_t sites) {
        const int64_t breathers = std::max<int64_t>(1, sites / 5000);
        const int64_t nearest = (site + 1) * breathers / (sites + 1);
        const double k = sqrt(0.75);
        double v = 0;
        for (int64_t j = nearest - 1; j <= nearest + 1; ++j) {
            // In integers: the rounding of a large x would put noise into the larger lattices.
            const int64_t offset = 2 * breathers * (site + 1) - (2 * j + 1) * (sites + 1);
            v += (j % 2 == 0 ? 4 : -4) * k / std::cosh(k * dx * offset / (2 * breathers));
        }
        return v;
    }

    State initial() const {
        State y(2 * m);
        for (int64_t i = 0; i < m; ++i)
            if (ripples)
                y[i] = std::pow(sin(pi * (i + 1) / 1000.1), 2) * sin(pi * (i + 1) / (m + 1));
            else
                y[m + i] = initial_velocity(i, m);
        return y;
    }

    // The sites lie `stride` entries apart, and the two beyond the ends are given.
    template <int stride = 1, class T>
    void operator()(const T *__restrict q, T *__restrict a, const T &before = T{},
                    const T &after = T{}) const {
        T left = q[0] - before;
        for (int64_t i = 0; i < m * stride; i += stride) {
            const T right = (i + stride < m * stride ? q[i + stride] : after) - q[i];
            a[i] = coupling * (right - left) - sin(q[i]);
            left = right;
        }
    }

    static double diagonal(double q) { return -2 * coupling - std::cos(q); }

    long double energy(const long double *y) const {
        long double sum = coupling * y[0] * y[0] / 2;
        for (int64_t i = 0; i < m; ++i) {
            const long double d = (i + 1 < m ? y[i + 1] : 0) - y[i], half = sin(y[i] / 2);
            sum += (y[m + i] * y[m + i] + coupling * d * d) / 2 + 2 * half * half;
        }
        return sum;
    }
};

// q'' = -K q - q^3 with the full matrix K_ij = 100 * 0.9^|i - j|, whose frequencies reach 44.
struct DenseOscillators {
    static constexpr bool second_order = true;
    static constexpr double end = 5;
    int64_t m;
    std::vector<double> stiffness;

    explicit DenseOscillators(int64_t count) : m(count), stiffness(m * m) {
        for (int64_t i = 0; i < m; ++i)
            for (int64_t j = 0; j < m; ++j)
                stiffness[i + j * m] = 100 * std::pow(0.9, std::abs(i - j));
    }

    State initial() const {
        State y(2 * m);
        for (int64_t i = 0; i < m; ++i)
            y[i] = 0.5 * sin(1.0 + i * i);
        return y;
    }

    template <class T>
    void operator()(const T *__restrict q, T *__restrict a) const {
        for (int64_t i = 0; i < m; ++i)
            a[i] = -q[i] * q[i] * q[i];
        for (int64_t j = 0; j < m; ++j)
            for (int64_t i = 0; i < m; ++i)
                a[i] -= stiffness[i + j * m] * q[j];
    }

    void jacobian(const double *q, double *jac, int64_t ld) const {
        for (int64_t j = 0; j < m; ++j) {
            for (int64_t i = 0; i < m; ++i)
                jac[i + j * ld] = -stiffness[i + j * m];
            jac[j + j * ld] -= 3 * q[j] * q[j];
        }
    }
};

// Rotors that all attract each other, q_i'' = sum of sin(q_j - q_i) / m: a sine for each pair.
struct Rotors {
    static constexpr bool second_order = true;
    static constexpr double end = 10;
    int64_t m;

    State initial() const {
        State y(2 * m);
        for (int64_t i = 0; i < m; ++i)
            y[i] = sin(1.0 + i * i);
        return y;
    }

    template <class T>
    void operator()(const T *__restrict q, T *__restrict a) const {
        std::fill_n(a, m, T{});
        for (int64_t i = 1; i < m; ++i)
            for (int64_t j = 0; j < i; ++j) {
                const T torque = (1.0 / m) * sin(q[j] - q[i]);
                a[i] += torque;
                a[j] -= torque;
            }
    }
};

} // namespace benchmark
