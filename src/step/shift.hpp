#pragma once

#include "problem/problem.hpp"
#include "step/step.hpp"

namespace hbvm {

// In a lattice or a field, q'' = a, the error of fixed point is mostly vibrations, a = -sigma q. A
// sweep can solve for those, and lag only the rest. With U = Q - q0 and z = h^2 sigma, it is
//     U <- (h c v0 + h^2 (a + sigma U) A) (1 + z A)^-1,
// where A takes the slopes to the stages. The solution is the same for any sigma. That comes from
// the change of the sweep before, as the steps of Barzilai and Borwein do.
class Shift {
public:
    // Whether there are kernels for the problem and k stages, and so many rows that the tables pay.
    static bool suits(const Problem &problem, int k);

    Shift(const Context &context, const LaneView &points, const LaneView &slopes,
          const LaneView &butcher);

    // Forgets the last step.
    void begin();

    // Takes the latest values of a. True if the next sweep is to be one of the two below.
    bool follow(const PathStart &start);

    double approach(const PathStart &start) {
        return kernels_.approach(slopes_, shifted_, start, points_);
    }
    Confinement confine(const PathStart &start) {
        return kernels_.confine(slopes_, shifted_, start, points_);
    }

private:
    const ShiftedPaths &kernels_;
    const Ranks &ranks_;
    LaneView points_, slopes_, butcher_;
    Array<double> last_q_, last_a_; // at the last stage
    bool has_last_ = false;
    Array<double> table_, nodes_;
    Shifted shifted_;
};

// The shift after a change with that secant, in a step of size h that has used `sigma` so far.
double next_shift(const Secant &secant, double h, double sigma);

} // namespace hbvm
