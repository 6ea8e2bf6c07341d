// Ten Kepler orbits of eccentricity 0.6, conserving the energy H, the angular momentum L and a
// component F of the Laplace-Runge-Lenz vector. The generic lambdas get the batch path.
#include <hbvm/hbvm.hpp>

#include <array>
#include <cmath>
#include <cstdio>

namespace {

using std::sqrt;

const auto kepler = [](auto /*t*/, const auto *y, auto *ydot) {
    const auto r2 = y[0] * y[0] + y[1] * y[1];
    const auto r3 = r2 * sqrt(r2);
    ydot[0] = y[2];
    ydot[1] = y[3];
    ydot[2] = -y[0] / r3;
    ydot[3] = -y[1] / r3;
};

void invariants(const double *y, double *values) {
    const double q1 = y[0], q2 = y[1], p1 = y[2], p2 = y[3], r = std::hypot(q1, q2);
    values[0] = (p1 * p1 + p2 * p2) / 2 - 1 / r;
    values[1] = q1 * p2 - q2 * p1;
    values[2] = q2 * p1 * p1 - q1 * p1 * p2 - q2 / r;
}

const auto gradients = [](const auto *y, auto *grad) {
    const auto q1 = y[0], q2 = y[1], p1 = y[2], p2 = y[3];
    const auto r2 = q1 * q1 + q2 * q2;
    const auto r3 = r2 * sqrt(r2);
    for (const auto &entry :
         {q1 / r3, q2 / r3, p1, p2, // H
          p2, -p1, -q2, q1,         // L
          q1 * q2 / r3 - p1 * p2, p1 * p1 - q1 * q1 / r3, 2 * q2 * p1 - q1 * p2, -q1 * p1}) {
        *grad++ = entry;
    }
};

} // namespace

int main() try {
    const double pi = std::acos(-1.0);
    std::array<double, 4> y{0.4, 0, 0, 2};

    hbvm::Solver solver(4);
    solver.set_rhs(kepler);
    solver.set_invariants(3, 0, invariants, gradients);
    solver.check_derivatives(0, {0.4, 0.3, -0.5, 1.2});
    solver.init(0, y);
    solver.evolve(20 * pi, y);

    const auto drift = solver.invariant_drift();
    std::printf("state: %.17g %.17g %.17g %.17g\n", y[0], y[1], y[2], y[3]);
    std::printf("drift of H, L and F: %.1e %.1e %.1e\n", drift[0], drift[1], drift[2]);
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
