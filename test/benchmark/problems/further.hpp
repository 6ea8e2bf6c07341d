// Three problems of other kinds than the six, which are reported apart from them.
#pragma once

#include "standard.hpp"

#include <array>

namespace benchmark {

using std::cos;

// A Hamiltonian that is not separable, at an energy low enough for regular motion. With
// d = q1 - q2, H = (p1^2 + 2 p2^2 - 2 p1 p2 cos d) / (2 + 2 sin^2 d) - 2 cos q1 - cos q2.
struct DoublePendulum {
    static constexpr bool second_order = false;
    static constexpr int m = 4;
    static constexpr double end = 500;

    static State initial() { return {0.6, 0.3, 0, 0}; }

    template <class T>
    void operator()(const T *__restrict y, T *__restrict f) const {
        const T s = sin(y[0] - y[1]), c = cos(y[0] - y[1]), inverse = 1.0 / (1.0 + s * s);
        f[0] = (y[2] - c * y[3]) * inverse;
        f[1] = (2.0 * y[3] - c * y[2]) * inverse;
        const T coupling = s * f[0] * f[1];
        f[2] = -2.0 * sin(y[0]) - coupling;
        f[3] = coupling - sin(y[1]);
    }
};

// Six masses between fixed ends, on soft cubic and stiff linear springs in turn, which vibrate at
// omega = 50 (Hairer, Lubich and Wanner, Geometric Numerical Integration, section I.5).
struct StiffChain {
    static constexpr bool second_order = true;
    static constexpr int m = 6;
    static constexpr double end = 50, omega = 50;

    static State initial() {
        const double r = sqrt(0.5);
        return {r * (1 - 1 / omega), r * (1 + 1 / omega), 0, 0, 0, 0, 0, 2 * r, 0, 0, 0, 0};
    }

    template <class T>
    void operator()(const T *__restrict q, T *__restrict a) const {
        const auto soft = [](const T &d) { return 4.0 * d * d * d; };
        T left = soft(q[0]);
        for (int i = 0; i < m; i += 2) {
            const T stiff = (omega * omega / 2) * (q[i + 1] - q[i]);
            const T right = soft(i + 2 < m ? q[i + 2] - q[i + 1] : -q[i + 1]);
            a[i] = stiff - left;
            a[i + 1] = right - stiff;
            left = right;
        }
    }
};

// A satellite of a lumpy body made of 256 point masses: the force costs about a microsecond.
struct Satellite {
    static constexpr bool second_order = true;
    static constexpr int m = 3, lumps = 256;
    static constexpr double end = 200;

    inline static const auto places = [] {
        std::array<std::array<double, m>, lumps> all{};
        for (int j = 0; j < lumps; ++j)
            all[j] = {0.2 * sin(1.0 * j), 0.15 * sin(1.7 * j), 0.1 * sin(2.9 * j)};
        return all;
    }();

    static State initial() { return {1, 0, 0, 0, 0.9, 0.6}; }

    template <class T>
    void operator()(const T *__restrict q, T *__restrict a) const {
        T sum[m] = {};
        for (const auto &place : places) {
            const T d[m] = {place[0] - q[0], place[1] - q[1], place[2] - q[2]};
            const T r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
            const T pull = (1.0 / lumps) / (r2 * sqrt(r2));
            for (int axis = 0; axis < m; ++axis)
                sum[axis] += pull * d[axis];
        }
        std::copy_n(sum, m, a);
    }
};

} // namespace benchmark
