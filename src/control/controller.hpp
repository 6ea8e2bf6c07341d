#pragma once

#include "support/numbers.hpp"

#include <optional>

namespace hbvm {

// What a step has shown of the size that it should have had. Errors are in units of the tolerance.
struct Estimate {
    double h, error;
    int order;                       // the error is C h^(order + 1)
    bool stiff;                      // solved with a factored Jacobian
    std::optional<double> bearing{}; // of the nearest singularity: 1 ahead, -1 behind
    double accuracy = eps;           // the relative error that counts as 1
};

// The size at which the step would have had an error of 1; infinite if it had none.
double ideal_size(const Estimate &step);

// The size that a stiff step's whole error allows for the next one.
double stiff_size(double h, double error, int s);

// A size at which a step damps a transient that long ones only pass on. The trace of the Jacobian
// gives the fastest rate, and slower ones take their turns.
double damping_size(double trace, int s, Index turn);

// A motion that recurs meets no worse place than it has met, so no step need be much shorter than
// the lowest ideal size of late, whatever the forecast fears.
struct LowestIdeal {
    double size = 0; // 0: unknown
    int steps = 0;   // that have borne it out

    // The size that is safe after one more step, or 0.
    double allow(double ideal);
};

// Chooses the size of adaptive steps. Sizes are positive.
struct Controller {
    double next = 0;    // 0: not yet known
    double ideal = 0;   // of the last step; 0: unknown
    double caution = 1; // a factor that falls with each forecast that fails, and rises slowly
    double ceiling = 0; // set where an iteration failed, and lifted slowly; 0: none
    LowestIdeal lowest;

    // The size that the error allows for the next step.
    double allow(const Estimate &step);

    // The size that the iteration allows, if the last step's would have allowed `limit`.
    double convergent_size(double h, double limit);

    // `rejections` counts those of this step so far, this one included.
    void reject_for_error(const Estimate &step, int rejections);
    void reject_for_failure(double h, int rejections);

    // For a method that takes steps so many times as long.
    void rescale(double factor);
    void forget() { ideal = 0; }
};

constexpr double greatest_growth = 4; // from one step to the next

// No step is longer, so that its products stay finite.
constexpr double longest_step = 1e306;

// Fixed point aims no looser than this: longer steps take as many more sweeps, and stray.
constexpr double loosest_aim = 1e-4;

constexpr int bearing_order = 10; // the least whose series shows where a singularity lies

// However loose the tolerance, the stages go astray on a step that comes nearer to a singularity.
constexpr double nearest_rho = 3; // see size_before_singularity()

} // namespace hbvm
