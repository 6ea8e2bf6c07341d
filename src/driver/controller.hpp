#pragma once

#include "support/numbers.hpp"
#include "support/tune.hpp"

namespace hbvm {

// Chooses the size of adaptive steps. Sizes are positive, and errors are in units of the tolerance.
struct Controller {
    double next = 0;    // 0: not yet known
    double ideal = 0;   // the size at which the last step would have had an error of 1; 0: unknown
    double ceiling = 0; // set where an iteration failed, and lifted slowly; 0: none
    double safety = TUNE(safe, 0.8); // the part of the ideal size to try; falls at each rejection

    // `convergence_limit` is the size beyond which the iteration would be slow. Returns true if
    // that holds the step far below what accuracy allows.
    bool accept(double h, double error, int order, double convergence_limit, bool after_rejection);

    // `rejections` counts those of this step so far, this one included.
    void reject_for_error(double h, double error, int order, int rejections);
    void reject_for_failure(double h, int rejections);
};

} // namespace hbvm
