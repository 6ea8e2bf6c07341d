#pragma once

#include "support/numbers.hpp"

namespace hbvm {

// What limits the next step.
enum class Limit {
    accuracy,
    convergence,
    convergence_alone // accuracy would allow a far longer one
};

// Chooses the size of adaptive steps. Sizes are positive, and errors are in units of the tolerance.
struct Controller {
    double next = 0;    // 0: not yet known
    double ideal = 0;   // the size at which the last step would have had an error of 1; 0: unknown
    double ceiling = 0; // set where an iteration failed, and lifted slowly; 0: none

    struct Estimate {
        double h, error;
        int order;
        bool stiff; // solved with the Jacobian
    };

    // `convergence_limit` is the size beyond which the iteration would be slow.
    Limit accept(const Estimate &step, double convergence_limit, bool after_rejection);

    // `rejections` counts those of this step so far, this one included.
    void reject_for_error(const Estimate &step, int rejections);
    void reject_for_failure(double h, int rejections);
};

} // namespace hbvm
